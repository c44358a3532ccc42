"""Where the workflow makes its tables and figures."""

import re
import sys

import pytest
from projects import CHECKOUT, TINY, call


@pytest.mark.parametrize("prefix", ["", "blend_"])
def test_a_cluster_gets_no_job_that_only_tabulates_or_draws(prefix, tmp_path):
    (tmp_path / "Snakefile").write_text(f"""
configfile: {str(TINY)!r}

module blends:
    snakefile: {str(CHECKOUT / "workflow" / "Snakefile")!r}
    config: config

use rule * from blends as {prefix}*

print("On the login node:", *workflow._localrules)
""")
    listed = call([sys.executable, "-m", "snakemake", "--list-rules"], tmp_path).stdout
    local = {name.removeprefix(prefix) for name in re.findall("login node:(.*)", listed)[0].split()}
    assert {"state_points", "comparison", "polystyrene", "demixing_tables", "summary"} <= local
    assert not {"production", "measure", "measure_slabs", "slice_demixing"} & local
