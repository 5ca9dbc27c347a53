"""Exact numbers, and ranges of them, stored as arrays of doubles."""

from __future__ import annotations

import math
import sys
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.errors import InputError
from solver_core.model.floating_point import require_sound_environment
from solver_core.model.side_table import SideTable
from solver_core.native import _decimals

# A float here is that exact double, or an infinity.
Exact = Fraction | int | float

SMALLEST = math.ulp(0.0)
_LARGEST = int(sys.float_info.max)


def representable(number: Fraction | int) -> bool:
    """Whether finite, nonzero doubles stand on both sides of the number (or it is zero)."""
    top, bottom = abs(number.numerator), number.denominator
    if abs(top.bit_length() - bottom.bit_length()) < 1000:
        return True
    return top == 0 or (top << 1074 >= bottom and top <= _LARGEST * bottom)


def round_down(number: Exact) -> float:
    """The greatest double that is at most the number."""
    try:
        nearest = float(number)
    except OverflowError:
        return sys.float_info.max if number > 0 else -math.inf
    return math.nextafter(nearest, -math.inf) if nearest > number else nearest


def round_up(number: Exact) -> float:
    """The least double that is at least the number."""
    return 0.0 - round_down(-number)


def printed(value: float) -> Fraction:
    """The shortest decimal that reads back as this double."""
    return Fraction(Decimal(repr(value)))


@dataclass(frozen=True, eq=False)
class Numbers:
    """A vector of exact numbers. `values` holds the nearest double of each.

    Number i is `table[i]` if that exists, else the decimal that `values[i]` prints as if
    `decimal[i]`, else `values[i]` itself. A value is zero or infinite only if its number is.
    """

    values: Floats
    decimal: Bools
    table: Mapping[int, Fraction] = field(default_factory=dict)

    @staticmethod
    def doubles(values: ArrayLike) -> Numbers:
        array = np.ascontiguousarray(values, dtype=np.float64)
        return Numbers(array, np.zeros(len(array), dtype=bool))

    @staticmethod
    def decimals(values: ArrayLike) -> Numbers:
        """Each double stands for the decimal that it prints as."""
        array = np.ascontiguousarray(values, dtype=np.float64)
        return Numbers(array, np.isfinite(array))

    @staticmethod
    def of(numbers: Iterable[Exact]) -> Numbers:
        require_sound_environment()
        values: list[float] = []
        decimal: list[int] = []
        table: dict[int, Fraction] = {}
        tails: list[float] = []
        for index, number in enumerate(numbers):
            if isinstance(number, float):
                values.append(number)
                continue
            if not representable(number):
                raise InputError("a number's magnitude is outside 5e-324 to 1.8e308")
            value = float(number)
            values.append(value)
            ratio = number.as_integer_ratio()
            if value.as_integer_ratio() == ratio:
                continue
            if Decimal(repr(value)).as_integer_ratio() == ratio:
                decimal.append(index)
            else:
                table[index] = Fraction(number)
                tails.append(_tail(ratio, value))
        flags = np.zeros(len(values), dtype=bool)
        flags[decimal] = True
        made = Numbers(np.array(values, dtype=np.float64), flags, table)
        if table:
            made.side_table.tails[:] = tails
        return made

    @staticmethod
    def join(parts: Sequence[Numbers]) -> Numbers:
        tables, start = [], 0
        for part in parts:
            if part.table:
                tables.append(part.side_table.moved(part.side_table.places + start))
            start += len(part)
        values = np.concatenate([np.empty(0), *(part.values for part in parts)])
        decimal = np.concatenate([np.empty(0, dtype=bool), *(part.decimal for part in parts)])
        return Numbers(values, decimal, SideTable.join(tables) if tables else {})

    def __len__(self) -> int:
        return len(self.values)

    def __getitem__(self, index: int) -> Fraction | float:
        """The exact number: a Fraction, or an infinite float."""
        value = float(self.values[index])
        if (place := index % len(self.values)) in self.table:
            return self.table[place]
        if math.isinf(value):
            return value
        return printed(value) if self.decimal[index] else Fraction(value)

    def __neg__(self) -> Numbers:
        return Numbers(0.0 - self.values, self.decimal, -self.side_table if self.table else {})

    def take(self, indices: Ints) -> Numbers:
        table = self.side_table.take(indices, len(self)) if self.table else self.table
        return Numbers(self.values[indices], self.decimal[indices], table)

    def where(self, keep: Bools, other: Numbers) -> Numbers:
        """These numbers where `keep` holds, and the other's elsewhere."""
        table = self.table
        if self.table or other.table:
            own, others = self.side_table, other.side_table
            own = own.moved(np.where(keep[own.places], own.places, -1))
            others = others.moved(np.where(keep[others.places], -1, others.places))
            table = SideTable.join([own, others])
        values = np.where(keep, self.values, other.values)
        return Numbers(values, np.where(keep, self.decimal, other.decimal), table)

    def compare(self, other: Numbers) -> Ints:
        """The exact sign of each difference."""
        signs = np.empty(len(self), dtype=np.int8)
        complete = _decimals.compare(self.values, self.decimal, other.values, other.decimal, signs)
        if complete and not (self.table or other.table):
            return signs
        unsure = (self.decimal != other.decimal) & (signs == 0) & (not complete)
        unsure |= self._tabled | other._tabled
        for index in np.flatnonzero(unsure & (self.values == other.values)).tolist():
            signs[index] = (self[index] > other[index]) - (self[index] < other[index])
        return signs

    @cached_property
    def tails(self) -> Floats:
        """Number minus value: exact in sign, and within 2^-50 of itself plus `SMALLEST`."""
        require_sound_environment()
        tails = np.empty(len(self))
        if not _decimals.tails(self.values, self.decimal, tails):
            left_over = np.flatnonzero(np.isnan(tails))
            distinct, source = np.unique(self.values[left_over], return_inverse=True)
            exact_tails = [
                _tail(printed(value).as_integer_ratio(), value) for value in distinct.tolist()
            ]
            tails[left_over] = np.array(exact_tails)[source]
        if self.table:
            table = self.side_table
            if (unknown := np.isnan(table.tails)).any():
                part = table.moved(np.where(unknown, table.places, -1))
                values = self.values[part.places].tolist()
                table.tails[unknown] = list(map(_tail, part.ratios(), values))
            tails[table.places] = table.tails
        return tails

    @cached_property
    def down(self) -> Floats:
        """Each number rounded down to a double."""
        return self._rounded(upward=False)

    @cached_property
    def up(self) -> Floats:
        """Each number rounded up to a double."""
        return self._rounded(upward=True)

    def _rounded(self, upward: bool) -> Floats:
        if not np.count_nonzero(self.tails):
            view = self.values.view()
            view.flags.writeable = False  # a write would change the model
            return view
        rounded = np.empty(len(self))
        _decimals.rounded(self.values, self.tails, upward, rounded)
        return rounded

    @cached_property
    def side_table(self) -> SideTable:
        return SideTable.of(self.table)

    @cached_property
    def _tabled(self) -> Bools:
        tabled = np.zeros(len(self), dtype=bool)
        tabled[self.side_table.places] = True
        return tabled


