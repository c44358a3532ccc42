"""What each hook into Snakemake or argparse is for.

test_caching.py and tests/cache/ have the others: that identities decide what runs, that results are
set aside and recorded, and that `--touch`, `--report` and `--delete-all-output` can be refused.
"""

import argparse
import sys

from projects import CHECKOUT, TINY, Project, call

from vitriblend import internals

MELT = "results/tiny/simulations/melts/main/any/replica1/build_melt.npz"


def test_argparse_takes_a_negative_exponent_for_a_value():
    parser = argparse.ArgumentParser()
    internals.allow_negative_exponents(parser)
    parser.add_argument("--chi")
    assert parser.parse_args(["--chi", "-1e-2"]).chi == "-1e-2"


def test_a_job_that_outlived_its_run_is_not_taken_for_incomplete(tmp_path):
    """Snakemake marks a running job's output. Here the mark is put back after the job has ended."""
    marks = tmp_path / ".snakemake" / "incomplete"
    (tmp_path / "Snakefile").write_text(f"""
include: {str(CHECKOUT / "workflow" / "Snakefile")!r}

onstart:
    print("limit", workflow.scheduler.job_rate_limiter)

onsuccess:
    job = next(job for job in workflow.dag.jobs if job.output)
    workflow.persistence.started(job)
""")
    snakemake = [sys.executable, "-m", "snakemake", "-c1", MELT, "--configfile", str(TINY)]
    assert "limit None" in call(snakemake, tmp_path).stdout
    assert list(marks.iterdir())
    assert "Nothing to be done" in call(snakemake, tmp_path).stdout


def test_a_quiet_run_in_another_folder_records_its_job_there(tmp_path):
    Project(tmp_path).run(MELT, "--quiet", "all", "--directory", "there")
    records = tmp_path / "there" / "results" / "tiny" / "records"
    assert len(list(records.rglob("*.json"))) == 2  # the job's, and the checksums
    assert not (tmp_path / "results").exists()


def test_a_report_can_follow_its_run(tmp_path):
    project = Project(tmp_path, full_log=False)
    assert "Ready:" in project.run(MELT, "--report", "report.html", "--report-after-run")
    assert (tmp_path / "report.html").exists()


def test_a_retry_asks_for_more_memory(tmp_path):
    def memory(attempt):
        output = Project(tmp_path).run(MELT, "-n", f"--attempt={attempt}")
        return int(output.split("mem_mb=")[1].split(",")[0])

    assert memory(3) == 3 * memory(1)
