"""The progress of a run: one bar in a terminal, and a few plain lines elsewhere.

It follows the events of Snakemake's logger, and weighs each job by its cost, since those differ a
thousandfold. All that Snakemake and the jobs print is sent to a file.
"""

import atexit
import logging
import os
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import TYPE_CHECKING

from tqdm import tqdm

from vitriblend.execution import outcome

if TYPE_CHECKING:
    from vitriblend.cache.keeper import Step

SWITCH = "VITRIBLEND_PROGRESS"  # the environment variable by which `vitriblend run` asks for this
LINES, LINE_SECONDS = 25, 10.0  # the most plain lines of progress, and the least time between two
_STREAMS = (1, 2)


class Display(outcome.Outcome):
    """While it is open, the process and its jobs print to `logs/run.log`."""

    def __init__(
        self, results: str, cost: Callable[["Step"], float], logger: logging.Logger
    ) -> None:
        super().__init__()
        self._log = Path(results, "logs", "run.log")
        self.printed_to = str(self._log)
        self._cost, self._logger = cost, logger
        self._costs: dict[int, float] = {}  # in estimated seconds, by job
        self._running: dict[int, float] = {}  # since when
        self._done: set[int] = set()
        self._spent = self._earned = 60.0  # actual and estimated seconds of the finished jobs
        self._unsaid: deque[tuple[float, str]] = deque()  # failures, each with when it is due
        self._closing, self._saved = "", list[int]()
        self._over = threading.Event()
        self._ticker = threading.Thread(target=self._tick, daemon=True)

    def open(self) -> None:
        # From Python 3.14, tqdm's own lock starts a process, and the run prints warnings of it.
        tqdm.set_lock(threading.RLock())
        self._log.parent.mkdir(parents=True, exist_ok=True)
        self._saved = [os.dup(stream) for stream in _STREAMS]
        self._out = os.fdopen(os.dup(1), "w", buffering=1, errors="replace")
        with self._log.open("a") as log:
            self._redirect([log.fileno()] * 2)
        self._logger.addHandler(self)
        atexit.register(self.shut)

    def shut(self) -> None:
        """Give the terminal back, if it was taken."""
        if not self._saved:
            return
        self._logger.removeHandler(self)
        self._over.set()
        if self._ticker.ident:
            self._ticker.join()
        self._redirect(self._saved)
        if self._closing:
            self._say(f"\n{self._closing.rstrip()}")
        if len(self._done) < len(self._costs):
            failed = self.failures and not self.stopped
            ending = f"Failures: {len(self.failures)}" if failed else "Stopped"
            self._say(f"{ending}. {len(self._done)} of {len(self._costs)} jobs are done, and kept.")
        if self._costs:
            self._say(f"The full log: {self._log}")
        while self._saved:
            os.close(self._saved.pop())
        self._out.close()

    def begin(self, steps: Mapping[int, "Step"]) -> None:
        self._costs = {job: self._cost(step) for job, step in steps.items()}
        if self._costs:
            self._say(f"Running {len(self._costs)} jobs. After a stop, the same command goes on.")
            self._ticker.start()

    def close_with(self, text: str) -> None:
        super().close_with(text)  # into the log
        self._closing = text

    def failed(self, job: int, text: str) -> None:
        others = len(self.failures.keys() - {job})
        if text != self.failures.get(job) and others < outcome.NAMED_FAILURES:
            # Delay the message: after Ctrl-C, jobs fail before Snakemake reports the interrupt.
            self._unsaid.append((time.monotonic() + 2, outcome.brief(text, others)))
        super().failed(job, text)

    def emit(self, record: logging.LogRecord) -> None:
        super().emit(record)
        message, event = record.getMessage().strip(), getattr(record, "event", None)
        if event == "job_info" and vars(record)["jobid"] in self._costs:
            self._running[vars(record)["jobid"]] = time.monotonic()
        elif event == "job_finished" and (job := vars(record)["job_id"]) in self._running:
            self._spent += time.monotonic() - self._running.pop(job)
            self._earned += self._costs[job]
            self._done.add(job)
        elif event == "job_error" or outcome.FROM_A_COMMAND.search(message):
            pass  # `failed` tells of it, without the long command
        elif record.levelno >= logging.WARNING or message.startswith("Nothing to be done"):
            self._say(message)

    def share_done(self) -> float:
        """The share of the total cost that is done. Running jobs go at the finished ones' pace."""
        now, pace = time.monotonic(), self._earned / self._spent
        done = sum(self._costs[step] for step in self._done.copy())
        for step, since in self._running.copy().items():
            done += min((now - since) * pace, 0.95 * self._costs[step])
        return done / sum(self._costs.values())

    def _tick(self) -> None:
        began, share, printed, last = time.monotonic(), 0.0, 0, time.monotonic()
        live = self._out.isatty()
        shape = "{percentage:3.0f}% {bar} {desc}"
        with tqdm(
            total=1, file=self._out, bar_format=shape, dynamic_ncols=True, disable=not live
        ) as bar:
            while True:
                over, now = self._over.wait(0.5), time.monotonic()
                last_call = over and not self._closing  # closing lines name every failure
                while self._unsaid and not self.stopped and (last_call or self._unsaid[0][0] < now):
                    self._say(self._unsaid.popleft()[1])
                share = max(share, round(self.share_done(), 9))
                text = f"{len(self._done)} of {len(self._costs)} jobs, {_span(now - began)}"
                if share > 0.01 and not over:
                    text += f", about {_span((now - began) * (1 - share) / share)} left"
                bar.n = min(share, 1)
                bar.set_description_str(text)
                if (
                    not live
                    and int(share * LINES) > printed
                    and (now - last > LINE_SECONDS or over)
                ):
                    printed, last = int(share * LINES), now
                    self._say(f"{share:4.0%}  {text}")
                if over:
                    return

    def _say(self, text: str) -> None:
        tqdm.write(text, self._out)  # above the bar, if there is one

    @staticmethod
    def _redirect(descriptors: list[int]) -> None:
        sys.stdout.flush()
        sys.stderr.flush()
        for descriptor, stream in zip(descriptors, _STREAMS, strict=True):
            os.dup2(descriptor, stream)


def if_asked(
    results: str, cost: Callable[["Step"], float], logger: logging.Logger
) -> Display | None:
    """A Display if `SWITCH` is set. It is then unset, so that no child Snakemake inherits it."""
    return Display(results, cost, logger) if os.environ.pop(SWITCH, None) else None


def _span(seconds: float) -> str:
    for unit, size in (("days", 86400), ("h", 3600), ("min", 60)):
        if seconds >= 1.5 * size:
            return f"{seconds / size:.1f} {unit}"
    return f"{seconds:.0f} s"
