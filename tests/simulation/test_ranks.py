"""A fault on any rank stops them all."""

import json
import subprocess
import sys
from pathlib import Path


def test_an_overstretched_backbone_is_seen_on_every_rank():
    mpiexec = Path(sys.executable).with_name("mpiexec")
    script = Path(__file__).with_name("stretched_on_ranks.py")
    output = subprocess.check_output([mpiexec, "-n", "2", sys.executable, script], timeout=300)
    low, high, sound = (list(zip(*ranks, strict=True)) for ranks in json.loads(output))
    assert (low[0], high[0]) == ((2, 0), (0, 2))  # the beads that each rank owns
    for message in (*low[1], *high[1]):
        assert message.startswith("overstretched bond: a backbone bond of bead 1 ")
    assert sound[1] == ("", "")
