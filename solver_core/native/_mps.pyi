import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Bools, Floats, Ints

def split(text: bytes, /) -> tuple[NDArray[np.uint32], Ints]:
    """The offset of each word; and the first word of each line, then the number of words.

    Left out: blank lines, lines that start with `*`, and all from a lone `$` after two words.
    """

def distinct(text: bytes, words: NDArray[np.uint32], /) -> tuple[Ints, Ints]:
    """A code for each word, counting up in order of appearance; and where each code first is."""

def decimals(text: bytes, words: NDArray[np.uint32], longer: Bools, /) -> Floats:
    """The double nearest to each word, or NaN for what needs a closer look.

    Sets `longer` where the word's value is not the shortest decimal of that double.
    """

def strings(text: bytes, words: NDArray[np.uint32], /) -> list[str]: ...
