# The planned runs, and the helpers that the rules share.

import os
import re
import shlex
import sys
from pathlib import Path

from vitriblend import plan
from vitriblend.execution import costs, locks
from vitriblend.execution.sources import source_digest

RESULTS = f"results/{CONFIG['name']}"
SIMULATIONS = f"{RESULTS}/simulations"
RUNS = plan.runs(CONFIG)
JOBS = plan.jobs(CONFIG)
TARGETS = []
ENV = "../envs/vitriblend.yaml"
DEPLOYMENT = {way.name for way in workflow.deployment_settings.deployment_method}

# This job was queued by a run that was killed, and would delete the outputs of the next.
if workflow.remote_exec and locks.superseded(Path(RESULTS)):
    sys.exit(f"A later run has taken over {RESULTS}, so this job stops.")

# Snakemake puts its interpreter's path into commands unquoted, so a space in it would break them.
if shlex.quote(sys.executable) != sys.executable:
    folder, sys.executable = os.path.split(sys.executable)
    os.environ.update(PATH=os.pathsep.join([folder, *os.get_exec_path()]))


wildcard_constraints:
    run="|".join(re.escape(run.label) for run in RUNS),
    melt="|".join(re.escape(label) for name, label in JOBS if name == "build_melt"),


def drop_default_rate_limit():
    """Spare the scheduler a loop that grows with every finished job, until it fills a core.

    Under a rate limit, each pass of Snakemake 9.27's scheduler sets a timer for another, and each
    job that ends starts one more such chain. No option lifts the default of 100 jobs a second.
    """
    limit = getattr(workflow.scheduler, "job_rate_limiter", None)
    if limit is not None and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduler.job_rate_limiter = None


onstart:
    or_exit(locks.claim, Path(RESULTS))
    drop_default_rate_limit()


def measurements(*series):
    """The measurement file of each run in these series."""
    return [
        f"{RESULTS}/measurements/{run.label}.npz"
        for run in RUNS
        if run.series in series
    ]


def figure_outputs(name, caption=None, category="Figures"):
    """A figure's PDF and PNG. The report shows the PNG, with report/<caption or name>.rst."""
    stem = f"{RESULTS}/figures/{name}"
    text = f"../report/{caption or name}.rst"
    png = report(f"{stem}.png", text, category=category, labels={"figure": name})
    return [f"{stem}.pdf", png]


# The simulation rules. Only `spec` decides a rerun: Snakemake does not compare a param whose
# function takes `threads`, and a `shell:` rule depends on no file's date but its input's.

RANKS = CONFIG["resources"]["ranks"]
SIMULATE = "{params.launch:q} {params.spec:q} --log {log:q}"


def planned(name, wildcards):
    (label,) = wildcards
    return JOBS[name, label]


def source_state(name):
    return lambda wildcards: f"{SIMULATIONS}/{planned(name, wildcards).source}"


def simulation_params(name):
    def launch(wildcards, threads):
        job = planned(name, wildcards)
        python = "python" if "CONDA" in DEPLOYMENT else sys.executable
        words = [python, "-P", "-m", "vitriblend.execution.launch"]
        words += [
            f"--ranks={threads}",
            f"--results={RESULTS}",
            f"--checkpoints={RESULTS}/checkpoints/{job.label}/{name}",
            f"--output={SIMULATIONS}/{job.output}",
        ]
        if job.source:
            words.append(f"--source={SIMULATIONS}/{job.source}")
        if workflow.remote_exec:
            words.append("--queued")
        return words

    return {"spec": lambda wildcards: planned(name, wildcards).spec, "launch": launch}


def simulation_resources(name):
    return {
        "mem_mb": lambda wildcards, threads: costs.memory_mb(
            planned(name, wildcards), threads
        ),
        "runtime": lambda wildcards, threads: costs.runtime_minutes(
            planned(name, wildcards),
            threads,
            CONFIG["stages"]["cure"]["max_steps"],
            CONFIG["resources"]["max_job_minutes"],
        ),
    }
