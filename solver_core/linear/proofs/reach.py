"""How far a region reaches at each end. End j is the least x[j], and end n + j the least -x[j]."""

import numpy as np

from solver_core.linear.program import Program
from solver_core.linear.proofs.duality import lower_bound, upper_bound
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.ends import end_costs, narrow_ends
from solver_core.linear.proofs.region import Region
from solver_core.linear.proofs.walk import Walk
from solver_core.linear.proofs.witness import Witness
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers


class Reach:
    """`least <= the true end <= reached`, for all 2n ends. Both only ever tighten."""

    def __init__(self, region: Region, box: Box) -> None:
        self._region, self._width = region, len(box.lower)
        self.least = np.concatenate([box.lower, -box.upper])
        self.reached = np.full(len(self.least), np.inf)
        if region.member:
            self._meet(region.member)

    @property
    def box(self) -> Box:
        return Box(self.least[: self._width] + 0.0, 0.0 - self.least[self._width :])

    def gaps(self, ends: Ints) -> Floats:
        """Bounds on the distance from `least` to the true ends."""
        least, reached = self.least[ends], self.reached[ends]
        if self._region.is_inhabited:  # some point lies short of the opposite end
            reached = np.minimum(reached, -self.least[ends - self._width])
        with np.errstate(all="ignore"):
            return np.where(reached <= least, 0.0, np.nextafter(reached - least, np.inf))

    def merge(self, least: Floats, reached: Floats) -> None:
        """Takes the arrays of another `Reach` of the same region."""
        self.least = np.maximum(self.least, least)
        self.reached = np.minimum(self.reached, reached)

    def program(self, end: int, inner: bool = False) -> Program:
        system = self._region.inner if inner else self._region.outer
        assert system is not None
        return Program(system, Numbers.doubles(end_costs(np.array([end]), self._width)[0]))

    def offer_rough_multipliers(self, ends: Ints, y: Floats) -> None:
        outer = self._region.outer
        if box := narrow_ends(outer.matrix, outer.sides, self.box, ends, y):
            self.least = np.concatenate([box.lower, -box.upper])

    def offer_multipliers(self, end: int, y: Witness) -> bool:
        if proof := lower_bound(self.program(end), y, ""):
            self.least[end] = max(self.least[end], proof.bound)
        return proof is not None

    def offer_point(self, x: Witness) -> bool:
        if self._region.inner is None:
            return False
        if proof := upper_bound(Program.feasibility(self._region.inner), x, ""):
            self._meet(proof.box)
        return proof is not None

    def offer_walk(self, walk: Walk) -> bool:
        if is_member := walk.system is self._region.inner and walk.is_feasible:
            self._meet(walk.box)
        return is_member

    def take(self, end: int, enclosure: Enclosure) -> None:
        """What was proved about `program(end)`, on either system."""
        system, ray = enclosure.program.system, enclosure.ray
        if system is self._region.outer:
            self.least[end] = max(self.least[end], enclosure.lower)
        if system is self._region.inner and enclosure.point:
            self._meet(enclosure.point.box)
        if ray and self._region.is_inhabited:
            self.reached[np.concatenate([ray.box.upper < 0, ray.box.lower > 0])] = -np.inf

    def _meet(self, holder: Box) -> None:
        """The box holds a point of the set, so no true end lies past its far side."""
        self.reached = np.minimum(self.reached, np.concatenate([holder.upper, -holder.lower]))
