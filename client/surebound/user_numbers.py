"""Reads users' numbers and arrays exactly. No arithmetic is done in floats."""

import math
from decimal import Decimal
from fractions import Fraction
from numbers import Integral
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Ints
from solver_core.model.errors import InputError
from solver_core.model.numbers import Exact, Numbers, Ranges, printed, representable
from surebound.interval import Interval, is_nan, is_number, own

Shape = tuple[int, ...]


def exact(number: Any, decimal: bool, place: str) -> Exact:
    """The number's value. With `decimal`, a float is the decimal that it prints as."""
    if isinstance(number, np.ndarray) and number.ndim == 0:
        number = number[()]
    if isinstance(number, np.bool_):
        return int(number)
    if not is_number(number):
        raise InputError(f"{place} must be a number, not {type(number).__name__}")
    if is_nan(number):
        raise InputError(f"{place} is NaN")
    if isinstance(number, float):
        number = float(number)
        return printed(number) if decimal and math.isfinite(number) else number
    if number == math.inf or number == -math.inf:
        return float(number)
    value: Fraction | int | None
    if isinstance(number, Integral):
        value = int(number)
    elif isinstance(number, Decimal) and number and abs(number.adjusted()) > 400:
        value = None  # its digits would not fit in memory
    elif decimal and isinstance(number, np.floating):
        value = Fraction(str(number))
    else:
        value = Fraction(*map(int, number.as_integer_ratio()))
    if value is None or not representable(value):
        raise InputError(f"{place} has a magnitude outside 5e-324 to 1.8e308")
    return value


def as_array(data: Any, place: str) -> NDArray[Any]:
    """An array of the very objects given. NumPy would round a long int that is beside a float."""
    data = own(data)
    if isinstance(data, list | tuple | range) and not isinstance(data, Interval):
        if not any(isinstance(item, list | tuple | np.ndarray) for item in data):
            return np.fromiter(data, dtype=object, count=len(data))
        parts = [as_array(item, place) for item in data]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"{place} has rows of different lengths")
        entries = [entry for part in parts for entry in part.flat]
        return np.fromiter(entries, dtype=object).reshape(len(parts), *parts[0].shape)
    if isinstance(data, Interval) or not hasattr(data, "__array__"):
        return np.fromiter([data], dtype=object).reshape(())
    if np.ma.is_masked(data):
        raise InputError(f"{place} has masked entries")
    return np.asarray(data)


def vector(data: Any, size: int, decimal: bool, place: str) -> Ranges:
    """`size` entries from a vector, or from one number or interval that is repeated."""
    data = own(data)
    if isinstance(data, Interval):
        low, high = (certain_vector(end, size, decimal, place) for end in data)
        return _ordered(low, high, place)
    array = as_array(data, place)
    if array.shape not in ((), (size,)):
        raise InputError(f"{place} has shape {array.shape}, but {size} entries are needed")
    ranges = _ranges(array.ravel(), decimal, place, array.shape)
    return ranges if array.ndim else ranges.take(np.zeros(size, dtype=np.int64))


def certain_vector(data: Any, size: int, decimal: bool, place: str) -> Numbers:
    ranges = vector(data, size, decimal, place)
    if ranges.uncertain.any():
        raise InputError(f"{place} must be exact, not an Interval")
    return ranges.low


def matrix(data: Any, decimal: bool, place: str) -> tuple[Shape, Ints, Ranges]:
    """The shape of a vector or matrix, and the flat positions and values of its nonzeros.

    The positions ascend, and none comes twice.
    """
    if isinstance(data, Interval):
        return _uncertain_matrix(data, decimal, place)
    if hasattr(data, "tocoo"):
        entries = data.tocoo()
        shape, values = entries.shape, entries.data
        positions = np.ravel_multi_index(entries.coords, shape) if len(values) else entries.col
    else:
        array = as_array(data, place)
        shape, values = array.shape, array.ravel()
        positions = np.flatnonzero(values) if array.dtype.kind in "biuf" else np.arange(array.size)
        values = values[positions]
    if len(shape) not in (1, 2):
        raise InputError(f"{place} must have one or two dimensions, not shape {shape}")
    ranges = _ranges(values, decimal, place, shape, positions)
    require_finite(ranges, place, shape, positions)
    return shape, *summed(positions.astype(np.int64), ranges)


def require_finite(ranges: Ranges, place: str, shape: Shape, positions: Ints | None = None) -> None:
    infinite = np.flatnonzero(np.isinf(ranges.low.values) | np.isinf(ranges.high.values))
    if len(infinite):
        raise InputError(f"{_entry(place, shape, positions, infinite[0])} is infinite")


