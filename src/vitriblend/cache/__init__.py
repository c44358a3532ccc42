"""Which stored results are what the config asks for. docs/caching.md describes the rules."""
