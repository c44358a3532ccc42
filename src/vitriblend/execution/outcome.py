"""How a run ends: the files that it made, or what is missing and why."""

import logging
import os
import re
from collections.abc import Iterator, Sequence
from pathlib import Path

QUOTED_LINES, QUOTED_FAILURES = 3, 3  # of a failed job's log, and the jobs for which it is quoted
NAMED_FAILURES, NAMED_FILES = 20, 6
FROM_A_COMMAND = re.compile(r"non-zero exit status|died with <Signals\.(\w+)")
# What the SLURM plugin adds to the cause of a failure: its whole command, or an apology.
_PADDING = re.compile(r"\s+(sbatch call:|Detailed failure reason unavailable).*", re.DOTALL)


class Outcome(logging.Handler):
    """Learns from Snakemake's logger which jobs fail, and of what."""

    printed_to = "Snakemake's output"  # where the jobs print

    def __init__(self) -> None:
        super().__init__()
        self.failures: dict[int, str] = {}  # by job id, less the jobs that a retry has mended
        self.stopped = False
        self._signals: dict[int | None, str | None] = {}  # by thread, until it reports its job

    def emit(self, record: logging.LogRecord) -> None:
        message, event = record.getMessage(), getattr(record, "event", None)
        self.stopped |= message.startswith("Terminating processes on user request")
        if event == "job_error":
            self.failed(vars(record)["jobid"], self._describe(record))
        elif event == "job_finished":
            self.failures.pop(vars(record)["job_id"], None)
        elif ending := FROM_A_COMMAND.search(message):
            self._signals[record.thread] = ending[1]

    def failed(self, job: int, text: str) -> None:
        self.failures[job] = text

    def close_with(self, text: str) -> None:
        print(f"\n{text}", flush=True)

    def missing(self, files: Sequence[str]) -> str:
        """These files, and the failures for which they were not made."""
        lines = ["Not made in this run:", *(f"  {line}" for line in _by_folder(files))]
        if older := [name for name in files if Path(name).exists()]:
            lines += ["An earlier run's copies of these are still there, and may be out of date:"]
            lines += [f"  {line}" for line in _by_folder(older)]
        lines += ["Why:"]
        for index, text in enumerate(list(self.failures.values())[:NAMED_FAILURES]):
            lines += [f"  {line}" for line in brief(text, index).splitlines()]
        if len(self.failures) > NAMED_FAILURES:
            lines += [f"  {len(self.failures) - NAMED_FAILURES} more jobs failed."]
        elif not self.failures:
            lines += [f"  No job reported an error. The cause is in {self.printed_to}."]
        return "\n".join([*lines, "Once that is mended, the same command makes the rest.\n"])

    def _describe(self, record: logging.LogRecord) -> str:
        """A line that names the job's logs, and then the cause. A retry will delete the logs."""
        about = vars(record)
        paths = [Path(name.partition(" (check log")[0]) for name in about["log"] if name]
        logs = [path for path in paths if path.is_file() and path.stat().st_size]
        cause = _PADDING.sub("", about["rule_msg"] or "").splitlines()
        if logs and logs[0] == paths[0]:  # the rule's own; the queue's ends in general words
            cause += logs[0].read_text(errors="replace").strip().splitlines()[-QUOTED_LINES:]
        if signal := self._signals.pop(record.thread, None):
            cause += [ended_by(signal)]
        heading = f"Error in rule {about['rule_name']}."
        if logs:
            heading += f" Its log: {', '.join(map(str, logs))}"
        elif not cause:
            heading += f" Its log is empty: see {self.printed_to}."
        return "\n    ".join([heading, *cause])


def brief(failure: str, earlier: int) -> str:
    """A failure after so many others. A cause is left to the log once several have been quoted."""
    heading = failure.partition("\n")[0]
    return heading if earlier >= QUOTED_FAILURES and "Its log:" in heading else failure


def ended_by(signal: str) -> str:
    hint = ", as happens when memory runs out" if signal == "SIGKILL" else ""
    return f"The job was ended by {signal}{hint}."


def ready(files: Sequence[str]) -> str:
    """A line for each file, or their number if they are many, or one kind of file of each run."""
    if len(files) > min(NAMED_FILES, len({Path(name).name for name in files})):
        return f"Ready: {len(files)} files in {os.path.commonpath(files)}\n"
    return "".join(f"Ready: {name}\n" for name in files)


def _by_folder(files: Sequence[str]) -> Iterator[str]:
    """A line for each folder of `results/<name>`, with its files, or their number if many."""
    folders: dict[Path, list[str]] = {}
    for path in map(Path, sorted(set(files))):
        folder = Path(*path.parent.parts[:3])
        folders.setdefault(folder, []).append(str(path.relative_to(folder)))
    for folder, names in folders.items():
        names = [name for name in names if not name.endswith(".pdf")] or names  # each has its PNG
        many = len(names) > NAMED_FILES and folder.name in ("simulations", "measurements")
        yield f"{folder}: {f'{len(names)} files' if many else ', '.join(names)}"
