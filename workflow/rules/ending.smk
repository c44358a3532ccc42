# The lines with which a run ends: its summary, the files that it made, or what is missing.

from vitriblend.execution import outcome
from vitriblend.storage import records

OUTCOME = DISPLAY or outcome.Outcome()
if not DISPLAY:
    logger.addHandler(OUTCOME)


def asked_for():
    """The files of this run's targets. A rule without outputs stands for its inputs."""
    jobs = workflow.dag.targetjobs
    return sorted({str(name) for job in jobs for name in job.output or job.input})


def findings(unmade):
    """What the summary can still say without these files."""
    from vitriblend.tables.files import read
    from vitriblend.tables.summary import summary_of

    paths = rules.summary.input.items()
    tables = {name: None if path in unmade else read(path) for name, path in paths}
    text = summary_of(tables, Study(**STUDY), Path(RESULTS))
    lines = text.splitlines(keepends=True)
    kept = "".join(line for line in lines if unmade.isdisjoint(line.split()))
    return f"{kept.strip()}\n\n".lstrip()


def warn_of_small_box():
    """Give the summary's warning in a run that made or used the verdicts, but made no summary."""
    tables = rules.summary.input
    jobs = workflow.dag.needrun_jobs(exclude_finished=False)
    if RUNS and any(tables.points in [*job.input, *job.output] for job in jobs):
        from vitriblend.tables import files, small_box

        if Study(**STUDY).small_box and Path(tables.boxes).exists():
            if text := small_box.warning(
                *map(files.read, (tables.points, tables.boxes))
            ):
                logger.warning(text)


onsuccess:
    if str(SUMMARY) in asked_for():
        OUTCOME.close_with(SUMMARY.read_text(encoding="utf-8"))
    else:
        warn_of_small_box()
        OUTCOME.close_with(outcome.ready(asked_for()))


onerror:
    jobs = workflow.dag.needrun_jobs()
    unmade = {str(name) for job in jobs for name in job.output}
    others = unmade - {str(SUMMARY)}
    if OUTCOME.stopped:
        return
    if (
        not others or others == unmade
    ):  # the summary itself failed, or was not asked for
        OUTCOME.close_with(OUTCOME.missing(sorted(unmade)))
        return
    # The rule `summary` waits for every other job, so its file is written here instead.
    text = findings(others) + OUTCOME.missing(sorted(others))
    OUTCOME.close_with(text)
    records.place(Path(RESULTS), SUMMARY.name).unlink(missing_ok=True)
    SUMMARY.write_text(text, encoding="utf-8")
