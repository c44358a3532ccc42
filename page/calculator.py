"""What the page asks of `vitriblend theory`, with its answers ready to show. It runs in Pyodide."""

import base64
import io
import json
import re
import shlex
from argparse import Namespace
from collections.abc import Iterator
from functools import lru_cache
from pathlib import Path
from typing import Any

import numpy as np

from vitriblend.commands import theory as command
from vitriblend.errors import InputError, VitriblendError
from vitriblend.theory import Blend, PhaseDiagram, regions, tables, wording
from vitriblend.theory.answer import Feed, answer, chains_of
from vitriblend.theory.chains import Chains

Message = dict[str, Any]
RECIPE = {"phi": "--recipe phi", "crosslinker": "--recipe N"}
TRACES = {"chain_trace", "matrix_trace"}
diagram_of = lru_cache(4)(PhaseDiagram)


def respond(request: str) -> Iterator[str]:
    """The answer to a form, and then its diagram. A later form can take over at each yield."""
    try:
        yield from map(json.dumps, _messages(**json.loads(request)))
    except VitriblendError as error:
        flags = {command.flag(name): name for name in command.PARAMETERS}
        flags |= {flag: name for name, flag in RECIPE.items()}
        named = re.findall(r"--recipe \w+|--[\w-]+", str(error))
        yield json.dumps({"error": str(error), "fields": [flags[f] for f in named if f in flags]})


def _messages(fields: dict[str, str], table: bool) -> Iterator[Message]:
    given = {
        name: fields[name].strip() for name in command.PARAMETERS if fields.get(name, "").strip()
    }
    for name in given.keys() & TRACES:
        given[name] = _stored(name, given[name], fields.get(f"{name}_bytes", ""))
    recipe = [fields.get(name, "").strip() for name in RECIPE]
    options = dict.fromkeys(command.PARAMETERS) | given
    blend, feed, unit = command.read(Namespace(**options, at=None, recipe=recipe))
    if not blend.polymer or not feed:
        raise InputError("--polymer is needed, or else --density and --r2-per-mass.")
    diagram = diagram_of(blend)
    report = answer(diagram, feed, brief=True)
    given |= {name: Path(given[name]).name for name in given.keys() & TRACES}
    words = [word for name in given for word in (command.flag(name), given[name])]
    rows = wording.for_chemists(blend, report, unit)
    yield {
        "rows": [rows[0], *(("Check", text) for text in command.warnings(blend)), *rows[1:]],
        "at": report["at"],
        "command": shlex.join(["vitriblend", "theory", *words, "--recipe", *recipe]),
        "masses": list(_masses(diagram, feed, report["at"])),
    }
    diagrams, phis = [diagram, *diagram.k_range], regions.columns(diagram)
    for done, phi in enumerate(phis):
        for one in diagrams:
            one.binodal_p(phi)
            yield {"progress": done / len(phis)}
    yield {"diagram": _diagram(diagrams, feed, unit)}
    if table:
        tables.write(text := io.StringIO(), blend, tables.lines(blend, diagram))
        yield {"table": text.getvalue()}


def _stored(field: str, name: str, content: str) -> str:
    """Put a trace where the command will find it, and return the name to give."""
    path = Path(field, re.sub(r"[^\w .()+-]", "_", name).lstrip(".-")[-100:] or "trace")
    path.parent.mkdir(exist_ok=True)
    try:
        path.write_bytes(base64.b64decode(content))
    except ValueError:
        flag = command.flag(field)
        raise InputError(f"{flag} was cut short in the address: choose it again.") from None
    return str(path)


def _diagram(diagrams: list[PhaseDiagram], feed: Feed, unit: str | None) -> Message:
    """Outlines, labels and the recipe, each at a vitrimer percentage and a typed amount."""
    blend, curves = diagrams[0].blend, regions.outlines(diagrams)
    top, labels = regions.view(curves, feed)

    def place(phi: float, p: float) -> list[float]:
        return [100 * phi, blend.crosslinker_amount(p, unit)]

    return {
        "curves": {
            name: [[place(*point) for point in line.tolist()] for line in curves[name]]
            for name in (*regions.REGIONS, "cloud")
        },
        "labels": {name: place(*point) for name, point in labels.items()},
        "recipe": place(*feed),
        "top": place(0, top)[1],
        "unit": unit or "",
        "axis": f"cross-linker, {unit or f'per {blend.counts_per} chain'}",
    }


def _masses(diagram: PhaseDiagram, feed: Feed, at: Message) -> Iterator[Message]:
    """dw/dlogM against log M of each species in each phase. All areas add up to the blend's."""
    blend, found = diagram.blend, diagram.at(*feed).phases if at["phases"] else []
    parts = [(chains_of(blend, phase), share) for phase, share in found]
    names = [f"{name} phase" for name, _ in wording.named(at)] or ["whole blend"]
    for name, (chains, share) in zip(names, parts or [(Chains.of(blend, *feed), 1)], strict=True):
        for species, own in ("vitrimer", chains.vitrimer), ("matrix", ~chains.vitrimer):
            lengths, kind = np.unique(chains.length[own], return_inverse=True)
            weights = share * np.bincount(kind, (np.exp(chains.log_number) * chains.length)[own])
            logs = np.log10(lengths * _mass(blend))
            if len(logs) == 1:  # chains of one length make a narrow peak
                logs, weights = logs + np.array([-0.05, 0, 0.05]), weights * [0, 1, 0]
            if len(logs):
                points = np.column_stack([logs, weights / np.gradient(logs)]).tolist()
                yield {"phase": name, "species": species, "points": points}


def _mass(blend: Blend) -> float:
    """In kg/mol, of the unit in which `Chains` has its lengths."""
    return blend.chain_length / blend.stickers * (blend.polymer.site_mass if blend.polymer else 1)
