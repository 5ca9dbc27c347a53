from solver_core.model.arrays import Bools, Floats, Ints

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
def is_ordered(starts: Ints, columns: Ints, /) -> bool: ...
def entries_on(
    starts: Ints,
    columns: Ints,
    ordered: bool,
    kept: Bools,
    kept_columns: Ints,
    new_starts: Ints,
    entries: Ints,
    /,
) -> None: ...
def rough_residuals(
    starts: Ints,
    columns: Ints,
    values: Floats,
    ordered: bool,
    transposed: bool,
    head: Floats,
    radius: Floats,
    b: Floats,
    lower: Floats,
    upper: Floats,
    widest: Floats,
    /,
) -> None: ...
