"""The phases that a blend of real chains splits into, by lowering their total free energy.

A split has a row (l, t, a, y) for each phase. Each kind of chain is shared out in proportion to
exp(l + t s + a N), and one shift of every y = logit(p) conserves the bonds. So any rows conserve
everything, and each step can be judged by the free energy alone.
"""

from typing import NamedTuple

import numpy as np

from vitriblend.errors import ConvergenceError
from vitriblend.theory import tangent
from vitriblend.theory.chains import Chains
from vitriblend.theory.free_energy import FreeEnergy
from vitriblend.theory.jets import expit, log_fraction
from vitriblend.theory.spinodal import Array, root

MOST_PHASES = 6
TRACE = 1e-12  # a share of the volume below which a phase is lost in rounding

Part = tuple[Chains, float, float]  # a phase's chains, its logit(p) and its share of the volume


class _Split(NamedTuple):
    rows: Array
    log_shares: Array  # of each kind
    volumes: Array
    free_energy: float
    gaps: Array  # of each phase's potentials from the first's, in the order of a row


def flash(energy: FreeEnergy, feed: Chains, y: float, trial: tangent.Trial) -> list[Part]:
    """The stable phases of a feed that this trial phase shows to be unstable."""
    feed = feed.spelt_out()
    basis = np.array([np.ones_like(feed.length), feed.stickers, feed.length])
    moments = (np.exp(feed.log_number) * basis).T

    def split(rows: Array) -> _Split:
        logs = rows[:, :3] @ basis
        logs -= logs.max(axis=0)
        shares = np.exp(logs)
        logs, shares = logs - np.log(shares.sum(axis=0)), shares / shares.sum(axis=0)
        number, b, backbone = (shares @ moments).T + 1e-300
        own, side = rows[:, 3], 1 if y < 0 else -1  # count the rarer of free and bonded stickers
        log_b, rarer = np.log(b / b.sum()), log_fraction(side * y)
        reach = np.max(abs(own - y)) + 1

        def surplus(shift: float) -> float:
            return np.logaddexp.reduce(log_b + log_fraction(side * (own + shift))) - rarer

        own = own + root(surplus, -reach, reach)
        p = expit(own)
        volumes = backbone + b * (energy.volume(p) - 1)
        mu = tangent.potentials(energy, number / volumes, np.log(b / volumes), own)
        bond = np.average(mu.bond, weights=b * expit(-abs(own)) * np.maximum(p, 1 - p) + 1e-300)
        excess = [-np.log(volumes), mu.sticker - p * bond, -mu.pressure, mu.bond - own]
        rows = np.column_stack([rows[:, :3], own])
        gaps = rows + np.transpose(excess)
        total = np.sum((shares * logs) @ moments[:, 0] - number * np.log(volumes) + b * mu.energy)
        return _Split(rows, logs, volumes, total, (gaps - gaps[0])[1:].ravel())

    def settled(now: _Split) -> _Split:
        """Newton's method, damped as by Levenberg until it goes downhill."""
        damping, longest = 1e-3, energy.stickers / min(energy.length_ratio, 1)
        for _ in range(300):
            if now.volumes.min() < TRACE:
                now = split(np.delete(now.rows, np.argmin(now.volumes), axis=0))
            units = np.tile([1, 1 / energy.stickers, 1 / longest, 1], len(now.rows) - 1)
            gap = float(np.linalg.norm(now.gaps / units))
            if gap < 1e-9 + 3e-12 * longest:
                return now

            def moved(step: Array, rows: Array = now.rows) -> _Split:
                return split(rows + np.append(np.zeros(4), step).reshape(-1, 4))

            jacobian = np.transpose(
                [(moved(h).gaps - now.gaps) / h.sum() for h in np.diag(1e-6 * units)]
            )
            shift = max(0.0, -1.5 * np.linalg.eigvals(jacobian).real.min())
            rounding = 1e-14 * moments[:, :2].sum()
            while damping < 1e9:
                matrix = jacobian + (shift + damping) * np.eye(len(units))
                step = -np.linalg.solve(matrix, now.gaps)
                reach = 2 + abs(now.rows - now.rows[0])[1:].ravel()
                ahead = moved(step / max(1, np.max(abs(step) / reach)))
                rise = ahead.free_energy - now.free_energy
                # A small phase's gain is lost in rounding, and then the gaps must judge.
                closer = np.linalg.norm(ahead.gaps / units) < max(gap, 1e-3)
                downhill = rise < (rounding if closer else -rounding)
                if downhill and ahead.volumes.min() > 0.01 * now.volumes.min():
                    now, damping = ahead, damping / 10
                    break
                damping = 4 * damping + 1e-12
            else:
                break
        raise ConvergenceError("the phases of this blend did not converge.")

    now, parent = split(np.array([[0, 0, 0, y]])), 0
    for _ in range(2 * MOST_PHASES):
        row = now.rows[parent] * [1, 1, 1, 0] + [0, trial.t, trial.a, trial.y]
        starts = (
            split(np.vstack([now.rows, row - [x, 0, 0, 0]])) for x in np.geomspace(0.3, 26, 14)
        )
        before, now = now, settled(min(starts, key=lambda start: start.free_energy))
        parts = [
            (feed.scaled(logs - np.log(volume)), float(row[3]), float(volume))
            for row, logs, volume in zip(now.rows, now.log_shares, now.volumes, strict=True)
        ]
        if len(parts) == 1:  # so little separates that it has the trial's composition
            shadow = feed.scaled(trial.t * feed.stickers + trial.a * feed.length)
            volume = shadow.log_total(feed.volumes(energy, expit(trial.y)))
            return [*parts, (shadow.scaled(-volume), trial.y, 0.0)]
        rivals = [
            tangent.lowest(energy, *part[:2], tangent.search(energy, *part[:2])) for part in parts
        ]
        parent = int(np.argmin([rival.margin for rival in rivals]))
        trial = rivals[parent]
        unchanged = len(parts) == len(before.rows) and np.allclose(before.volumes, now.volumes)
        if trial.margin > -1e-6 or unchanged:
            return parts
        if len(parts) == MOST_PHASES:
            break
    raise ConvergenceError(f"this blend splits into more than {MOST_PHASES} phases.")
