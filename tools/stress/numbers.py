"""Awkward numbers: decimals that no double equals, fractions, subnormals and near-overflow."""

import math
import sys
from fractions import Fraction
from random import Random

from gmpy2 import mpq

from tools.stress.polyhedra import Number

_SMALLEST, _LARGEST = mpq(5e-324), mpq(sys.float_info.max)
_EDGES = (-323, -320, -310, -308, -300, -162, -154, 15, 16, 20, 30, 154, 300, 306, 307)
_LAYOUTS = ("plain", "plain", "uniform", "uniform", "scaled", "scaled", "wild", "edge")


class OutOfRange(Exception):
    """A model cannot hold this number, so another model is drawn."""


def given(number: Number) -> Fraction | float:
    """As a user would pass it."""
    if isinstance(number, float):
        return number
    if number and not _SMALLEST <= abs(number) <= _LARGEST:
        raise OutOfRange
    if mpq(float(number)) == number:
        return float(number)
    return Fraction(int(number.numerator), int(number.denominator))


class Numbers:
    """The numbers of one model. Variable j is of about 10 ** sizes[j].

    uniform: all variables are of one size, and all rows of another. scaled: each has its own.
    wild: so has each coefficient. edge: sizes are where doubles, their squares or formats end.
    """

    def __init__(self, rng: Random, width: int, decimal: bool = False) -> None:
        self.rng, self.layout = rng, rng.choice(_LAYOUTS)
        self._reach = rng.choice([6, 20, 150, 300, 300])
        self._spellings = rng.choice(["i", "id", "d", "idl", "f", "idq", "idlfq"])
        if decimal:
            self._spellings = self._spellings.replace("q", "")
        self._size, self._row = self._exponent(), rng.choice([0, self._exponent()])
        alike = self.layout == "uniform"
        self.sizes = [self._size if alike else self._exponent() for _ in range(width)]

    def _exponent(self) -> int:
        if self.layout == "edge":
            return self.rng.choice([0, self.rng.choice(_EDGES)])
        return 0 if self.layout == "plain" else self.rng.randint(-self._reach, self._reach)

    def row_size(self, power: int = 1) -> int:
        """For the terms of a row, such that its coefficients and that power of it are in range."""
        size = self._size + self._row if self.layout == "uniform" else self._exponent()
        size = min(max(size, max(self.sizes) - 322, -322), min(self.sizes) + 307, 307)
        return int(size / power)

    def coefficient(self, row_size: int, j: int) -> Number:
        if self.layout == "wild" and self.rng.random() < 0.5:
            return self.signed(self._exponent())
        return self.signed(min(max(row_size - self.sizes[j], -323), 307))

    def signed(self, exponent: int) -> Number:
        return self.rng.choice([-1, 1]) * self.positive(exponent)

    def positive(self, exponent: int) -> Number:
        rng, scale = self.rng, mpq(10) ** exponent
        match rng.choice(self._spellings):
            case "i":
                return rng.randint(1, 4) * scale
            case "d":
                return mpq(rng.randint(5, 99), 10) * scale
            case "l":
                return mpq(rng.randint(10**21, 10**22), 10**21) * scale
            case "q":
                return mpq(rng.randint(5, 20), rng.choice([3, 7])) * scale
        return nearest(mpq(rng.randint(5, 99), 10) * scale)

    def slack(self, exponent: int) -> Number:
        """Often none, or less than a double can tell."""
        finer = self.rng.choice([None, None, 0, 0, 0, 0, 9, 16, 25])
        return mpq(0) if finer is None else self.positive(exponent - finer)

    def blurred(self, number: Number) -> Number:
        """Now and then the nearest double, which turns a tie into a near miss."""
        return nearest(number) if self.rng.random() < 0.1 else number


def nearest(number: Number) -> Number:
    return number if abs(number) == math.inf else mpq(float(given(number)))
