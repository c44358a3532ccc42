"""Time and memory of measuring frames: python benchmarks/analysis.py

Targets: all measurements of a 40,000-bead frame in 60 ms, time linear in the beads up to 400,000,
and memory flat in the number of frames. Times are CPU times; the frames are synthetic gels.
"""

import sys
import time
import tracemalloc
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np

from vitriblend.analysis.files import measure_files
from vitriblend.analysis.gathering import measure
from vitriblend.analysis.runs import measure_run

sys.path.insert(0, str(Path(__file__).parents[1] / "tests" / "analysis"))
from blends import random_blend, store_run
from lammps_files import TYPES, data_text, dump_text


def gel(beads):
    return random_blend(box=np.full(3, (beads / 0.85) ** (1 / 3)), phi=0.5, p=0.75)


def seconds_per_frame(frame, frames=20):
    """Set-up and averaging included. Each frame is a fresh copy, so that nothing is cached."""
    log = {"time": np.arange(frames), "measured": np.ones(frames, bool)}
    start = time.process_time()
    measure((replace(frame) for _ in range(frames)), log, {})
    return (time.process_time() - start) / frames


def stored_run(folder, frame, frames):
    store_run(folder, [frame] * frames)
    return lambda: measure_run(folder)


def text_dump(folder, frame, frames):
    data, dump, one = folder / "blend.data", folder / "run.dump", dump_text([frame])
    data.write_text(data_text(frame))
    with dump.open("w") as file:
        file.writelines(one.replace("\n0\n", f"\n{step}\n", 1) for step in range(frames))
    return lambda: measure_files(data, [dump], TYPES, skip=0)


def from_disk(write, frame, frames):
    """Seconds a frame and peak bytes. `write` stores the frames, and gives what measures them."""
    with TemporaryDirectory() as folder:
        read = write(Path(folder), frame, frames)
        start = time.process_time()
        read()
        seconds = (time.process_time() - start) / frames
        tracemalloc.start()
        read()
        peak = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
    return seconds, peak


def main():
    seconds_per_frame(gel(5_000), 5)  # imports
    print("  beads  ms a frame  microseconds a bead")
    for beads in (5_000, 40_000, 100_000, 400_000):
        frame = gel(beads)
        seconds = min(seconds_per_frame(frame) for _ in range(2))
        print(f"{beads:7}  {1e3 * seconds:10.1f}  {1e6 * seconds / beads:19.2f}")
    for write, name, counts in ((stored_run, "run", (10, 160)), (text_dump, "dump", (10, 40))):
        print(f"\n40,000 beads, read from a {name}\n frames  ms a frame  peak MB")
        for frames in counts:
            seconds, peak = from_disk(write, gel(40_000), frames)
            print(f"{frames:7}  {1e3 * seconds:10.1f}  {peak / 1e6:7.1f}")


if __name__ == "__main__":
    main()
