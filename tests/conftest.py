"""What all tests share."""

import os
from pathlib import Path

import pytest

import vitriblend

# `make check` leaves out these folders and files, which simulate, run the workflow or solve much.
SLOW = (
    *("cache", "commands", "docs", "figures", "plan", "simulation", "slurm", "storage", "workflow"),
    *("analysis/test_critical", "analysis/test_free_energy", "tables/test_edges"),
    *("tables/test_claims", "tables/test_k_estimates", "theory/test_any_blend"),
    *("theory/test_hard_cases", "theory/test_reference", "config"),
)
# The installed copies of the package then compile no kernel again.
os.environ.setdefault("NUMBA_CACHE_DIR", str(Path(vitriblend.__file__).parent / "__pycache__"))


def pytest_collection_modifyitems(items):
    for item in items:
        if item.nodeid.removeprefix("tests/").startswith(SLOW):
            item.add_marker(pytest.mark.slow)
