from solver_core.model.arrays import Bools, Floats, Ints

def tails(values: Floats, decimal: Bools, out: Floats, /) -> bool:
    """Decimal minus double. False if some needed long arithmetic: those are NaN."""

def rounded(values: Floats, tails: Floats, upward: bool, out: Floats, /) -> None: ...
def compare(a: Floats, a_decimal: Bools, b: Floats, b_decimal: Bools, signs: Ints, /) -> bool:
    """The sign of a - b. False if some needed long arithmetic: those are 0."""
