"""All that reaches into the internals of argparse and Snakemake.

tests/workflow/test_internals.py fails when a new version moves one of them.
"""

import argparse
import re


def allow_negative_exponents(parser: argparse.ArgumentParser) -> None:
    """argparse would take `--chi -1e-2` for two options."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")
