"""Each internal that vitriblend.internals leans on is where it was, and does what it did."""

import argparse
import inspect
import sys

import pytest
import snakemake.api  # noqa: F401  (the others cannot be imported first)
from projects import CHECKOUT, TINY, call
from snakemake.jobs import Reason
from snakemake.scheduling.job_scheduler import JobScheduler
from snakemake.workflow import DAG, Workflow

from vitriblend import internals


def test_argparse_takes_a_negative_exponent_for_a_value():
    parser = argparse.ArgumentParser()
    assert hasattr(parser, "_negative_number_matcher")
    internals.allow_negative_exponents(parser)
    parser.add_argument("--chi")
    assert parser.parse_args(["--chi", "-1e-2"]).chi == "-1e-2"


@pytest.mark.parametrize(
    ("caller", "call_made"),
    [
        (Workflow.execute, "self._build_dag()"),
        (Workflow.create_report, "self._build_dag()"),
        (DAG.check_incomplete, "self.incomplete_files()"),
        (Workflow.execute, "self.iocache.deactivate()"),
        (DAG.init, "self.update_needrun("),
        (DAG.update_needrun, "if not self.finished(job)"),
        (DAG.update_needrun, "self.forcefiles.isdisjoint(job.output)"),
        (DAG.reason, "self._reason[job]"),
        (DAG.print_reasons, ".get_names()"),
        (Reason, "self.forced"),
        (JobScheduler, "self.workflow.dag.register_running("),
        (JobScheduler, "self.workflow.dag.finish("),
        (JobScheduler, "self.workflow.scheduling_settings.max_jobs_per_timespan"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_snakemake_still_makes_the_calls_that_are_stood_in_for(caller, call_made):
    assert call_made in inspect.getsource(caller)


def test_a_run_has_no_rate_limit_and_a_retry_asks_for_more_memory(tmp_path):
    (tmp_path / "Snakefile").write_text(f"""
include: {str(CHECKOUT / "workflow" / "Snakefile")!r}

onstart:
    print("limit", workflow.scheduler.job_rate_limiter)

rule nothing:
    output: touch("nothing")
""")
    snakemake = [sys.executable, "-m", "snakemake", "-c1", "--configfile", str(TINY), "--"]
    assert "limit None" in call([*snakemake, "nothing"], tmp_path).stdout

    def memory(attempt):
        output = call([*snakemake[:-1], "-n", f"--attempt={attempt}", "simulations"], tmp_path)
        return int(output.stdout.split("mem_mb=")[1].split(",")[0])

    assert memory(3) == 3 * memory(1)