def summed(keys: Ints, ranges: Ranges) -> tuple[Ints, Ranges]:
    """The ascending keys that have a nonzero sum, and the exact sum of each one's entries."""
    nonzero = (ranges.low.values != 0) | (ranges.high.values != 0)
    if nonzero.all() and (keys[1:] > keys[:-1]).all():
        return keys, ranges
    order = np.flatnonzero(nonzero)
    order = order[np.argsort(keys[order], kind="stable")]
    keys, ranges = keys[order], ranges.take(order)
    starts = np.flatnonzero(np.diff(keys, prepend=keys[:1] - 1))
    if len(starts) == len(keys):
        return keys, ranges
    low = _run_sums(ranges.low, starts)
    high = low if ranges.low is ranges.high else _run_sums(ranges.high, starts)
    return summed(keys[starts], Ranges(low, high))  # drops the sums that are zero


def scattered(keys: Ints, ranges: Ranges, size: int) -> Ranges:
    """A vector with the entries at their distinct keys, and zero elsewhere."""
    sources = np.full(size, len(keys))
    sources[keys] = np.arange(len(keys))
    return Ranges.join([ranges, Ranges.of([(0, 0)])]).take(sources)


def _run_sums(numbers: Numbers, starts: Ints) -> Numbers:
    lengths = np.diff(starts, append=len(numbers))
    # Doubles add without error while every term is a multiple of 2^-10 and all stay below 2^42.
    with np.errstate(over="ignore", invalid="ignore"):
        scaled = numbers.values * 1024
        awkward = (scaled != np.floor(scaled)) | (numbers.tails != 0)
        easy = np.add.reduceat(np.abs(numbers.values), starts) < 2.0**42
        easy &= ~np.logical_or.reduceat(awkward, starts)
        easy_sums = Numbers.doubles(np.add.reduceat(numbers.values, starts))
    hard = np.flatnonzero(~easy & (lengths > 1))
    runs = zip(starts[hard].tolist(), (starts + lengths)[hard].tolist(), strict=True)
    hard_sums = Numbers.of(sum(numbers[index] for index in range(*run)) for run in runs)
    sources = np.arange(len(starts))
    sources[hard] = len(starts) + np.arange(len(hard))
    return Numbers.join([easy_sums.where(easy, numbers.take(starts)), hard_sums]).take(sources)


def _uncertain_matrix(data: Interval, decimal: bool, place: str) -> tuple[Shape, Ints, Ranges]:
    shape, low_positions, lows = matrix(data.lower, decimal, place)
    high_shape, high_positions, highs = matrix(data.upper, decimal, place)
    if shape != high_shape:
        raise InputError(f"{place} has a lower end of shape {shape} and an upper of {high_shape}")
    if lows.uncertain.any() or highs.uncertain.any():
        raise InputError(f"{place} has an Interval as the end of an Interval")
    positions = low_positions
    if not np.array_equal(low_positions, high_positions):
        positions = np.union1d(low_positions, high_positions)
        lows = scattered(np.searchsorted(positions, low_positions), lows, len(positions))
        highs = scattered(np.searchsorted(positions, high_positions), highs, len(positions))
    return shape, positions, _ordered(lows.low, highs.low, place, shape, positions)


def _ordered(
    low: Numbers, high: Numbers, place: str, shape: Shape = (), positions: Ints | None = None
) -> Ranges:
    crossed = np.flatnonzero(low.compare(high) > 0)
    if len(crossed):
        entry = _entry(place, shape or (len(low),), positions, crossed[0])
        raise InputError(f"{entry} has its lower end above its upper end")
    return Ranges(low, high)


def _ranges(
    values: NDArray[Any], decimal: bool, place: str, shape: Shape, positions: Ints | None = None
) -> Ranges:
    kind, width = values.dtype.kind, values.dtype.itemsize
    if kind == "b" or (kind in "iu" and not ((values > 2**53) | (values < -(2**53))).any()):
        return Ranges.exactly(Numbers.doubles(values))
    if kind == "f" and width <= 8 and not np.isnan(values).any():
        if decimal and width < 8:
            values = values.astype(str)  # a short float prints as a short decimal
        copy = values.astype(np.float64)
        return Ranges.exactly(Numbers.decimals(copy) if decimal else Numbers.doubles(copy))
    pairs = []
    for index, value in enumerate(values):
        try:
            pairs.append(ends(value, decimal, ""))
        except InputError as error:
            raise InputError(f"{_entry(place, shape, positions, index)}{error}") from None
    return Ranges.of(pairs)


def ends(value: Any, decimal: bool, place: str) -> tuple[Exact, Exact]:
    """The ends of an interval, or a number twice."""
    value = own(value)
    if not isinstance(value, Interval):
        number = exact(value, decimal, place)
        return number, number
    low, high = exact(value.lower, decimal, place), exact(value.upper, decimal, place)
    if low > high:
        raise InputError(f"{place} has its lower end above its upper end")
    return low, high


def _entry(place: str, shape: Shape, positions: Ints | None, index: Any) -> str:
    if not shape:
        return place
    where = np.unravel_index(index if positions is None else positions[index], shape)
    return f"entry [{', '.join(map(str, where))}] of {place}"
