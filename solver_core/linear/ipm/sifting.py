"""Iterates on a part of a large program, for as long as the rest agrees with it.

A column that is set aside stays at 0, and agrees while its reduced cost is positive. A row that is
set aside has no multiplier, and agrees while it holds strictly. The proofs see the whole program.
"""

import math
from typing import NamedTuple

import numpy as np

from solver_core.linear.ipm import selection
from solver_core.linear.ipm.newton import Measures
from solver_core.linear.ipm.plain import Plain
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled, scale
from solver_core.linear.ipm.transfer import carried
from solver_core.model.arrays import Bools, Floats

_LEAST_ENTRIES = 5_000
# The errors at which an iterate of the whole picks a part. The sooner, the worse it ranks the
# columns. That matters little if each is in every row, but a sparse row may be left with none.
_TRIES_IF_DENSE = (math.inf, 0.3)
_TRIES = (0.95, 0.3)
_MOST_RECALLS = 4
_FIRST_CHECK = 0.3  # the error at which the rest is first asked
_CHECK_RATIO = 0.03
_ALWAYS_CHECKED = 1e-8
_MOST_UNCHECKED = 7  # steps; a part with no solution never reaches a small error
_WARM = 0.02  # an iterate with a smaller error is too near its bounds to take in new entries


class Sieve:
    """Moves the iteration between the whole program and its parts."""

    def __init__(self, whole: Plain) -> None:
        self._whole = whole
        self._tries: list[float] = []
        self._part: _Part | None = None
        self._last_of_whole: Point | None = None

    def first(self) -> Scaled:
        """Where to begin. Unless this is called, the iteration stays on the whole."""
        whole, matrix = self._whole, self._whole.matrix
        if len(matrix.values) < _LEAST_ENTRIES:
            return scale(whole)
        is_wide = matrix.width > 1.8 * selection.usual_width(matrix.height)
        if is_wide and np.less(*whole.limits[:, matrix.width :]).all():
            self._tries = list(_TRIES_IF_DENSE if matrix.is_dense else _TRIES)
        kept = selection.from_origin(whole) if is_wide or matrix.is_dense else None
        if kept is None or not _is_worthwhile(whole, kept):
            return scale(whole)
        self._part = _Part(whole, kept)
        del self._tries[:-1]
        return self._part.program

    def moved(self, point: Point, now: Measures) -> Scaled | Point | None:
        """Where to go on instead, if it is time for that."""
        if part := self._part:
            warm = part.warmest(_Visit(point, now))
            if not part.is_due(now, warm.measures) or (kept := part.wanted(point)) is None:
                return None
            if part.recalls == _MOST_RECALLS or not _is_worthwhile(self._whole, kept):
                return self.give_up()
            self._part = _Part(self._whole, kept, part.recalls + 1)
            return carried(warm.point, warm.measures.mu, self._part.program)
        if self._tries and now.error < self._tries[0]:
            del self._tries[0]
            if (kept := selection.from_iterate(point)) is not None:
                self._part, self._last_of_whole = _Part(self._whole, kept), point
                return carried(point, now.mu, self._part.program)
        return None

    def give_up(self) -> Scaled | Point | None:
        """Back to the whole program, unless the iteration is there."""
        part, self._part = self._part, None
        return (self._last_of_whole or scale(self._whole)) if part else None


class _Visit(NamedTuple):
    point: Point
    measures: Measures


class _Part:
    def __init__(self, whole: Plain, kept: Bools, recalls: int = 0) -> None:
        self._whole, self._kept, self.recalls = whole, kept, recalls
        self.program = scale(whole.part(kept))
        self._next_check, self._unchecked = _FIRST_CHECK, 0
        self._warm: _Visit | None = None

    def warmest(self, visit: _Visit) -> _Visit:
        """The best iterate so far from which to go on with more entries."""
        if self._warm is None or _WARM < visit.measures.error < self._warm.measures.error:
            self._warm = visit
        return self._warm

    def is_due(self, now: Measures, warm: Measures) -> bool:
        """Whether to ask the rest at this step. That can cost more than the step itself."""
        self._unchecked += 1
        is_stuck = self._unchecked > _MOST_UNCHECKED or now.error > 10 * warm.error
        if not (now.error < self._next_check or is_stuck):
            return False
        self._next_check = max(min(_CHECK_RATIO * now.error, _FIRST_CHECK), _ALWAYS_CHECKED)
        self._unchecked = 0
        return True

    def wanted(self, point: Point) -> Bools | None:
        """More entries to keep, if some of the rest disagree."""
        whole, matrix = self._whole, self._whole.matrix
        columns, rows = self._kept[: matrix.width], self._kept[matrix.width :]
        columns = _widened(columns, whole.costs[0], matrix.transposed_times(point.model_y[0]))
        if not rows.all():
            values, (lower, upper) = matrix.times(point.model_x[0]), whole.limits[:, matrix.width :]
            is_low = values - lower < upper - values
            rows = _widened(rows, np.where(is_low, values, upper), np.where(is_low, lower, values))
        kept = np.concatenate([columns, rows])
        return kept if np.count_nonzero(kept) > np.count_nonzero(self._kept) else None


def _widened(kept: Bools, large: Floats, small: Floats) -> Bools:
    """Takes back the entries at which `large > small` fails, and those nearest to that."""
    wrong = np.count_nonzero((large <= small) & ~kept)
    if not wrong:
        return kept
    size = np.count_nonzero(kept)
    if wrong > 2 * size:
        return np.ones_like(kept)
    room = (large - small) / (np.abs(large) + np.abs(small) + 1e-300)
    room[kept] = np.inf
    more = kept.copy()
    more[selection.least(room, int(2 * wrong + size // 4))] = True
    return more


def _is_worthwhile(whole: Plain, kept: Bools) -> bool:
    columns, rows = kept[: whole.model_width], kept[whole.model_width :]
    size = int(np.count_nonzero(columns)) * int(np.count_nonzero(rows))
    return 0 < size < len(columns) * len(rows) / 2
