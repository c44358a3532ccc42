"""Checks that involve several config keys, beyond the schema's ranges."""

import math
import re
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace

from vitriblend.errors import InputError
from vitriblend.execution.costs import uses_kernel
from vitriblend.model import LEAST_EDGE, MAX_CONVERSION, MOST_BEADS, Model
from vitriblend.plan import Run
from vitriblend.plan.grid import has_grid, replica_counts
from vitriblend.plan.listed import SECTIONS, Box, FlowingBox, Mixture, OpenBox, boxes_of
from vitriblend.plan.protocol import Config
from vitriblend.plan.regions import series_of
from vitriblend.plan.series import MIXED, SERIES, SLAB, BoxSize, Points
from vitriblend.plan.study import Study

MAX_RUNS = 5_000
MAX_FRAMES = 100_000  # of one stage
EDGE_FOR_SUBDOMAINS = 7.5  # sigma: two subdomains a side, as analysis.subdomains needs
_CHAINS = (
    "chains",
    "chain_length",
    "matrix_length",
    "stickers",
    "density",
    "dispersity",
    "linkers",
)
_NEEDS = {
    "barrier": "the local moves",
    "stretch": "the experiment relaxation or pull",
    "tension": "the experiment creep",
}


def problems(config: Config) -> Iterator[str]:
    """A sentence for each problem, with the keys at fault."""
    asked = config["resources"]
    if asked["threads"] > 1 and not uses_kernel(asked["ranks"], asked["forces"]):
        yield "resources.threads share the kernel's work, so need ranks of 1 and forces of auto."
    try:
        Model.of(config["system"])
    except InputError as error:
        yield f"system.{error}"
        return
    yield from (problem for name in SECTIONS if config[name] for problem in _listed(config, name))
    if config["open_boxes"] and config["sampling"]["temperature"] != 1:
        yield "open_boxes need a sampling.temperature of 1."
    yield from _blends(config["theory"]["blends"])
    if has_grid(config):
        yield from _grid(config)
    elif any(config["grid"].values()) or not any(config[name] for name in SECTIONS):
        yield f"grid.{'p' if config['grid']['phi'] else 'phi'} has no value."


def _grid(config: Config) -> Iterator[str]:
    count = sum(replica_counts(config).values())
    if count > MAX_RUNS:
        yield f"grid and replicas ask for {count:,} runs, and the limit is {MAX_RUNS:,}."
        return
    yield from _labels(config)
    yield from _lengths(config)
    yield from _regions(config)
    study = Study(**config["system"], temperature=config["sampling"]["temperature"])
    if study.linkers and config["method"] == "paper":
        yield "system.linkers need `method: fast`, since the paper's moves know none."
    if config["small_boxes"]["chains"] and not study.has_free_energy:
        yield "small_boxes need chains that are all alike, one pair energy and a temperature of 1."
    if config["second_rate"]["points"] and config["method"] != "paper":
        yield "second_rate.points needs `method: paper`: the rate of the fast moves means nothing."
    points: dict[BoxSize, Points] = defaultdict(list)
    for series in SERIES.values():
        points[series.box] += series.points(config)
    for box in points:
        # One problem with a box's size recurs at many points: the first says enough.
        if problem := next(_contents(config, box, points[box]), None):
            yield problem


def _listed(config: Config, name: str) -> Iterator[str]:
    if not uses_kernel(config["resources"]["ranks"], config["resources"]["forces"]):
        yield f"{name} need the kernel's forces, and so resources.ranks of 1 and forces of auto."
    seen = set()
    for number, entry in enumerate(config[name], 1):
        try:
            if (size := math.prod(map(len, entry.values()))) > MAX_RUNS:
                raise InputError(f"it sweeps {size:,} boxes, and the limit is {MAX_RUNS:,}.")
            boxes = boxes_of(name, entry, config)
            faults = [*_idle(entry, boxes), *map(_fault, boxes)]
        except InputError as error:
            yield f"{name}, entry {number}: {error}"
            continue
        if any(replace(box, runs=0) in seen for box in boxes):
            faults.append("an earlier entry is the same box. Raise its runs instead.")
        if fault := next(filter(None, faults), ""):
            yield f"{name}, entry {number}: {fault}"
        seen |= {replace(box, runs=0) for box in boxes}


