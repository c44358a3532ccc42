"""From the measurements of single runs to the workflow's tables. docs/outputs.md has the formats.

The tables are the public interface; these modules are the workflow's own.
"""
