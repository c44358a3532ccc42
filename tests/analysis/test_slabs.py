from dataclasses import replace

import numpy as np
import pytest
from analysis.blends import as_slab, centres, labelled, random_blend, store_run

from vitriblend.analysis.runs import measure_run
from vitriblend.analysis.slabs import measure_slab
from vitriblend.figures.slab_profiles import slab_profiles
from vitriblend.tables.slabs import slab_tables

BOX = (12, 12, 80)
MELTS = [random_blend(seed, BOX, p=0) for seed in range(12)]


def two_phases(seed, dilute=0.1, dense=0.7, centre=None):
    """Chains labelled by their phase, with stickers paired at 0.3 in one and 0.8 in the other."""
    melt, rng = MELTS[seed], np.random.default_rng(seed)
    centre = rng.random() if centre is None else centre
    inside = np.abs((centres(melt)[:, 2] / BOX[2] - centre + 0.5) % 1 - 0.5) < 0.2
    vitrimer, links = np.zeros(len(inside), bool), []
    for phase, phi in ((~inside, dilute), (inside, dense)):
        vitrimer[rng.permutation(np.flatnonzero(phase))[: round(phi * phase.sum())]] = True
    frame = labelled(melt, vitrimer)
    for phase, p in ((~inside, 0.3), (inside, 0.8)):
        stickers = rng.permutation(np.flatnonzero(frame.sticker & phase[frame.chain]))
        links += stickers[: 2 * round(p * len(stickers) / 2)].tolist()
    return replace(frame, crosslinks=np.array(links).reshape(-1, 2))


def test_the_plateaus_of_a_wandering_slab_are_those_put_in():
    slab = measure_slab(map(two_phases, range(12)))
    ends = {name: end.mean for name, end in slab.ends.items()}
    expected = {"phi_dilute": 0.1, "p_dilute": 0.3, "phi_dense": 0.7, "p_dense": 0.8}
    assert ends == pytest.approx(expected, abs=0.015)
    assert all(0 < end.error < 0.03 for end in slab.ends.values())
    assert np.abs(slab.z[slab.plateau == "dense"]).max() < 16
    assert not slab.fault
    density = len(MELTS[0].chain) / np.prod(BOX)
    assert [one.mean for one in slab.densities.values()] == pytest.approx([density] * 2, rel=0.05)


def test_a_pure_matrix_can_be_the_dilute_phase():
    slab = measure_slab([two_phases(seed, dilute=0.0) for seed in range(6)])
    assert slab.ends["phi_dilute"].mean < 0.005
    assert slab.ends["phi_dense"].mean == pytest.approx(0.7, abs=0.03)


def test_centring_makes_no_slab_out_of_a_mixture_whether_fluid_or_frozen():
    assert not measure_slab(MELTS).ends
    for melt in MELTS:
        assert not measure_slab([melt] * 2).ends


def test_a_slab_that_dissolves_late_gives_no_tie_line():
    slab = measure_slab([*map(two_phases, range(9)), *MELTS[:3]])
    assert not slab.ends
    assert "dissolved" in slab.fault


def test_a_smooth_wave_has_no_plateaus():
    frames = []
    for seed, melt in enumerate(MELTS):
        share = 0.5 + 0.4 * np.cos(2 * np.pi * centres(melt)[:, 2] / BOX[2])
        frames.append(labelled(melt, np.random.default_rng(seed).random(len(share)) < share))
    assert "no two plateaus" in measure_slab(frames).fault


def test_a_dense_phase_that_does_not_span_the_box_is_no_slab():
    slab = as_slab(random_blend(box=(24, 12, 60), phi=0.5, p=0))
    bar = labelled(slab, slab.vitrimer & (centres(slab)[:, 0] % 24 < 12))
    assert "cylinder" in measure_slab([bar]).fault


def test_a_plateau_that_still_moves_is_named():
    slab = measure_slab([two_phases(t, dense=0.95 - 0.04 * t, dilute=0.02) for t in range(12)])
    assert slab.fault == "phi_dense drifts"


def test_tables_and_figure_say_which_tie_lines_hold(tmp_path):
    runs = {
        (0.7, "sharp"): [two_phases(seed) for seed in range(12)],
        (0.7, "soft"): [two_phases(seed, centre=0.9) for seed in range(12)],
        (0.8, "sharp"): [two_phases(0, dense=0.95)] * 7,  # arrested, each at its start
        (0.8, "soft"): [two_phases(0)] * 7,
        (0.5, "sharp"): MELTS[:7],
        (0.5, "soft"): MELTS[5:],
    }
    paths = []
    for (p, start), frames in runs.items():
        folder = tmp_path / f"{start}{p}"
        store_run(folder, frames, series=start, phi=0.35, p=p)
        measure_run(folder).save(folder / "measurement.npz")
        paths.append((folder, folder / "measurement.npz"))
    tie_lines, profiles = slab_tables(paths)
    assert tie_lines.p.tolist() == [0.5, 0.5, 0.7, 0.7, 0.8, 0.8]
    assert tie_lines.phi_dense.isna().tolist() == [True] * 2 + [False] * 4
    assert tie_lines.settled.tolist() == [False, False, True, True, False, False]
    assert tie_lines.starts_agree.equals(tie_lines.settled)
    assert "arrested" in tie_lines.note.iloc[-1]
    titles = [axes.get_title() for axes in slab_profiles(profiles, tie_lines).axes[:3]]
    outcomes = [title.splitlines()[1] for title in titles]
    assert outcomes == ["no slab", "starts agree", "starts differ, not settled"]

    for empty, full in zip(slab_tables([]), (tie_lines, profiles), strict=True):
        assert empty.empty
        assert empty.columns.equals(full.columns)
