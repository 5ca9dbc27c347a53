from collections.abc import Sequence

from solver_core.model.arrays import Floats, Ints
from solver_core.native._intervals import _Ends, _Graph, _Rows

class Model:
    """Rows and relations, prepared for relaxing. Threads may share one."""

    def __init__(
        self, width: int, rows: _Rows, graph: _Graph, roots: Ints, sides: _Ends, /
    ) -> None: ...

class Sketch:
    """Linear rows that every solution in a box satisfies. If lifted, nodes are further columns."""

    def __init__(
        self, model: Model, box: _Ends, lifted: bool, shares: Sequence[float], /
    ) -> None: ...
    @property
    def empty(self) -> bool:
        """Whether the box is already proved to hold no solution."""
    @property
    def shape(self) -> tuple[int, int, int]:
        """The numbers of rows, columns and entries."""
    def read_rows(
        self, starts: Ints, columns: Ints, values: Floats, lower: Floats, upper: Floats, /
    ) -> None: ...
    def read_box(self, lower: Floats, upper: Floats, /) -> None:
        """Write the domains of the first columns."""
    def narrow(self, multipliers: Floats, /) -> bool:
        """Narrow by any vectors of multipliers, laid end to end. False if nothing is left."""
    def blame(self, x: Floats, y: Floats, blamed: Floats, /) -> None:
        """Add to each variable its part in the gap between the point x and the operations."""
