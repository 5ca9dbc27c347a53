"""Narrows the blocks of rows that have uncertain coefficients."""

from dataclasses import replace

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.effort import Effort
from solver_core.linear.ends.blocks import Blocks
from solver_core.linear.ends.hull import Hull
from solver_core.linear.program import Bounds
from solver_core.linear.relaxation import Halves
from solver_core.model.arrays import Bools, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Rows
from solver_core.router import moved
from solver_core.uncertain.contraction import contract
from solver_core.uncertain.ends import search_ends
from solver_core.uncertain.region import Means, Region

_SIGNS_EFFORT = 4e8  # for branching over the signs in one block
_TOLERANCE = 1e-9


class UncertainBlocks:
    def __init__(self, rows: Rows, blocks: Blocks) -> None:
        self._blocks, self._rows = blocks, _on(rows.take(blocks.rows), blocks.columns)
        self._halves = Halves.of(self._rows)
        self._left: Box | None = None  # what the last call left, where it finished

    def contract(self, box: Box, effort: Effort, budget: Budget) -> tuple[Box | None, int]:
        """The narrowed box, and the number of ends that there was no effort for."""
        columns, blocks = self._blocks.columns, self._blocks
        own = Box(box.lower[columns], box.upper[columns])
        due = self._blocks_of(np.arange(len(columns)))
        if left := self._left:
            is_outside = (own.lower < left.lower) | (own.upper > left.upper)
            due = self._blocks_of(np.flatnonzero(is_outside | moved(left, own).any(axis=0)))
        searched = due & self._blocks_of(self._halves.columns[self._halves.signless(own)])
        self._left, count = None, 0
        if (due & ~searched).any():
            # Where the signs are known, ordinary rows say the same, and all blocks go together.
            hull = Hull(*self._halves.relaxed(own))
            found = hull.begin(own, effort, budget, keeps_trail=False)
            if not (found and (placed := hull.placed(found, own))):
                return None, 0
            own, count = placed, int(np.count_nonzero(found.unfinished))
        waiting = np.flatnonzero(searched).tolist()
        means = Means("ipm", _TOLERANCE, effort, budget)
        for done, block in enumerate(waiting):
            part, rows = blocks.span(block)
            if means.are_spent:
                count += 2 * len(part)
                continue
            with means.at_most(effort.left / (len(waiting) - done)) as share:
                local = _on(self._rows.take(rows), part)
                narrowed = _over_signs(local, Box(own.lower[part], own.upper[part]), share)
                count += 2 * len(part) * (share.effort.left <= 0)
            if narrowed is None:
                return None, 0
            own.lower[part], own.upper[part] = narrowed
        self._left = None if count or budget.stopped_by else own
        lower, upper = box.lower.copy(), box.upper.copy()
        lower[columns], upper[columns] = own
        return Box(lower, upper), count

    def _blocks_of(self, columns: Ints) -> Bools:
        return np.bincount(self._blocks.of_columns[columns], minlength=len(self._blocks)) > 0


def _on(rows: Rows, columns: Ints) -> Rows:
    """Renumbers the columns by their place in a list that holds them all."""
    order = np.argsort(columns)
    places = order[np.searchsorted(columns[order], rows.columns)]
    return replace(rows, columns=places.astype(np.int32))


def _over_signs(rows: Rows, box: Box, means: Means) -> Box | None:
    """Uncertain rows meet variables of either sign (6.5): chords first, then a short search."""
    region = Region(rows, Bounds(*map(Numbers.doubles, box)))
    narrowed = contract(region, box, means)
    if narrowed is None:
        return None
    with means.at_most(_SIGNS_EFFORT) as brief:
        for ends in search_ends(region, region, narrowed, np.arange(len(box.lower)), brief):
            narrowed = ends.box
    return narrowed
