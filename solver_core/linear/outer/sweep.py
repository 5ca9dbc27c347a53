"""Settles one chunk of ends, each by the cheapest proof that closes its gap."""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.evidence import witnesses
from solver_core.linear.face import Pins
from solver_core.linear.hull import cleaned
from solver_core.linear.ipm.kkt import is_small
from solver_core.linear.ipm.method import iterates
from solver_core.linear.program import System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.ends import end_costs
from solver_core.linear.proofs.reach import Reach
from solver_core.linear.proofs.region import Region
from solver_core.linear.proofs.witness import Witness
from solver_core.linear.proposal import Proposal, clipped, dual_pins, signed
from solver_core.linear.solve import Ladder
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box

TOLERANCE = 1e-9
_WORK = 1e6
_CONVERGED = 1e-8


class Setting(NamedTuple):
    region: Region
    box: Box
    method: str


class Swept(NamedTuple):
    least: Floats
    reached: Floats
    done: int


def sweep(setting: Setting, ends: Ints, budget: Budget) -> Swept:
    with np.errstate(all="ignore"):
        return _Sweep(setting, budget).run(ends)


def is_settled(reach: Reach, ends: Ints) -> Bools:
    sizes = np.abs(reach.least[ends])
    settled: Bools = reach.gaps(ends) <= TOLERANCE * np.where(sizes < np.inf, sizes, 0).clip(1)
    return settled


class _Sweep:
    def __init__(self, setting: Setting, budget: Budget) -> None:
        self._region, self._method, self._budget = setting.region, setting.method, budget
        self._reach = Reach(setting.region, setting.box)

    def run(self, ends: Ints) -> Swept:
        matrix = self._region.outer.matrix
        if is_small(matrix.height, matrix.width):
            attempt = self._from_batch(ends)
        else:
            attempt = self._from_vertices() if self._method == "auto" else lambda end: False
        done = 0
        for end in ends.tolist():
            if not (self._is_settled(end) or self._budget.stopped_by or attempt(end)):
                self._climb(end)
            done += self._is_settled(end) or not self._budget.stopped_by
        return Swept(self._reach.least, self._reach.reached, done)

    def _is_settled(self, end: int) -> bool:
        return bool(is_settled(self._reach, np.array([end]))[0])

    def _from_batch(self, ends: Ints) -> Callable[[int], bool]:
        outer, last = self._region.outer, None
        for last in iterates(outer, end_costs(ends, outer.matrix.width), goal=1e-12):  # noqa: B007
            if self._budget.stopped_by:
                break
        if last is None:
            return lambda end: False
        x, y, tight, error = last.x, signed(cleaned(last), outer.sides), last.tight, last.error
        self._reach.offer_rough_multipliers(ends, y)
        tight[0] |= outer.limits.order == 0
        places = {end: k for k, end in enumerate(ends.tolist()) if error[k] < _CONVERGED}

        def attempt(end: int) -> bool:
            k = places.get(end)
            return k is not None and self._on_face(end, Proposal("ipm", x[k], y[k], tight[:, k]))

        return attempt

    def _from_vertices(self) -> Callable[[int], bool]:
        from solver_core.linear.outer.vertices import Vertices, Walker  # HiGHS is slow to load

        outer, inner, reach = self._region.outer, self._region.inner, self._reach
        vertices = Vertices(outer, self._budget)
        walker = Walker(inner, self._budget) if inner else None

        def attempt(end: int) -> bool:
            if (vertex := vertices.at(end)) is None:
                return False
            y = signed(vertex.proposal.y, outer.sides)
            reach.offer_rough_multipliers(np.array([end]), y[None])
            if walker and not self._is_near(reach.reached[end], end, vertex.proposal):
                walker.go_to(vertex)
                reach.offer_walk(walker.walk)
            return self._on_face(end, vertex.proposal)

        return attempt

    def _on_face(self, end: int, proposal: Proposal) -> bool:
        """Proves whichever side still falls short of the proposal. Says whether that will do."""
        reach, inner, tight = self._reach, self._region.inner, proposal.tight
        assert tight is not None
        if inner and not (
            self._is_settled(end) or self._is_near(reach.reached[end], end, proposal)
        ):
            self._offer(inner, proposal.x, Pins.at(inner.limits, tight), reach.offer_point)
        if not (self._is_settled(end) or self._is_near(reach.least[end], end, proposal)):
            program = reach.program(end)
            pins = dual_pins(program, tight).also(Pins.at(program.dual.limits))
            self._offer(program.dual, proposal.y, pins, partial(reach.offer_multipliers, end))
        if inner is self._region.outer:
            return self._is_settled(end)
        has_point = inner is None or reach.reached[end] < np.inf
        return has_point and self._is_near(reach.least[end], end, proposal)

    def _is_near(self, bound: float, end: int, proposal: Proposal) -> bool:
        width = len(proposal.x)
        value = proposal.x[end] if end < width else -proposal.x[end - width]
        return bool(abs(bound - value) <= TOLERANCE / 2 * max(1, abs(value)))

    def _offer(
        self, system: System, x: Floats, pins: Pins, take: Callable[[Witness], bool]
    ) -> None:
        any(map(take, witnesses(system, clipped(x, system.bounds), pins, _WORK, self._budget)))

    def _climb(self, end: int) -> None:
        region = self._region
        for inner in (False, True) if region.inner not in (None, region.outer) else (False,):
            if not (self._is_settled(end) or self._budget.stopped_by):
                enclosure = Enclosure(self._reach.program(end, inner), TOLERANCE / 2)
                self._reach.take(end, Ladder(enclosure, self._method, self._budget, _WORK).run())
