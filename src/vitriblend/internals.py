"""All that reaches into the internals of argparse and Snakemake.

Snakemake has no public way to let another judge what is up to date, so some of its methods are
wrapped. tests/workflow/test_internals.py tests what each of them is for.
"""

import argparse
import atexit
import logging
import re
import sys
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from vitriblend.cache.keeper import Keeper, Step
    from vitriblend.execution.display import Display


def allow_negative_exponents(parser: argparse.ArgumentParser) -> None:
    """argparse would take `--chi -1e-2` for two options."""
    parser._negative_number_matcher = re.compile(r"-\.?\d")


def is_queued_job(workflow: Any) -> bool:
    """Whether this Snakemake is the one that runs a single job on a cluster's node."""
    return workflow.remote_exec


def uses_conda(workflow: Any) -> bool:
    return any(way.name == "CONDA" for way in workflow.deployment_settings.deployment_method)


def hand_over(
    workflow: Any,
    results: str,
    keeper: Callable[[], "Keeper"],
    guard: Any,
    display: "Display | None",
) -> None:
    """Let a keeper decide which of its jobs run, in place of Snakemake's dates and metadata.

    Snakemake has no option for this, and ignores the `onstart` of a module. `guard(f, *args)` calls
    f, and turns an error that the user must fix into an exit with its message.
    """
    taken = vars(workflow).setdefault("vitriblend_results", set())
    if results in taken or not workflow.is_main_process:  # each `use rule` reads a module anew
        return
    taken.add(results)
    if any(topic.name != "HOST" for topic in workflow.output_settings.quiet or ()):
        display = None  # it would not hear of progress
    build_dag, create_report, reporting = workflow._build_dag, workflow.create_report, False

    def builds() -> None:
        running = workflow.executor_plugin is not None and not reporting
        live = running and not (workflow.dryrun or workflow.touch)
        if running:
            _drop_default_rate_limit(workflow)
        if live and display:
            display.open()
        hooks = guard(_Hooks, workflow, keeper(), live, guard)
        build_dag()
        due = hooks.due()
        first = next((step.outputs[0] for step in due.values()), None)
        if due and workflow.touch:
            sys.exit(
                f"--touch cannot mark {len(due)} results as up to date, such as {first}: "
                "vitriblend judges a result by the config and code that made it, and not by its "
                "date. Run with --dry-run to see why each is due."
            )
        if due and reporting:
            sys.exit(
                f"{len(due)} results in {results} are missing or not those of this config, such as "
                f"{first}. Run the workflow first, with the same config as the report."
            )
        if running and not workflow.touch:
            guard(hooks.keeper.announce, list(due.values()))
        if live and display:
            display.begin(due)

    def reports(*arguments: Any, **options: Any) -> Any:
        nonlocal reporting
        reporting = True
        if display:
            display.shut()
        return create_report(*arguments, **options)

    workflow._build_dag, workflow.create_report = builds, reports