def _idle(entry: Config, boxes: list[Box]) -> Iterator[str]:
    """What an entry lacks, and its keys that no box of it uses."""
    if "structure" in entry:
        unused = (*_CHAINS, "phi", "aspect", "start")
        yield from (
            f"{key} would have no effect, since structure gives the box."
            for key in unused
            if key in entry
        )
    elif not isinstance(boxes[0], OpenBox):
        yield from (f"{key} is needed." for key in ("phi", "p") if key not in entry)
    for key, needs in _NEEDS.items():
        if any(entry.get(key, ())) and not any(getattr(box, key) for box in boxes):
            yield f"{key} would have no effect: it needs {needs}."


def _fault(box: Box) -> str:
    if getattr(box, "structure", None) is None:
        if box.model.beads(box.chains, 1) / box.model.density < EDGE_FOR_SUBDOMAINS**3:
            return f"its box needs an edge of {EDGE_FOR_SUBDOMAINS} sigma: raise chains."
        if misfit := box.model.misfit(
            box.chains, getattr(box, "phi", 1), getattr(box, "aspect", 1)
        ):
            return misfit
    return _open_fault(box) if isinstance(box, OpenBox) else _blend_fault(box)


def _open_fault(box: OpenBox) -> str:
    if box.chains < 50:
        return f"chains must be at least 50, not {box.chains}."
    if len({f"{depth:.2f}" for depth in box.depths}) < len(box.depths):
        return "its depths must differ in their first two decimals."
    return box.model.why_closed


def _blend_fault(box: FlowingBox | Mixture) -> str:
    room, model = box.capacity, box.model
    if shortage := room.shortage(box.p):
        return shortage
    if box.p and room.per_bond * box.bonds == room.stickers:
        return f"p of {box.p} cannot be reached with the box's {room.stickers} stickers."
    if isinstance(box, Mixture):
        return "" if 0 < box.phi < 1 else "a mixture needs a phi between 0 and 1."
    if box.moves == "paper" and room.linker_sites:
        return "the paper's moves know no linkers."
    if box.stretch == 1 or box.tension == 0:
        return "an experiment needs a stretch other than 1, or a tension other than 0."
    if box.experiment != "rest" and box.steps < 5000:
        return "an experiment needs 5000 steps or more."
    side = (model.beads(box.chains, box.phi) / model.density / box.aspect) ** (1 / 3)
    edges = [side] * 3
    if box.structure:
        edges = list((state := box.structure.state(model)).box)
        if box.bonds < len(state.crosslinks):
            return f"p of {box.p} is below that of the file, and a cure cannot lower it."
    stretch = box.stretch or 1
    thinnest = min(*edges, edges[0] * stretch, min(edges[1:]) / stretch**0.5)
    if thinnest < model.shortest_edge:
        return (
            f"its box would be {thinnest:.1f} sigma thin, and {model.shortest_edge} is the least."
        )
    return ""


def _labels(config: Config) -> Iterator[str]:
    lists: dict[str, list[tuple[object, float, float]]] = {}
    for section in ("grid", "small_boxes"):
        lists[f"{section}.phi"] = [(phi, phi, 0) for phi in config[section]["phi"]]
        lists[f"{section}.p"] = [(p, 0, p) for p in config[section]["p"]]
    lists["demixing.p"] = [(p, 0, p) for p in config["demixing"]["p"]]
    for section in ("slabs", "second_rate"):
        lists[f"{section}.points"] = [(at, at["phi"], at["p"]) for at in config[section]["points"]]
    for key, entries in lists.items():
        by_label = defaultdict(list)
        for value, phi, p in entries:
            by_label[Run(MIXED.name, phi, p, 1).label].append(value)
        if same := next((values for values in by_label.values() if len(values) > 1), None):
            yield (
                f"{key} has {same[0]} and {same[1]}, which would share one label and one folder: "
                "values must differ in their first three decimals."
            )


