"""A problem's exact data as the arrays that the interval kernel takes, rounded outward."""

import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Floats, Ints
from solver_core.model.graph import Graph
from solver_core.model.numbers import Ranges
from solver_core.model.problem import Rows

Ends = tuple[Floats, Floats]


def graph_arrays(graph: Graph) -> tuple[NDArray[np.uint8], Ints, Ints, Ends]:
    return graph.op, graph.left, graph.right, _hull(graph.constants)


def row_arrays(rows: Rows) -> tuple[Ints, Ints, Ends, Ends]:
    """Uncertain sides count at their loosest: a solution needs only some value of the data."""
    sides = rows.lower.low.down, rows.upper.high.up
    return rows.starts, rows.columns, _hull(rows.coefficients), sides


def _hull(ranges: Ranges) -> Ends:
    return ranges.low.down, ranges.high.up
