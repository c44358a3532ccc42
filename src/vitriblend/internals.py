"""All that reaches into the internals of argparse and Snakemake.

tests/workflow/test_internals.py fails when a new version moves one of them.
"""

import argparse
import re
import sys
from collections.abc import Callable
from contextlib import nullcontext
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
    execute, build_dag, live = workflow.execute, workflow._build_dag, False
    create_report, purpose = workflow.create_report, "other"
    hooks: list[_Hooks] = []

    def executes(*arguments: Any, **options: Any) -> Any:
        nonlocal live, display, purpose
        dry = options["executor_plugin"].common_settings
        live = not (dry.dryrun_exec or dry.touch_exec)
        purpose = "touch" if dry.touch_exec else "run"
        display = display if live else None
        _drop_default_rate_limit(workflow)
        try:
            with display or nullcontext():
                return execute(*arguments, **options)
        finally:
            for hook in hooks:
                hook.end()

    def builds() -> None:
        hooks.append(guard(_Hooks, workflow.dag, keeper(), live, guard))
        build_dag()
        if purpose == "run":
            guard(hooks[-1].announce, display)
        elif purpose == "touch" and (due := hooks[-1].due()):
            sys.exit(
                f"--touch cannot mark {len(due)} results as up to date, such as "
                f"{due[0].outputs[0]}: vitriblend judges a result by the config and code that made "
                "it, and not by its date. Run with --dry-run to see why each is due."
            )
        elif purpose == "report" and (due := hooks[-1].due()):
            sys.exit(
                f"{len(due)} results in {results} are missing or not those of this config, such as "
                f"{due[0].outputs[0]}. Run the workflow first, with the same config as the report."
            )

    def reports(*arguments: Any, **options: Any) -> Any:
        nonlocal purpose
        purpose = "report"
        return create_report(*arguments, **options)

    workflow.execute, workflow._build_dag, workflow.create_report = executes, builds, reports


def _drop_default_rate_limit(workflow: Any) -> None:
    """Lift Snakemake's default rate limit, under which its scheduler comes to use a whole core.

    Under a rate limit, each pass of Snakemake 9.27's scheduler sets a timer for another, and each
    job that ends starts one more such chain. No option lifts the default of 100 jobs a second.
    """
    limit = workflow.scheduling_settings.max_jobs_per_timespan
    if limit is not None and (limit.max_jobs, limit.timespan) == (100, 1):
        workflow.scheduling_settings.max_jobs_per_timespan = None


class _Hooks:
    """Wraps some methods of one Snakemake DAG, so that the keeper chooses and records its jobs."""

    def __init__(self, dag: Any, keeper: "Keeper", live: bool, guard: Any) -> None:
        self.dag, self.keeper, self.live, self.guard = dag, keeper, live, guard
        self.steps: dict[Any, Step] = {}  # by job
        self.watchers: list[Keeper | Display] = [keeper]
        self.reasons: dict[Any, str | None] = {}
        self.update_needrun, dag.update_needrun = dag.update_needrun, self._update_needrun
        self.incomplete_files, dag.incomplete_files = dag.incomplete_files, self._incomplete_files
        self.clean, dag.clean = dag.clean, self._clean
        if live:
            keeper.begin()
            self.register_running, dag.register_running = dag.register_running, self._start
            self.finish, dag.finish = dag.finish, self._finish

    def due(self) -> list["Step"]:
        return [self.steps[job] for job in self.dag.needrun_jobs() if job in self.steps]

    def announce(self, display: "Display | None") -> None:
        steps = self.due()
        self.keeper.announce(steps)
        if display:
            display.begin(steps)
            self.watchers.append(display)

    def end(self) -> None:
        if self.live:
            self.keeper.end()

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

    def _start(self, jobs: Any) -> None:
        for step in (step for job in jobs for step in self._ours(job)):
            for watcher in self.watchers:
                self.guard(watcher.starting, step)
        self.register_running(jobs)

    async def _finish(self, job: Any, **options: Any) -> Any:
        for step in self._ours(job):
            for watcher in self.watchers:
                watcher.finished(step)
        return await self.finish(job, **options)


def _told(text: str) -> Any:
    """A Snakemake `Reason` that forces a job, and prints as this text."""
    from snakemake.jobs import Reason

    words = {"__str__": lambda _: text, "get_names": lambda _: [text]}
    reason = type("Told", (Reason,), words)()
    reason.forced = True
    return reason
