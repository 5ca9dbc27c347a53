from collections.abc import Sequence

from solver_core.budget import Budget
from solver_core.model.arrays import Floats, Ints
from solver_core.native._intervals import _Ends, _Graph, _Rows

class Model:
    """Rows and relations, prepared for relaxing. Threads may share one."""

    def __init__(
        self, width: int, rows: _Rows, graph: _Graph, roots: Ints, sides: _Ends, /
    ) -> None: ...

class Lagrangian:
    """The sum of the rows and relations, each times its multiplier, over a box."""

    def __init__(self, model: Model, box: _Ends, multipliers: Floats, /) -> None: ...
    @property
    def smooth(self) -> bool:
        """Whether it is proved to have second derivatives all over the box."""
    def read_hessian(self, lower: Floats, upper: Floats, /) -> None:
        """Write those, less some semidefinite part, row by row."""
    def narrow(
        self,
        centre: Floats,
        factor: Floats,
        units: Floats,
        lower: Floats,
        upper: Floats,
        budget: Budget,
        /,
    ) -> bool:
        """Write the box that Taylor's theorem about the centre leaves. False if there is none."""

class Sketch:
    """Linear rows that every solution in a box satisfies. If lifted, nodes are further columns."""

    def __init__(
        self,
        model: Model,
        box: _Ends,
        lifted: bool,
        shares: Sequence[float],
        points: Sequence[Floats] = (),
    ) -> None:
        """Planes touch at these shares of each range, and if lifted at the points too."""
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
