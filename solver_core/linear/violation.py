"""The always feasible program that measures how infeasible a system is."""

import numpy as np

from solver_core.linear.program import Bounds, Program, System
from solver_core.linear.proposal import Proposal
from solver_core.model.numbers import Numbers


class Violation:
    """Minimise t >= 0, with every finite side moved outward by t times a weight.

    Its multipliers are Farkas vectors, and those at a vertex use an irreducible set of rows.
    Uneven weights make the optimal vertex unique, so that an interior method finds it too.
    """

    def __init__(self, system: System) -> None:
        matrix, sides = system.matrix, system.sides
        self._height, self._width = matrix.height, matrix.width
        below, above = np.flatnonzero(sides.has_lower), np.flatnonzero(sides.has_upper)
        self._source = np.concatenate([below, above])
        count = len(self._source)
        is_lower = np.arange(count) < len(below)
        sizes = np.zeros(matrix.height)
        np.maximum.at(sizes, matrix.rows, np.abs(matrix.entries.values))
        weights = np.where(sizes > 0, sizes, 1)[self._source]
        weights *= np.random.default_rng(0).uniform(0.5, 1, count) * np.where(is_lower, 1, -1)
        widened = matrix.take(self._source).widened(weights)
        infinity, kept = Numbers.doubles(np.full(count, np.inf)), sides.take(self._source)
        one_sided = Bounds(
            kept.lower.where(is_lower, -infinity), infinity.where(is_lower, kept.upper)
        )
        t = Bounds(Numbers.doubles([0]), Numbers.doubles([np.inf]))
        self.program = Program(
            System(widened, one_sided, Bounds.join(system.bounds, t)),
            Numbers.doubles(np.arange(matrix.width + 1) == matrix.width),
        )

    def restore(self, proposal: Proposal) -> Proposal:
        """The proposal in terms of the system's own variables and rows."""
        width, tight = self._width, None
        if proposal.tight is not None:
            tight = np.zeros((2, width + self._height), dtype=bool)
            tight[:, :width] = proposal.tight[:, :width]
            side, copy = np.nonzero(proposal.tight[:, width + 1 :])
            tight[side, width + self._source[copy]] = True
        y = np.bincount(self._source, proposal.y, self._height).astype(float)
        return proposal._replace(x=proposal.x[:width], y=y, tight=tight)
