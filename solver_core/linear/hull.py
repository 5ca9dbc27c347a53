"""Narrows a box to the hull of one linear block: two programs for each variable."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.face import Pins, settle
from solver_core.linear.ipm.kkt import is_small
from solver_core.linear.ipm.method import Iterate, iterates
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.ends import end_costs, narrow_ends
from solver_core.linear.proposal import clipped, signed
from solver_core.linear.solve import BRIEF_WORK, Ladder, is_proved_empty
from solver_core.linear.tiny import dense_transpose, extremes_of
from solver_core.model.answer import Status
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers

_GOAL = 1e-11
_FEASIBLE = 1e-8
_TOLERANCE = 1e-8  # an end proved further than this from its estimate climbs the ladder
_LADDER_STEPS = 100  # what that is taken to cost
_MOST_HELD = 2_000_000  # entries of the reduced costs that are proved together


@dataclass
class Effort:
    """Work left, in matrix entries visited. Unlike a clock, it gives the same answer each run."""

    left: float

    def spend(self, matrix: Matrix, steps: int) -> None:
        self.left -= steps * (500 + len(matrix.columns) + 20 * (matrix.height + matrix.width))


class Hull:
    def __init__(
        self, matrix: Matrix, sides: Bounds, box: Box, effort: Effort, budget: Budget
    ) -> None:
        self._system = System(matrix, sides, Bounds(*map(Numbers.doubles, box)))
        self._box, self._effort, self._budget = box, effort, budget
        self._estimates = np.full(2 * matrix.width, -np.inf)  # of each end, unproved
        self._points: list[Floats] = []  # that seem feasible
        self.extremes: dict[int, Floats] = {}  # for some ends, a point that seems to reach it
        self._is_tested = False  # for emptiness, by the ladder

    def narrow(self, extremes: dict[int, Floats] | None = None) -> Box | None:
        """A box that holds every point of the given one whose `matrix · x` is within the sides.

        The extremes of a similar box may show that no program is needed.
        """
        system, box = self._system, self._box
        with np.errstate(all="ignore"):
            if extremes and self._are_all_reached(extremes):
                return box
            for ends, y in self._multipliers():
                y = signed(y, system.sides)
                narrowed = narrow_ends(system.matrix, system.sides, box, ends, y)
                if narrowed is None:
                    return None
                box = narrowed
                if not self._points and self._is_proved_empty():
                    return None
            return self._sharpened(box)

    def is_empty_by_a_hair(self) -> bool:
        """Whether the system is proved empty, though the iterates took it for feasible."""
        system = self._system
        if not self._points:
            return False
        with np.errstate(all="ignore"):
            centre = clipped(np.mean(self._points, axis=0), system.bounds)
            if _has_room(system, centre) or settle(system, centre, Pins.at(system.limits)).feasible:
                return False
        return self._is_proved_empty()

    @property
    def _may_go_on(self) -> bool:
        return self._effort.left > 0 and not self._budget.stopped_by

    def _is_proved_empty(self) -> bool:
        if self._is_tested:
            return False
        self._is_tested = True
        self._effort.spend(self._system.matrix, _LADDER_STEPS)
        return is_proved_empty(self._system, self._budget)

    def _are_all_reached(self, extremes: dict[int, Floats]) -> bool:
        """Whether each old extreme, moved into the box and onto its end, still seems feasible."""
        (lower, upper), system = self._box, self._system
        ends = np.flatnonzero(np.concatenate([lower < upper] * 2))
        if not (len(ends) and extremes.keys() >= set(ends.tolist())):
            return False
        points = np.minimum(np.maximum([extremes[end] for end in ends.tolist()], lower), upper)
        points[np.arange(len(ends)), ends % len(lower)] = np.concatenate([lower, upper])[ends]
        dense = dense_transpose(system.matrix)
        sums, slack = points @ dense, _GOAL * (np.abs(points) @ np.abs(dense))
        holds = (system.sides.lower.values - slack <= sums) & (
            sums <= system.sides.upper.values + slack
        )
        self.extremes = extremes
        return bool(holds.all() and np.isfinite(points).all())

    def _multipliers(self) -> Iterator[tuple[Ints, Floats]]:
        """Batches of ends and multipliers. Skips the ends that some point already reaches."""
        matrix, box = self._system.matrix, self._box
        if self._may_go_on and (found := extremes_of(self._system)):
            self._effort.spend(matrix, len(found.values))
            self._estimates, self.extremes = found.values, dict(enumerate(found.points))
            self._points.append(found.points.mean(axis=0))
            yield np.arange(len(found.values)), found.multipliers
            return
        least = np.concatenate([box.lower, -box.upper])
        waiting = np.flatnonzero(np.tile(box.lower < box.upper, 2))
        waiting = waiting[np.argsort(np.isfinite(least[waiting]), kind="stable")]
        count = len(waiting) if is_small(matrix.height, matrix.width) else 1
        solved: list[Ints] = []
        multipliers: list[Floats] = []
        while len(waiting) and self._may_go_on:
            ends, waiting = waiting[:count], waiting[count:]
            y, points = self._solve(ends)
            solved.append(ends)
            multipliers.append(y)
            for x in points if len(waiting) else ():
                slack = np.concatenate([x, -x])[waiting] - least[waiting]
                waiting = waiting[slack > 1e-9 * (1 + np.abs(x[waiting % matrix.width]))]
            may_be_empty = not (self._points or self._is_tested)
            if may_be_empty or len(solved) * (matrix.height + matrix.width) > _MOST_HELD:
                yield np.concatenate(solved), np.concatenate(multipliers)
                solved, multipliers = [], []
        if solved:
            yield np.concatenate(solved), np.concatenate(multipliers)

    def _solve(self, ends: Ints) -> tuple[Floats, Floats]:
        """The multipliers for these ends, and the feasible points met on the way."""
        matrix, last = self._system.matrix, None
        for last in iterates(self._system, end_costs(ends, matrix.width), goal=_GOAL):  # noqa: B007
            self._effort.spend(matrix, len(ends))
            if self._budget.stopped_by:
                break
        if last is None:
            return np.zeros((len(ends), matrix.height)), np.zeros((0, matrix.width))
        # An end that neither converged nor ran away deserves the ladder, whatever is proved.
        unsolved = np.where(last.diverging == "dual", -np.inf, np.inf)
        self._estimates[ends] = np.where(last.error < _FEASIBLE, last.value, unsolved)
        converged = last.error < _FEASIBLE
        points = last.x[converged]
        if is_small(matrix.height, matrix.width):
            self.extremes = dict(zip(ends[converged].tolist(), points, strict=True))
        if len(points) and len(self._points) < 10:
            self._points.append(points.mean(axis=0))
        return cleaned(last), points

    def _sharpened(self, box: Box) -> Box | None:
        """Climbs the ladder for the ends whose multipliers had to be exact to prove anything."""
        matrix, estimates = self._system.matrix, self._estimates
        least = np.concatenate([box.lower, -box.upper])
        spared = _TOLERANCE * (1 + np.where(np.isfinite(estimates), np.abs(estimates), 0))
        for end in np.flatnonzero(least < estimates - spared):
            if not self._may_go_on:
                break
            self._effort.spend(matrix, _LADDER_STEPS)
            costs = Numbers.doubles(end_costs(np.array([end]), matrix.width)[0])
            enclosure = Enclosure(Program(self._system, costs), _TOLERANCE)
            if Ladder(enclosure, "ipm", self._budget, BRIEF_WORK).run().status == Status.INFEASIBLE:
                return None
            least[end] = max(least[end], enclosure.lower)
        return box.intersect(Box(least[: matrix.width], 0.0 - least[matrix.width :]))


def _has_room(system: System, x: Floats) -> bool:
    """Whether every row is inside its sides by far more than rounding. This only saves work."""
    matrix, sides = system.matrix, system.sides
    terms = matrix.entries.values * x[matrix.columns]
    sums = np.bincount(matrix.rows, terms, matrix.height)
    room = 1e-7 * np.bincount(matrix.rows, np.abs(terms), matrix.height) + 1e-300
    return bool(((sides.lower.values < sums - room) & (sums + room < sides.upper.values)).all())


def cleaned(iterate: Iterate) -> Floats:
    """The multipliers without their dust, which could press on an infinite end."""
    sizes = np.abs(iterate.point.y)
    keep = sizes > 1e-10 * np.minimum(sizes.max(axis=1, keepdims=True, initial=0), 1e3)
    return np.where(keep & np.isfinite(iterate.y), iterate.y, 0.0)
