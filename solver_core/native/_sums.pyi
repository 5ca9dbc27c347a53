from solver_core.model.arrays import Floats, Ints

def residuals(
    starts: Ints,
    columns: Ints,
    values: Floats,
    tails: Floats,
    width: int,
    transposed: bool,
    head: Floats,
    tail: Floats,
    radius: Floats,
    b: Floats,
    b_tails: Floats,
    lower: Floats,
    upper: Floats,
    /,
) -> None: ...
def least_sums(
    w_lower: Floats, w_upper: Floats, lower: Floats, upper: Floats, out: Floats, /
) -> None: ...
