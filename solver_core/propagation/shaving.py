"""Adaptive shaving (3BCID): propagation on slices of one domain after another."""

import numpy as np

from solver_core.budget import Budget
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.native import _intervals
from solver_core.propagation.module import network_of


class Shaving:
    """Propagates, then shaves the most influential variables first, and stops once `patience` in
    a row have gained little. A call revises about `effort` nodes at most: the default takes tens
    of milliseconds. It keeps no state between calls but the tally `work`."""

    def __init__(
        self, problem: Problem | _intervals.Network, patience: int = 3, effort: int = 2_000_000
    ) -> None:
        if isinstance(problem, Problem):
            problem = network_of(problem, np.arange(len(problem.rows) + len(problem.relations)))
        self._network, self._patience, self._effort = problem, patience, effort
        self.work = 0

    def contract(self, box: Box, budget: Budget) -> Box | None:
        lower, upper = box.lower.copy(), box.upper.copy()
        alive, work = self._network.shave(lower, upper, self._patience, self._effort, budget)
        self.work += work
        return Box(lower, upper) if alive else None
