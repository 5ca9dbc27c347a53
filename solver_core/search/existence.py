"""Turns an approximate solution into a small box that is proved to hold an exact one."""

from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from solver_core.budget import UNLIMITED, Budget, StoppedError
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import round_down, round_up
from solver_core.model.problem import Problem
from solver_core.propagation.newton import isolate
from solver_core.propagation.system import MAX_DENSE, System, middle, pivots
from solver_core.search.solutions.exact import Known, hold_exactly
from solver_core.search.solutions.polish import polish
from solver_core.search.solutions.unknowns import with_data_as_variables

# How far inside an active inequality to aim, and how near a bound counts as on it: both relative.
_ATTEMPTS = ((2e-14, 1e-9), (1e-10, -1.0), (1e-8, 1e-6))
_DENOMINATORS = (10**3, 10**7)
_NONE = np.zeros(0, dtype=np.int32)


class Prover:
    """Uncertain data may take some value, or must be free to take any if `robust`.

    `redundant` marks rows to leave out. Custom constraints are the caller's to check.
    """

    def __init__(
        self,
        problem: Problem,
        robust: bool = False,
        redundant: Bools | None = None,
        budget: Budget = UNLIMITED,
    ) -> None:
        self._width = len(problem.variables)
        self._system = System(with_data_as_variables(problem, robust, redundant, budget), robust)
        variables = self._variables = self._system.problem.variables
        self._parameter = (np.arange(len(variables)) >= self._width) & robust
        self._movable = self._system.continuous & ~self._parameter
        self._outer = Box(variables.lower.down, variables.upper.up)
        self._is_empty = bool((variables.lower.compare(variables.upper) > 0).any())

    def near(self, x: Floats, budget: Budget = UNLIMITED) -> Box | None:
        """A box near x that holds a solution of the problem exactly as written, or None."""
        if self._is_empty or not np.isfinite(x).all():
            return None
        with np.errstate(all="ignore"):
            start = np.concatenate([x, middle(self._outer)[self._width :]])
            lower, upper = self._outer
            whole = np.clip(np.rint(start), np.ceil(lower), np.floor(upper))
            start = np.where(self._variables.integer, whole, np.clip(start, lower, upper))
            try:
                box = next(filter(None, self._attempts(start, budget)), None)
            except StoppedError:
                return None
        return box and Box(box.lower[: self._width] + 0.0, box.upper[: self._width] + 0.0)

    def _attempts(self, start: Floats, budget: Budget) -> Iterator[Box | None]:
        system = self._system
        # Few constraints keep the dense steps short, however many variables they have.
        fits = system.is_small or system.size**2 * len(start) <= MAX_DENSE**3 // 4
        if not (fits and system.equal.any()):
            yield self._proved(start, np.zeros_like(self._movable), budget)
        if not fits:
            return
        for margin, reach in _ATTEMPTS:
            found = polish(system, start, self._movable, self._parameter, margin, reach, budget)
            if found.error < 1e-6:
                yield self._proved(found.x, found.free, budget)
                for denominator in _DENOMINATORS:
                    yield self._proved_at_fractions(found.x, denominator, budget)
            elif reach < 0 or not (self._movable & ~found.free).any():
                return  # the bounds are not what is in the way

    def _proved(self, x: Floats, free: Bools, budget: Budget) -> Box | None:
        """Fixes all but as many variables as there are independent equations, and solves those."""
        system = self._system
        known = self._known(x, budget)
        box = self._box(x, known, budget)
        equations = variables = _NONE
        if free.any() and system.equal.any():
            slopes = system.gradients.over(box, budget)
            steady = ~self._feels_parameters(slopes.least, slopes.most)
            candidates, columns = np.flatnonzero(system.equal & steady), np.flatnonzero(free)
            linear = int(np.searchsorted(candidates, len(system.problem.rows)))
            rows, chosen = pivots(slopes.guess()[np.ix_(candidates, columns)], linear, budget)
            equations = candidates[rows].astype(np.int32)
            variables = columns[chosen].astype(np.int32)
        if len(equations):
            zero = isolate(system, equations, variables, box, budget)
            if zero is None:
                return None
            box = zero.box
            if self._parameter.any():  # one point must serve for all their values
                slopes = system.gradients.over(box, budget)
                if self._feels_parameters(slopes.least, slopes.most)[equations].any():
                    return None
        unknown = self._parameter.copy()
        unknown[variables] = True
        return self._checked(box, Known(x, known, unknown), equations, budget)

    def _proved_at_fractions(self, x: Floats, denominator: int, budget: Budget) -> Box | None:
        """Singular solutions, and those on an edge, are beyond Newton but often simple numbers."""
        known = self._known(x, budget)
        for index in budget.paced(np.flatnonzero(self._movable).tolist()):
            if index not in known:
                known[index] = Fraction(x[index]).limit_denominator(denominator)
        variables = self._variables
        if not all(
            variables.lower[j] <= value <= variables.upper[j]
            for j, value in budget.paced(known.items())
        ):
            return None
        return self._checked(
            self._box(x, known, budget), Known(x, known, self._parameter), _NONE, budget
        )

    def _checked(self, box: Box, known: Known, solved: Ints, budget: Budget) -> Box | None:
        """The box holds a point with the known values at which the solved equations hold."""
        variables = self._variables
        inside = (variables.lower.up <= box.lower) & (box.upper <= variables.upper.down)
        exact = np.zeros_like(inside)
        exact[list(known.fractions)] = True
        if not (inside | self._parameter | (exact & ~known.unknown)).all():
            return None
        hold, fail = self._system.verdicts(box, budget)
        hold[solved] = True
        if fail.any():
            return None
        proved = hold.all() or hold_exactly(
            self._system, np.flatnonzero(~hold), known, solved, box, budget
        )
        return box if proved else None

    def _known(self, x: Floats, budget: Budget) -> dict[int, Fraction]:
        """The exact bound, for each continuous variable that stands on one that is no double."""
        variables = self._variables
        known: dict[int, Fraction] = {}
        eligible = ~(variables.integer | self._parameter)
        for bounds in (variables.lower, variables.upper):
            on = (bounds.down < bounds.up) & (bounds.down <= x) & (x <= bounds.up)
            known |= {
                j: Fraction(bounds[j]) for j in budget.paced(np.flatnonzero(on & eligible).tolist())
            }
        return known

    def _box(self, x: Floats, known: dict[int, Fraction], budget: Budget) -> Box:
        lower, upper = (np.where(self._parameter, end, x) for end in self._outer)
        for index, value in budget.paced(known.items()):
            lower[index], upper[index] = round_down(value), round_up(value)
        return Box(lower, upper)

    def _feels_parameters(self, least: Floats, most: Floats) -> Bools:
        feels: Bools = np.asarray(((least != 0) | (most != 0))[:, self._parameter].any(axis=1))
        return feels
