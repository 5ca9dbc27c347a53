import numpy as np
from numpy.typing import NDArray

from solver_core.budget import Budget
from solver_core.model.arrays import Bools, Floats, Ints

_Ends = tuple[Floats, Floats]
_Graph = tuple[NDArray[np.uint8], Ints, Ints, _Ends]  # op, left, right, constants
_Rows = tuple[Ints, Ints, _Ends, _Ends]  # starts, columns, coefficients, sides

class Network:
    """Rows and relations, prepared for propagation. Threads may share one."""

    def __init__(
        self, integer: Bools, rows: _Rows, graph: _Graph, roots: Ints, sides: _Ends, /
    ) -> None: ...
    def contract(self, lower: Floats, upper: Floats, budget: Budget, /) -> int | None:
        """Narrow in place. The count of nodes and entries revised, or None if nothing is left."""

def enclose(
    graph: _Graph, roots: Ints, box: _Ends, lower: Floats, upper: Floats, defined: Bools, /
) -> None:
    """Write the range of each root, and whether it is proved defined all over the box."""
