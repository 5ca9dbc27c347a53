from solver_core.model.arrays import Bools, Floats

def tails(values: Floats, decimal: Bools, out: Floats, /) -> None:
    """Write decimal minus double where `decimal` holds; NaN where that needs long arithmetic."""
