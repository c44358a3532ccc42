# The planned runs, and the helpers that the rules share.

import os
import sys
from pathlib import Path

from vitriblend import bundle, plan
from vitriblend.cache import layout, stamps
from vitriblend.cache.sources import code_name
from vitriblend.cache.store import Store
from vitriblend.execution import costs, invocation, locks, outcome, watch
from vitriblend.execution.conda import environment_file
from vitriblend.execution.libraries import BINDINGS
from vitriblend.plan import series
from vitriblend.plan.identity import digest
from vitriblend.plan.study import Study, departures

RESULTS = f"results/{CONFIG['name']}"
TABLES, LOGS = f"{RESULTS}/tables", f"{RESULTS}/logs"
VIEW = f"{RESULTS}/stamps/view.txt"
STUDY = dict(CONFIG["system"], method=CONFIG["method"], departures=departures(CONFIG))
STUDY["temperature"] = CONFIG["sampling"]["temperature"]
MODEL = Study(**STUDY)
ASKED = digest({k: v for k, v in CONFIG.items() if k not in ("name", "resources")})
RUNS = plan.runs(CONFIG)
JOBS = plan.jobs(CONFIG).values()
MOST_STEPS = max(job.steps for job in JOBS)
# A job's cores are either MPI ranks or threads. Snakemake caps their number at --cores.
DIVIDED_BY = "ranks" if CONFIG["resources"]["ranks"] > 1 else "threads"
TARGETS, STAMPED = [], set()
# The stamped jobs that this run has looked at.
NEEDED = invocation.once(invocation, set)
CONDA = any(w.name == "CONDA" for w in workflow.deployment_settings.deployment_method)
ENV = or_exit(environment_file, bundle.ROOT) if CONDA else "../envs/vitriblend.yaml"


def on_disk(paths):
    """The store's paths as inputs. They have any module's prefix already."""
    return [local(str(path)) for path in paths]


def runs_of(*names):
    """The last job of each run that is of these series, or is made by these rules."""
    jobs = STORE.runs.values()
    return [job for job in jobs if (job.run.series if job.run else job.rule) in names]


def measurements(jobs):
    return on_disk(map(STORE.measurement, jobs))


def trajectories(jobs):
    return on_disk(path for job in jobs for path in STORE.readable(job))


def folders(jobs):
    return [STORE.files(job)[0].parent for job in jobs]


def lacking(paths):
    """A pattern for the identities whose folders lack these files.

    So a finished result matches no rule, and Snakemake can neither delete it nor make it again.
    """
    names = {path.parent.name for path in paths if not path.exists()}
    return "|".join(sorted(name.rpartition("-")[2] for name in names)) or "none"


def aim_at(*names):
    """Make the outputs of these rules targets of `all`."""
    TARGETS.extend(path for name in names for path in getattr(rules, name).output)


def tables(**names):
    """Tables of this study, as named inputs."""
    return {key: f"{TABLES}/{name}.csv" for key, name in names.items()}


def published(**names):
    """Other presets' published tables, as named inputs. Only the paper's system gets them."""
    paths = {key: f"{bundle.PUBLISHED / name}.csv" for key, name in names.items()}
    return paths if MODEL.papers_system else {}


def stamp(name, script=None):
    """The input by which the rule of this name reruns when it is stale. See cache/stamps.py."""
    STAMPED.add(name)

    def inputs(wildcards):
        own = getattr(rules, name)
        params = {k: v(wildcards) if callable(v) else v for k, v in own.params.items()}
        files = [Path(path) for path in own.input if isinstance(path, str)]
        code = [script or name]
        if "draw" in params:
            code = ["figure", f"vitriblend.figures.{params['draw'].partition(':')[0]}"]
        read = [stamps.name_in(STORE.results, path) for path in files]
        wanted = digest([code_name(*code), repr(params), read])
        NEEDED.add(job := "/".join([name, *wildcards]))
        return triggered(job, wanted, stamps.is_stale(STORE.results, job, wanted))

    return inputs


def triggered(job, wanted, stale):
    if stale and invocation.only_reports():
        sys.exit(
            f"What the rule {job} makes is missing, or is not that of this config. "
            "Run the workflow first, with the same config as the report."
        )
    (trigger,) = on_disk([stamps.trigger(STORE.results, job, wanted, stale)])
    return [trigger if stale else ancient(trigger)]


def view_trigger(wildcards):
    stale = bool(STORE.wrong_links()) or not stamps.are_of(STORE.results, ASKED)
    return triggered("view", ASKED, stale and not invocation.only_reports())


def begin():
    """Take the results folder, and make it show this config's results and no other's."""
    locks.claim(STORE.results)
    STORE.show()
    targets = [stamps.name_in(STORE.results, Path(target)) for target in TARGETS]
    stamps.clear(STORE.results, ASKED, targets, NEEDED)


