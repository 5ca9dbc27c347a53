"""Forward-backward (HC4) propagation, as a module for the router."""

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.native import _intervals
from solver_core.propagation.arrays import Ends, graph_arrays, row_arrays

_NO_NODES, _NO_ENDS = np.zeros(0, dtype=np.int32), (np.zeros(0), np.zeros(0))
_NO_GRAPH = (np.zeros(0, dtype=np.uint8), _NO_NODES, _NO_NODES, _NO_ENDS)


class Propagation:
    """Takes every constraint, and narrows by one at a time until progress is slow."""

    def claim(self, problem: Problem) -> Ints:
        return np.arange(len(problem.rows) + len(problem.relations))

    def prepare(self, problem: Problem, constraints: Ints) -> "Propagator":
        return Propagator(network_of(problem, constraints))


class Propagator:
    """Keeps no state between calls, so threads may share one."""

    def __init__(self, network: _intervals.Network) -> None:
        self._network = network

    @staticmethod
    def of_rows(rows: tuple[Ints, Ints, Ends, Ends], width: int) -> "Propagator":
        """For rows alone, laid out as by `row_arrays`, over continuous variables."""
        integer = np.zeros(width, dtype=bool)
        return Propagator(_intervals.Network(integer, rows, _NO_GRAPH, _NO_NODES, _NO_ENDS))

    def contract(self, box: Box, budget: Budget) -> Box | None:
        lower, upper = box.lower.copy(), box.upper.copy()
        return None if self._network.contract(lower, upper, budget) is None else Box(lower, upper)


def network_of(problem: Problem, constraints: Ints) -> _intervals.Network:
    """The kernel's form of the constraints with these ascending numbers."""
    rows, relations = problem.rows, problem.relations
    is_row = constraints < len(rows)
    chosen_rows, chosen = constraints[is_row], constraints[~is_row] - len(rows)
    return _intervals.Network(
        problem.variables.integer,
        row_arrays(rows if len(chosen_rows) == len(rows) else rows.take(chosen_rows)),
        graph_arrays(problem.graph),
        relations.roots[chosen],
        (relations.lower.down[chosen], relations.upper.up[chosen]),
    )
