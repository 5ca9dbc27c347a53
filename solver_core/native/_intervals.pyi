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
    def contract_within(
        self, lower: Floats, upper: Floats, declared: Floats, budget: Budget, /
    ) -> bool:
        """Check the box, cut it to the declared ends, and narrow it. Whether anything is left."""
    def differentiate(
        self, box: _Ends, values: Floats, flags: Bools, jacobian: Floats | None, budget: Budget, /
    ) -> None:
        """Write two halves of each: lower then upper ends, or `defined` then `smooth`."""
    def smear(self, box: _Ends, shares: Floats, budget: Budget, /) -> None:
        """Write how much of the constraints' variation over the box each variable causes."""
    def shave(
        self, lower: Floats, upper: Floats, patience: int, effort: int, budget: Budget, /
    ) -> tuple[bool, int]:
        """Narrow in place. Whether anything is left, and the work."""
    def newton(
        self, equations: Ints, variables: Ints, lower: Floats, upper: Floats, budget: Budget, /
    ) -> tuple[bool, int]:
        """Narrow in place by a square system. Whether anything is left, and the work."""
    def isolate(
        self,
        equations: Ints,
        variables: Ints,
        lower: Floats,
        upper: Floats,
        least: Floats,
        most: Floats,
        budget: Budget,
        /,
    ) -> bool:
        """Grow the box in place until it holds exactly one zero, and write that zero's ends."""

def enclose(
    graph: _Graph, roots: Ints, box: _Ends, lower: Floats, upper: Floats, defined: Bools, /
) -> None:
    """Write the range of each root, and whether it is proved defined all over the box."""
