import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Bools, Ints

def classify(op: NDArray[np.uint8], left: Ints, right: Ints, shapes: NDArray[np.uint8], /) -> None:
    """Write each node's `Shape`."""

def mark_operands(op: NDArray[np.uint8], left: Ints, right: Ints, marks: Bools, /) -> None:
    """Mark every node that a marked node depends on."""
