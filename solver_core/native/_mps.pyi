import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Floats, Ints

def split(text: bytes, /) -> tuple[NDArray[np.uint32], Ints]:
    """The offset of each word; and the first word of each line, then the number of words.

    Left out: blank lines, lines that start with `*`, and all from a lone `$` after two words.
    """

def distinct(text: bytes, words: NDArray[np.uint32], /) -> tuple[Ints, Ints]:
    """A code for each word, counting up in order of appearance; and where each code first is."""

def decimals(text: bytes, words: NDArray[np.uint32], /) -> Floats:
    """The double of which each word is the shortest decimal. NaN for what needs a closer look."""

def strings(text: bytes, words: NDArray[np.uint32], /) -> list[str]: ...
