"""Ranges and interval Jacobians of prepared functions over many boxes."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.graph import Graph
from solver_core.model.problem import Rows
from solver_core.native import _intervals
from solver_core.propagation.arrays import graph_arrays, row_arrays


class Slopes(NamedTuple):
    """Where `smooth[i]`, f_i(x) - f_i(y) = a · (x - y) for all x and y of the box, with some a
    between row i of `least` and of `most`. That row also holds every generalised gradient."""

    lower: Floats  # the range of each function where it is defined; lower > upper if nowhere
    upper: Floats
    defined: Bools  # proved at every point of the box, for every value of the data
    smooth: Bools  # proved defined and Lipschitz there
    least: Floats  # functions by variables
    most: Floats

    def guess(self) -> Floats:
        """A Jacobian in plain doubles, with 0 for each entry whose sign or size is in doubt."""
        with np.errstate(all="ignore"):
            middle = self.least / 2 + self.most / 2
        return np.where(np.isfinite(middle) & ((self.least > 0) | (self.most < 0)), middle, 0.0)


class Gradients:
    """The functions of a network: its rows, then its roots. Threads may share one."""

    def __init__(self, network: _intervals.Network, functions: int) -> None:
        self._network, self._count = network, functions

    @staticmethod
    def of(graph: Graph, roots: Ints, variables: int, rows: Rows | None = None) -> Gradients:
        rows = rows or Rows.empty()
        anywhere = np.full(len(roots), np.inf)
        network = _intervals.Network(
            np.zeros(variables, dtype=bool),
            row_arrays(rows),
            graph_arrays(graph),
            np.ascontiguousarray(roots, dtype=np.int32),
            (-anywhere, anywhere),
        )
        return Gradients(network, len(rows) + len(roots))

    def ranges(self, box: Box, budget: Budget = UNLIMITED) -> tuple[Floats, Floats, Bools]:
        """The first three fields of `over`, for less work."""
        m = self._count
        values, flags = np.empty(2 * m), np.empty(2 * m, dtype=bool)
        self._network.differentiate(box, values, flags, None, budget)
        return values[:m], values[m:], flags[:m]

    def over(self, box: Box, budget: Budget = UNLIMITED) -> Slopes:
        """The functions that a stop leaves out count as perhaps undefined, with any value."""
        m, n = self._count, len(box.lower)
        values, flags, slopes = np.empty(2 * m), np.empty(2 * m, dtype=bool), np.empty((2, m, n))
        self._network.differentiate(box, values, flags, slopes.reshape(-1), budget)
        return Slopes(values[:m], values[m:], flags[:m], flags[m:], slopes[0], slopes[1])

    def at(self, x: Floats, budget: Budget = UNLIMITED) -> Slopes:
        return self.over(Box(x, x), budget)
