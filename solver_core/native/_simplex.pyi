from collections.abc import Mapping

import numpy as np
from numpy.typing import NDArray

from solver_core.budget import Budget
from solver_core.model.arrays import Bools, Floats, Ints

_Bytes = NDArray[np.uint8]
_Numbers = tuple[Floats, Floats]
_Limits = tuple[_Numbers, _Numbers]
_Rows = tuple[Ints, Ints, _Numbers, Ints, _Limits]

def sweep(
    rows: _Rows,
    bounds: _Limits,
    starts: tuple[Ints, Ints],
    interior: tuple[_Limits, _Bytes, Floats, Floats, Floats, Floats] | None,
    earlier: Mapping[int, tuple[Ints, Floats]],
    manner: tuple[bool, float, float, float],
    first: int,
    allowances: Floats,
    programs: Floats,
    verdicts: _Bytes,
    ends: tuple[Floats, Floats, Floats, _Bytes],
    basis: tuple[Bools, Floats],
    budget: Budget,
    /,
) -> dict[int, tuple[Ints, Floats]]: ...
def centre(
    rows: _Rows,
    bounds: _Limits,
    starts: tuple[Ints, Ints],
    x: Floats,
    binds: Bools,
    budget: Budget,
    /,
) -> bool: ...

class Engine:
    def __init__(self, rows: _Rows, bounds: _Limits, /) -> None: ...
    @property
    def width(self) -> int: ...
    @property
    def size(self) -> int: ...
    @property
    def steps(self) -> int: ...
    def set_costs(self, columns: Ints, costs: _Numbers, denominators: Ints, /) -> None: ...
    def set_limits(self, limits: _Limits, /) -> None: ...
    def add_rows(self, rows: _Rows, /) -> None: ...
    def keep_rows(self, is_kept: Bools, /) -> None: ...
    def solve(
        self, is_dual: bool, polishes: bool, tolerance: float, allowance: float, budget: Budget, /
    ) -> tuple[int, float, float]: ...
    def read(self, values: Floats, y: Floats, is_basic: Bools, at_limits: Bools, /) -> None: ...
    def set_basis(self, is_basic: Bools, values: Floats, /) -> None: ...
    def tableau_row(self, variable: int, weights: Floats, terms: Floats, /) -> None: ...