def _lengths(config: Config) -> Iterator[str]:
    """Problems with the steps and frame intervals of the stages that store frames."""
    stages = ("settle", "production") if config["method"] == "fast" else ("production",)
    every = ("sampling.frame_every", config["sampling"]["frame_every"])
    lengths = {f"stages.{name}.steps": (config["stages"][name]["steps"], *every) for name in stages}
    sections = {series.box.section for series in SERIES.values() if series.points(config)}
    for name in sections - {"system"}:
        section = config[name]
        own = (f"{name}.frame_every", section["frame_every"]) if "frame_every" in section else every
        for key in ("settle_steps", "production_steps"):
            lengths[f"{name}.{key}"] = (section[key], *own)
    for key, (steps, every_key, apart) in sorted(lengths.items()):
        if steps < apart:
            yield f"{key} ({steps:,}) is below {every_key} ({apart:,}): no frame fits."
        elif steps // apart > MAX_FRAMES:
            yield (
                f"{key} and {every_key} give {steps // apart:,} frames, "
                f"and the limit is {MAX_FRAMES:,}."
            )


def _regions(config: Config) -> Iterator[str]:
    for number, region in enumerate(config["regions"], 1):
        if unknown := [name for name in series_of(region) if name not in SERIES]:
            known = ", ".join(SERIES)
            yield f"regions, entry {number}: series has {unknown[0]!r}, not one of {known}."
    counts = replica_counts(config)
    mixed = {(phi, p) for (name, phi, p), count in counts.items() if count and name == MIXED.name}
    if not mixed:
        yield "regions leave no run of the grid."
    for phi, p in SLAB.points(config):
        if counts[SLAB.name, phi, p] and (phi, p) not in mixed:
            yield f"regions leave phi = {phi}, p = {p} with a second start and no mixed one."
            break


def _blends(entries: list[Config]) -> Iterator[str]:
    if not entries:
        return
    from vitriblend.theory import Blend  # brings numpy, which most configs can be read without

    names = [str(entry.get("name", "")) for entry in entries]
    for number, (name, entry) in enumerate(zip(names, entries, strict=True), 1):
        if not re.fullmatch(r"[A-Za-z0-9_-]{1,64}", name):
            yield f"theory.blends, entry {number}: name must be letters, digits, _ and -."
        elif name.lower() in map(str.lower, names[: number - 1]):
            yield f"theory.blends has the name {name} twice."
        try:
            Blend.from_options({key: value for key, value in entry.items() if key != "name"})
        except InputError as error:
            yield f"theory.blends, entry {number} ({name}): {error}"


def _contents(config: Config, box: BoxSize, points: Points) -> Iterator[str]:
    model, section = box.model(config), config[box.section]
    for phi, p in points:
        size = f"{box.section}.chains of {section['chains']:,}"
        vitrimer, homopolymer = model.chain_counts(section["chains"], phi)
        beads = model.beads(section["chains"], phi)
        if beads > MOST_BEADS:
            yield f"{size} gives {beads:,} beads, and the limit is {MOST_BEADS:,}."
        edge = (beads / model.density / section.get("aspect", 1)) ** (1 / 3)
        for least, purpose in (LEAST_EDGE, "cutoff"), (EDGE_FOR_SUBDOMAINS, "subdomains"):
            if edge < least:
                yield (
                    f"{size} gives a box edge of {edge:.2f} sigma, too small for the {purpose}: "
                    f"{least:g} sigma is the least."
                )
        if vitrimer < 2 or (homopolymer < 1 and phi < 1):
            yield (
                f"{box.points_key}.phi of {phi} and {size} give {vitrimer} vitrimer and "
                f"{homopolymer} homopolymer chains: a blend needs at least 2 and 1."
            )
        stickers = vitrimer * len(model.stickers)
        bonds = model.bond_count(vitrimer, p)
        if bonds and (shortage := model.capacity(vitrimer).shortage(p)) and model.linkers:
            yield f"{box.points_key}: {shortage}"
        if p > MAX_CONVERSION or model.capacity(vitrimer).per_bond * bonds >= stickers:
            yield (
                f"{box.points_key}.p of {p} cannot be reached at phi = {phi}: it asks for "
                f"{bonds} bonds among {stickers} stickers. Some must stay free; "
                f"the limit is {MAX_CONVERSION}."
            )
        if bonds == 0 and p > 0:
            yield (
                f"{box.points_key}.p of {p} cannot be reached at phi = {phi}: "
                f"among {stickers} stickers it rounds to no bond. Raise it or {box.section}.chains."
            )
