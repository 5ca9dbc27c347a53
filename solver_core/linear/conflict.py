"""Names a few constraints and bounds that cannot hold together."""

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.program import Bounds, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.solve import is_proved_empty
from solver_core.model.answer import Conflict
from solver_core.model.arrays import Bools
from solver_core.model.numbers import Numbers


def conflict_of(enclosure: Enclosure, budget: Budget) -> Conflict:
    """The limits that the proof of infeasibility presses on. It holds with all others removed."""
    system = enclosure.program.system
    width = system.matrix.width
    if enclosure.farkas:
        low, high = enclosure.farkas.box
        maybe, surely = np.stack([high > 0, low < 0]), np.stack([low > 0, high < 0])
        # An enclosure that straddles 0 most often holds an exact 0, but that takes its own proof.
        fewer = (maybe != surely).any() and is_proved_empty(_only(system, surely), budget)
        used = surely if fewer else maybe
    else:
        used = np.zeros((2, len(system.limits.order)), dtype=bool)
        used[:, np.argmax(system.limits.order > 0)] = True
    return Conflict(
        np.flatnonzero(used[:, width:].any(axis=0)),
        np.flatnonzero(used[0, :width]),
        np.flatnonzero(used[1, :width]),
    )


def _only(system: System, used: Bools) -> System:
    width, limits = system.matrix.width, system.limits
    infinity = Numbers.doubles(np.full(used.shape[1], np.inf))
    kept = Bounds(limits.lower.where(used[0], -infinity), limits.upper.where(used[1], infinity))
    rows = np.flatnonzero(used[:, width:].any(axis=0))
    columns = np.unique(system.matrix.take(rows).columns)
    return System(system.matrix.take(rows, columns), kept.take(width + rows), kept.take(columns))
