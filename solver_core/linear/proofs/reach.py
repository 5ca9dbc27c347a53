"""How far a region reaches at each end. End 2j is the least x[j], and 2j + 1 the least -x[j]."""

import numpy as np

from solver_core.linear.program import Program, unit_costs
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.region import Region
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers


def least_of(box: Box) -> Floats:
    least = np.empty(2 * len(box.lower))
    least[::2], least[1::2] = box.lower, -box.upper
    return least


def box_of(least: Floats) -> Box:
    return Box(least[::2] + 0.0, 0.0 - least[1::2])


def end_cost(end: int, width: int) -> Numbers:
    return Numbers.doubles(unit_costs(end % 2, end // 2, width))


class Reach:
    """`least <= the true end <= reached`, for all 2n ends. Both only ever tighten."""

    def __init__(self, region: Region, box: Box) -> None:
        self._region = region
        self.least = least_of(box)
        self.reached = np.full(len(self.least), np.inf)
        if region.member:
            self._meet(region.member)

    def gaps(self, ends: Ints) -> Floats:
        """Bounds on the distance from `least` to the true ends."""
        least, reached = self.least[ends], self.reached[ends]
        if self._region.is_inhabited:  # some point lies short of the opposite end
            reached = np.minimum(reached, -self.least[ends ^ 1])
        with np.errstate(all="ignore"):
            return np.where(reached <= least, 0.0, np.nextafter(reached - least, np.inf))

    def merge(self, least: Floats, reached: Floats) -> None:
        """Takes other such arrays of the same region."""
        np.maximum(self.least, least, out=self.least)
        np.minimum(self.reached, reached, out=self.reached)

    def program(self, end: int, inner: bool = False) -> Program:
        system = self._region.inner if inner else self._region.outer
        assert system is not None
        return Program(system, end_cost(end, system.matrix.width))

    def take(self, end: int, enclosure: Enclosure) -> None:
        """What was proved about `program(end)`, on either system."""
        system, ray = enclosure.program.system, enclosure.ray
        if system is self._region.outer:
            self.least[end] = max(self.least[end], enclosure.lower)
        if system is self._region.inner and enclosure.point:
            self._meet(enclosure.point.box)
        if ray:
            self.take_rays(least_of(Box(ray.box.upper, ray.box.lower)) < 0)

    def take_rays(self, passed: Bools) -> None:
        """Each marked end is passed by some ray of the outer system."""
        if self._region.is_inhabited:
            self.reached[passed] = -np.inf

    def _meet(self, holder: Box) -> None:
        """The box holds a point of the set, so no true end lies past its far side."""
        np.minimum(self.reached, least_of(Box(holder.upper, holder.lower)), out=self.reached)