def link_inputs(wildcards):
    """The stored file, and a trigger in case the link shows another."""
    name = wildcards.shown
    if name not in STORE.view:
        sys.exit(f"This config makes no {RESULTS}/{name}.")
    stored = STORE.view[name]
    network = stored.with_name("network.npz")  # which comes with the files beside it
    made = network if stored.suffix != ".npz" and not network.exists() else stored
    trigger = triggered(name, str(stored), not STORE.is_shown(name))
    return [*ancient(on_disk([made])), *trigger]


def way_to_stored(wildcards):
    return layout.way_to(STORE.view[wildcards.shown], STORE.results / wildcards.shown)


def traces(wildcards):
    """The files of chain lengths that a blend of the config names."""
    blend = BLENDS[wildcards.blend]
    return on_disk(filter(None, map(blend.get, ("chain_trace", "matrix_trace"))))


def figure_outputs(name, caption=None, category="Figures"):
    """A figure's PDF and PNG. The report shows the PNG, with report/<caption or name>.rst."""
    stem = f"{RESULTS}/figures/{name}"
    text = f"../report/{caption or name}.rst"
    png = report(f"{stem}.png", text, category=category, labels={"figure": name})
    return [f"{stem}.pdf", png]


def reported_table(name, caption=None):
    """A table that the report offers, with report/<caption or name>.rst."""
    path, text = f"{TABLES}/{name}.csv", f"../report/{caption or name}.rst"
    return report(path, text, category="Tables", labels={"table": name})


def reported_page(name, category):
    path, text = f"{RESULTS}/pages/{name}.html", f"../report/{name}.rst"
    return report(path, text, category=category, labels={"page": name})


def planned(wildcards):
    """The job of a rule that simulates or measures."""
    if wildcards.id not in STORE.jobs:
        sys.exit("The config was edited while this job waited in the queue. Run again.")
    return STORE.jobs[wildcards.id]


def simulation_command(wildcards, input, threads, resources):
    job = planned(wildcards)
    return [
        "python" if CONDA else sys.executable,
        *("-P", "-m", "vitriblend.execution.launch", job.to_json()),
        *(f"--source={path}" for path in input),
        f"--checkpoints={STORE.results / job.checkpoints}",
        f"--{DIVIDED_BY}={threads}",
        f"--minutes={resources.runtime}",
        f"--forces={CONFIG['resources']['forces']}",
        *([] if CONFIG["resources"]["keep_checkpoints"] else ["--discard-checkpoints"]),
        *(["--queued"] if invocation.is_job() else []),
    ]


def longest_first(wildcards):
    """A priority from 10 to 20, so that no long run is left to finish alone."""
    return 10 + 10 * planned(wildcards).steps // MOST_STEPS


def memory_mb(wildcards, threads, attempt):
    ranks = min(threads, CONFIG["resources"]["ranks"])
    return attempt * costs.memory_mb(planned(wildcards), ranks)


def runtime_minutes(wildcards, threads):
    asked = CONFIG["resources"] | {DIVIDED_BY: threads}
    keys = ("ranks", "max_job_minutes", "forces", "threads")
    return costs.runtime_minutes(planned(wildcards), *map(asked.get, keys))


def prepare():
    """Stop on a folder that is not fit to run in, and say what a user should know of it."""
    for name in BINDINGS:  # which would put every job on the first core
        os.environ.pop(name, None)
    if invocation.is_job():
        # A job queued by a killed run must not write beside the jobs of a later one.
        locks.check_wanted(STORE.results)
        return
    STORE.check()
    watch.install()
    looks = workflow.output_settings.dryrun or invocation.only_reports()
    if not (looks or workflow.modifier.is_main_snakefile()):
        locks.claim(STORE.results)  # since a module's `onstart` is never run
        STORE.show()
    stamps.backdate(STORE.results)
    for notice in [*STORE.notices(), *STORE.forcing(*invocation.forced())]:
        logger.warning(notice)
    if bundle.runs_other_checkout(Path(workflow.basedir)):
        logger.warning(
            f"The code that runs is that of {bundle.ROOT}. To mend this: make setup"
        )
    outcome.follow(STORE.results, costs.weights(CONFIG, STORE), conclusion)


def conclusion(unmade, used):
    """What the run can say of its findings, given the rules left undone and the files used."""
    from vitriblend.tables import files, small_box, summary

    paths = {
        key: STORE.results / f"tables/{name}.csv" for key, name in SUMMED_UP.items()
    }
    if "summary" in unmade:
        makers = (getattr(rules, name) for name in unmade & STAMPED)
        lost = {str(path) for maker in makers for path in maker.output}
        found = {k: None if str(p) in lost else files.read(p) for k, p in paths.items()}
        lines = summary.summary_of(found, MODEL, STORE.results).splitlines()
        return "\n".join(line for line in lines if lost.isdisjoint(line.split()))
    if RUNS and str(paths["points"]) in used and MODEL.small_box:
        return small_box.warning(
            files.read(paths["points"]), files.read(paths["boxes"])
        )
