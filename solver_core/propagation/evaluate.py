"""The ranges of expressions over a box."""

import numpy as np

from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.graph import Graph
from solver_core.native import _intervals
from solver_core.propagation.arrays import graph_arrays


def enclose(graph: Graph, roots: Ints, box: Box) -> tuple[Floats, Floats, Bools]:
    """Lower and upper bounds of each root where it is defined; lower > upper if that is nowhere.

    The third array says whether the root is proved defined at every point of the box, for every
    value of the uncertain constants.
    """
    lower, upper = np.empty(len(roots)), np.empty(len(roots))
    defined = np.empty(len(roots), dtype=bool)
    nodes = np.ascontiguousarray(roots, dtype=np.int32)
    _intervals.enclose(graph_arrays(graph), nodes, box, lower, upper, defined)
    return lower, upper, defined
