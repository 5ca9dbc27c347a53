"""Narrows boxes to the hull of a linear system, and keeps what it learns from one to the next."""

import math
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.effort import Effort
from solver_core.linear.ends.blocks import Blocks, part_of
from solver_core.linear.ends.sweep import (
    Basis,
    Bytes,
    Ends,
    Progress,
    Setting,
    Sweep,
    Trail,
    Verdict,
)
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.reach import box_of, end_cost, least_of
from solver_core.linear.solve import BRIEF_WORK, Ladder, is_proved_empty
from solver_core.linear.warm import Vertices, row_arrays
from solver_core.model.answer import Status
from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.router import NOTICEABLE, moved

_TOLERANCE = 1e-8  # for the ladder
_TRAIL_RECORDS = 4_000_000  # for one box, and more for a system with over a tenth as many entries
_TRAILS_KEPT = 5  # times the longest


class Narrowed(NamedTuple):
    """For each block: its part of `least` holds every solution within its part of `given`."""

    given: Floats
    least: Floats
    unfinished: Bools  # the ends that there was no effort or time for

    def where(self, keep: Bools, other: "Narrowed") -> "Narrowed":
        return Narrowed(
            *(np.where(keep, own, theirs) for own, theirs in zip(self, other, strict=True))
        )


class Hull:
    """For one thread at a time. The columns and rows outside its blocks play no part."""

    def __init__(self, matrix: Matrix, sides: Bounds, blocks: Blocks | None = None) -> None:
        self._blocks = blocks = blocks or Blocks.of(matrix.starts, matrix.columns, matrix.width)
        self._matrix = matrix.take(blocks.rows, blocks.columns)
        self._sides = sides.take(blocks.rows)
        self._rows = row_arrays(self._matrix, self._sides)
        self._basis = Basis.of_rows(blocks)
        self._trails: dict[int, list[Trail]] = {}
        self._widest: Narrowed | None = None

    def narrow(self, box: Box, effort: Effort, budget: Budget) -> Box | None:
        """A box that holds every point of the given one whose `matrix · x` is within the sides."""
        narrowed = self.begin(box, effort, budget, keeps_trail=False)
        return narrowed and self.placed(narrowed, box)

    def begin(
        self, box: Box, effort: Effort, budget: Budget, keeps_trail: bool = True
    ) -> Narrowed | None:
        """For any box. A block that lies within an earlier box starts from that one's hull."""
        given, known = self._least_of(box), self._widest
        if known is None:
            due = np.ones(len(self._blocks), dtype=bool)
            self._widest = self._tighten(given, due, effort, budget, 0.0, keeps_trail)
            return self._widest
        is_new = self._blocks_with(given < known.given)
        new_ends = self._ends_of(is_new)
        start = np.where(new_ends, given, np.maximum(given, known.least))
        due = is_new | self._blocks_with((start > known.least) | known.unfinished)
        if narrowed := self._tighten(start, due, effort, budget, 0.0, keeps_trail):
            is_replaced = self._ends_of(is_new | ~self._blocks_with(given != known.given))
            self._widest = narrowed._replace(given=given).where(is_replaced, known)
        return narrowed

    def resume(self, last: Narrowed, box: Box, effort: Effort, budget: Budget) -> Narrowed | None:
        """For a box that others have narrowed since. Only blocks that noticeably shrank are due."""
        least = self._least_of(box)
        changed = moved(box_of(last.least), box_of(least)).T.ravel()
        due = self._blocks_with(changed | (least < last.least))
        narrowed = self._tighten(least, due, effort, budget, NOTICEABLE, keeps_trail=True)
        if narrowed is None:
            return None
        # Where ends were never tried, those are the ones to report.
        was_finished = self._ends_of(~self._blocks_with(last.unfinished))
        narrowed.unfinished[:] &= last.unfinished | was_finished
        # The others are measured from where they were last due, so that small moves add up.
        return narrowed.where(self._ends_of(due), last)

    def placed(self, narrowed: Narrowed, box: Box) -> Box | None:
        columns, (lower, upper) = self._blocks.columns, box_of(narrowed.least)
        whole = Box(box.lower.copy(), box.upper.copy())
        whole.lower[columns], whole.upper[columns] = lower, upper
        return box.intersect(whole)

    def _least_of(self, box: Box) -> Floats:
        return least_of(Box(box.lower[self._blocks.columns], box.upper[self._blocks.columns]))

    def _blocks_with(self, ends: Bools) -> Bools:
        return np.logical_or.reduceat(ends, 2 * self._blocks.column_starts[:-1])

    def _ends_of(self, blocks: Bools) -> Bools:
        return np.repeat(blocks[self._blocks.of_columns], 2)

    def _tighten(
        self,
        least: Floats,
        due: Bools,
        effort: Effort,
        budget: Budget,
        leniency: float,
        keeps_trail: bool,
    ) -> Narrowed | None:
        lower, upper = box_of(least)
        if (lower > upper).any():
            return None
        if not due.any():
            return Narrowed(least, least, np.zeros(len(least), dtype=bool))
        ends = Ends.start(least.copy(), self._ends_of(due) & np.repeat(lower < upper, 2))
        zeros, size = np.zeros(len(lower)), len(self._basis.basic)
        setting = Setting(
            self._blocks,
            self._rows,
            ((lower, zeros), (upper, zeros)),
            is_strict=not leniency,
            trails={block: _joined(kept) for block, kept in self._trails.items() if due[block]},
            leniency=leniency,
            room=max(_TRAIL_RECORDS, 10 * len(self._matrix.columns)) / size * keeps_trail,
        )
        sweep = Sweep(setting, ends, self._basis)
        for _ in sweep.run(due, effort, budget):
            pass
        for block, parts in sweep.trails.items():
            self._keep(block, _joined(parts))
        if (sweep.verdicts == Verdict.EMPTY).any():
            return None
        with np.errstate(all="ignore"):
            if not self._finish_exactly(ends, sweep.verdicts, effort, budget):
                return None
        if (ends.least[::2] > -ends.least[1::2]).any():
            return None
        return Narrowed(least, ends.least, ends.progress == Progress.OPEN)

    def _keep(self, block: int, trail: Trail) -> None:
        """The longest trail has the most ends, and the latest ones are nearest to the next box."""
        kept = self._trails.setdefault(block, [])
        kept.append(trail)
        while sum(lengths := [len(indices) for indices, _ in kept]) > _TRAILS_KEPT * max(lengths):
            del kept[int(lengths[0] == max(lengths))]

    def _finish_exactly(self, ends: Ends, verdicts: Bytes, effort: Effort, budget: Budget) -> bool:
        """Gives the ladder what the kernel could not prove. False if that shows a block empty."""
        least, progress = ends.least, ends.progress
        progress[is_short := progress == Progress.UNPROVED] = Progress.OPEN
        in_doubt = verdicts == Verdict.SEEMS_EMPTY
        is_short |= self._ends_of(in_doubt) & (progress == Progress.OPEN)
        for block in np.flatnonzero(in_doubt | self._blocks_with(is_short)).tolist():
            if effort.left <= 0 or budget.stopped_by:
                break
            columns, rows = self._blocks.span(block)
            first, last = 2 * columns[0], 2 * columns[-1] + 2
            system = System(self._matrix, self._sides, Bounds(*map(Numbers.doubles, box_of(least))))
            system, vertices = part_of(system, columns, rows), Vertices()
            if in_doubt[block]:
                effort.spend_on_ladder(system.matrix)
                if is_proved_empty(system, budget):
                    return False
            for end in np.flatnonzero(is_short[first:last]).tolist():
                if effort.left <= 0 or budget.stopped_by:
                    break
                effort.spend_on_ladder(system.matrix)
                bound = _least_cost(Program(system, end_cost(end, len(columns))), vertices, budget)
                if bound == math.inf:
                    return False
                least[first + end] = max(least[first + end], bound)
                progress[first + end] = Progress.OPEN if budget.stopped_by else Progress.DONE
        return True


def _least_cost(program: Program, vertices: Vertices, budget: Budget) -> float:
    enclosure = Ladder(Enclosure(program, _TOLERANCE), "ipm", budget, BRIEF_WORK, vertices).run()
    return math.inf if enclosure.status == Status.INFEASIBLE else enclosure.lower


def _joined(trails: list[Trail]) -> Trail:
    if len(trails) == 1:
        return trails[0]
    indices, values = zip(*trails, strict=True)
    return np.concatenate(indices), np.concatenate(values)