def _drop_default_rate_limit(workflow: Any) -> None:
    """Lift Snakemake's default rate limit, under which its scheduler comes to use a whole core.

    Under a rate limit, each pass of Snakemake 9.27's scheduler sets a timer for another, and each
    job that ends starts one more such chain. No option lifts the default of 100 jobs a second.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if limit is not None and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduling_settings.max_jobs_per_timespan = None


class _Hooks(logging.Handler):
    """Lets the keeper choose the jobs of one Snakemake DAG, and tells it of their start and end."""

    def __init__(self, workflow: Any, keeper: "Keeper", live: bool, guard: Any) -> None:
        from snakemake.logging import logger

        super().__init__()
        self.dag = dag = workflow.dag
        self.keeper, self.live, self.guard = keeper, live, guard
        self.steps: dict[Any, Step] = {}  # by job
        self.reasons: dict[Any, str | None] = {}
        self.update_needrun, dag.update_needrun = dag.update_needrun, self._update_needrun
        self.incomplete_files, dag.incomplete_files = dag.incomplete_files, self._incomplete_files
        self.clean, dag.clean = dag.clean, self._clean
        if live:
            keeper.begin()
            atexit.register(keeper.end)
            logger.addHandler(self)
            # The log does not tell of a job's end under --quiet.
            self.finish, dag.finish = dag.finish, self._finish

    def due(self) -> dict[int, "Step"]:
        return {job.jobid: self.steps[job] for job in self.dag.needrun_jobs() if job in self.steps}

    def emit(self, record: logging.LogRecord) -> None:
        if getattr(record, "event", None) == "job_started":
            running = self.dag.workflow.scheduler.running.copy()
            for job in (job for job in running if job.jobid in vars(record)["jobs"]):
                for step in self._ours(job):
                    self._start(step)

    def _start(self, step: "Step") -> None:
        try:
            self.guard(self.keeper.starting, step)
        except SystemExit as stop:  # which the scheduler would take for Ctrl-C
            print(stop, file=sys.stderr)
            raise

    async def _clean(self, only_temp: bool = False, **options: Any) -> None:
        if self.steps and not only_temp:
            sys.exit(
                "--delete-all-output is refused: it would delete simulations, whichever config "
                "made them, and leave the checkpoints from which the next run rebuilds them. "
                f"Delete {self.keeper.results} to start afresh, or only its tables or figures."
            )
        await self.clean(only_temp=only_temp, **options)

    async def _incomplete_files(self) -> list[Any]:
        """Snakemake's incomplete files, less this workflow's, which the keeper checks itself.

        Snakemake marks the outputs of any job that outlived its run as incomplete.
        """
        marked = await self.incomplete_files()
        jobs = (job for job in self.dag.jobs if not set(job.output).isdisjoint(marked))
        ours = {name for job in jobs if self.keeper.is_ours(self._step(job)) for name in job.output}
        return [name for name in marked if name not in ours]

    async def _update_needrun(self, **options: Any) -> None:
        dag = self.dag
        jobs = [job for level in dag.toposorted() for job in level]
        if not self.reasons.keys() >= set(jobs):  # a checkpoint rule of a user's can add jobs
            steps = {job: self._step(job) for job in jobs if job not in self.reasons}
            chosen = self.guard(self.keeper.choose, list(steps.values()))
            if self.live:  # files may have been set aside, or returned
                dag.workflow.iocache.deactivate()
            self.steps |= {job: step for job, step in steps.items() if step in chosen}
            self.reasons |= {job: chosen.get(step) for job, step in steps.items()}
        running = [job for job in self.steps if self.reasons[job]]
        dag.forcefiles.update(name for job in running for name in job.output)
        # Snakemake skips finished jobs, so report the jobs that need not run as finished.
        idle, finished = self.steps.keys() - set(running), dag.finished
        dag.finished = lambda job: job in idle or finished(job)
        try:
            await self.update_needrun(**options)
        finally:
            dag.finished = finished
        for job in running:
            dag._reason[job] = _told(str(self.reasons[job]))

    def _step(self, job: Any) -> "Step":
        from vitriblend.bundle import SNAKEFILE
        from vitriblend.cache.keeper import Step

        dag, outputs, script = self.dag, list(map(str, job.output)), None
        if job.rule.script:
            script = Path(job.rule.basedir.get_path_or_uri(secret_free=True), job.rule.script)
            if not script.exists():  # the module is read from a repository
                script = SNAKEFILE.parent / "scripts" / script.name
        ruled = job.rule in dag.forcerules and job not in dag.omitforce
        return Step(
            outputs,
            list(map(str, job.input)),
            dict(job.params.items()) if script else {},
            script,
            forced=ruled or not dag.forcefiles.isdisjoint(job.output),
            asked_for=[n for n in outputs if job.rule in dag.targetrules or n in dag.targetfiles],
        )

    def _ours(self, job: Any) -> list["Step"]:
        return [self.steps[one] for one in (job if job.is_group() else [job]) if one in self.steps]

    async def _finish(self, job: Any, **options: Any) -> Any:
        for step in self._ours(job):
            self.keeper.finished(step)
        return await self.finish(job, **options)


def _told(text: str) -> Any:
    """A Snakemake `Reason` that forces a job, and prints as this text."""
    from snakemake.jobs import Reason

    words = {"__str__": lambda _: text, "get_names": lambda _: [text]}
    reason = type("Told", (Reason,), words)()
    reason.forced = True
    return reason