def _tail(ratio: tuple[int, int], value: float) -> float:
    top, bottom = value.as_integer_ratio()
    excess = ratio[0] * bottom - top * ratio[1]
    return excess / (ratio[1] * bottom) or SMALLEST * ((excess > 0) - (excess < 0))


@dataclass(frozen=True, eq=False)
class Ranges:
    """Data of which entry i is some value from `low[i]` to `high[i]`, whatever the others are.

    An entry with equal ends is an ordinary exact number. Plain data shares one `Numbers`.
    """

    low: Numbers
    high: Numbers

    @staticmethod
    def exactly(numbers: Numbers) -> Ranges:
        return Ranges(numbers, numbers)

    @staticmethod
    def of(pairs: Sequence[tuple[Exact, Exact]]) -> Ranges:
        lows = Numbers.of(low for low, _ in pairs)
        if all(low is high or low == high for low, high in pairs):
            return Ranges.exactly(lows)
        return Ranges(lows, Numbers.of(high for _, high in pairs))

    @staticmethod
    def join(parts: Sequence[Ranges]) -> Ranges:
        lows = Numbers.join([part.low for part in parts])
        if all(part.low is part.high for part in parts):
            return Ranges.exactly(lows)
        return Ranges(lows, Numbers.join([part.high for part in parts]))

    def __len__(self) -> int:
        return len(self.low)

    def __neg__(self) -> Ranges:
        if self.low is self.high:
            return Ranges.exactly(-self.low)
        return Ranges(-self.high, -self.low)

    def take(self, indices: Ints) -> Ranges:
        if self.low is self.high:
            return Ranges.exactly(self.low.take(indices))
        return Ranges(self.low.take(indices), self.high.take(indices))

    @cached_property
    def uncertain(self) -> Bools:
        """The entries whose ends differ."""
        if self.low is self.high:
            return np.zeros(len(self), dtype=bool)
        differ: Bools = self.low.compare(self.high) != 0
        return differ
