from solver_core.model.arrays import Bools, Floats, Ints

PRIME: int

def residues(values: Floats, decimal: Bools, out: Ints, /) -> None: ...

class Factors:
    def __init__(
        self, starts: Ints, columns: Ints, values: Floats, residues: Ints, weights: Floats, /
    ) -> None: ...
    def chosen(self) -> tuple[list[int], list[int]]: ...
    def solve(self, b: Floats, b_residues: Ints, x: Floats, x_residues: Ints, /) -> None: ...
    def combination(self, row: int, /) -> tuple[list[int], list[float]]: ...

def inverse_sums(
    factors: Factors,
    starts: Ints,
    columns: Ints,
    values: Floats,
    r: Floats,
    s: Floats,
    d: Floats,
    of_r: Floats,
    of_s: Floats,
    of_d: Floats,
    /,
) -> None: ...
