"""The hull of a region: one search over signs for each end."""

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver_core.linear.program import unit_costs
from solver_core.model.answer import within_tolerance
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges
from solver_core.uncertain.region import Means, Region
from solver_core.uncertain.search import Search


class Ends(NamedTuple):
    """End j of 2n is the least x[j], and end n + j the least -x[j]."""

    least: Floats  # no point of the region is below
    reached: Floats  # some point of the core is at or below

    @property
    def box(self) -> Box | None:
        lower, negated = np.split(self.least, 2)
        return None if (lower > -negated).any() else Box(lower.copy(), 0.0 - negated)


def search_ends(
    region: Region, core: Region | None, box: Box, variables: Ints, means: Means
) -> Iterator[Ends]:
    """Yields after each end. Points of `core`, a part of the region, show how tight it is."""
    width = len(box.lower)
    least, reached = np.concatenate([box.lower, -box.upper]), np.full(2 * width, np.inf)
    ends = np.concatenate([variables, variables + width])
    for done, end in enumerate(ends.tolist()):
        known = Ends(least, reached).box
        if known is None or means.are_spent:
            return
        if not within_tolerance(least[end], reached[end], means.tolerance):
            costs = Ranges.exactly(Numbers.doubles(unit_costs(end >= width, end % width, width)))
            # No end may starve the others.
            with means.at_most(3 * means.effort.left / (len(ends) - done)) as own:
                search = Search(region, costs, Fraction(0), known, own).run()
            if search.lower == np.inf:
                yield Ends(np.full(2 * width, np.inf), reached)
                return
            least[end] = max(least[end], search.lower)
            if core and core is not region and search.point:
                signs, search = search.signs, Search(core, costs, Fraction(0), known, means)
                search.try_piece(signs)
            if core and search.point:
                lower, upper = search.point.box
                reached = np.minimum(reached, np.concatenate([upper, -lower]))
                reached[end] = -np.inf if search.ray else reached[end]
        yield Ends(least.copy(), reached.copy())
