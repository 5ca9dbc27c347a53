"""The one door for users' numbers and arrays: all are copied, and none is rounded."""

import copy
import math
from collections.abc import Iterable
from decimal import Decimal
from fractions import Fraction
from itertools import chain
from numbers import Integral, Rational
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Ints
from solver_core.model.errors import InputError
from solver_core.model.numbers import Exact, Numbers, Ranges, printed, representable
from surebound.interval import Interval, is_nan, is_number, is_pyinterval, own

Shape = tuple[int, ...]


def exact(number: Any, decimal: bool, place: str) -> Exact:
    """The number's value. With `decimal`, a float is the decimal that it prints as."""
    if isinstance(number, np.ndarray) and number.ndim == 0:
        number = as_array(number, place)[()]
    if isinstance(number, np.bool_):
        return int(number)
    if not is_number(number) or isinstance(number, np.timedelta64):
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
        value = Fraction(np.format_float_scientific(number))  # str() obeys the print options
    elif isinstance(number, Rational):
        value = Fraction(int(number.numerator), int(number.denominator))
    elif hasattr(number, "as_integer_ratio"):
        value = Fraction(*map(int, number.as_integer_ratio()))
    else:
        raise InputError(f"{place} is a {type(number).__name__}, whose exact value cannot be read")
    if value is None or not representable(value):
        raise InputError(f"{place} has a magnitude outside 5e-324 to 1.8e308")
    return value


def refuse_widened(number: Any) -> None:
    """Beside an object array, NumPy turns a float32 into a double, which prints as more digits."""
    if type(number) is not float or not abs(number) < 3e38:
        return
    short = np.float32(number)
    if float(short) == number and exact(short, True, "a constant") != printed(number):
        raise InputError(
            f"{number!r} may be the float32 {short!s}, which NumPy lengthens beside an array of "
            "objects: use the model's own vectors and operators, or give a Decimal or a Fraction"
        )


def snapshot(data: Any, place: str) -> Any:
    """A copy of data that is read later, when its model says what floats mean.

    An array of no dimensions becomes its entry. What is not data is left for the reader to refuse.
    """
    if is_number(data) or isinstance(data, Interval | np.generic) or is_pyinterval(data):
        return data
    if isinstance(data, list | tuple):
        items = [snapshot(item, place) for item in data]
        return items if isinstance(data, list) else tuple(items)
    if is_sparse(data):
        return copy.deepcopy(data)  # its own `copy` may convert the entries
    if not hasattr(data, "__array__"):
        return data
    array = as_array(data, place)
    if array.dtype == object:
        return objects([snapshot(entry, place) for entry in array.flat], array.shape)[()]
    return array.copy()[()]


def is_sparse(data: Any) -> bool:
    return hasattr(data, "tocoo")


def objects(entries: Iterable[Any], shape: Shape = (-1,)) -> NDArray[Any]:
    """An array of these very objects. A cast would turn a float32 into a longer decimal."""
    return np.fromiter(entries, dtype=object).reshape(shape)


def as_array(data: Any, place: str, decimal: bool | None = None) -> NDArray[Any]:
    """An array of the very numbers given. NumPy would round a long int that is beside a float.

    It may share memory with the data. `decimal`, if it is known, is for repeated sparse entries.
    """
    data = own(data)
    if isinstance(data, Interval):
        return objects([data], ())
    if isinstance(data, list | tuple | range):
        if all(map(is_number, data)):
            return objects(data)
        parts = [as_array(item, place, decimal) for item in data]
        if len({part.shape for part in parts}) > 1:
            raise InputError(f"{place} has rows of different lengths")
        entries = [entry for part in parts for entry in part.flat]
        return objects(entries, (len(parts), *parts[0].shape))
    if is_sparse(data):
        return _dense(data, place, decimal)
    if not hasattr(data, "__array__"):
        return objects([data], ())
    if isinstance(data, np.ma.MaskedArray) and (data.dtype.names or np.ma.is_masked(data)):
        raise InputError(f"{place} has masked entries")
    if hasattr(data, "iloc") and np.ndim(data) == 2 and len(set(data.dtypes)) > 1:
        # A data frame would cast its columns to one type.
        return as_array([data.iloc[:, column] for column in range(data.shape[1])], place).T
    return np.asarray(data)


def entries_of(data: Any, place: str, decimal: bool | None = None) -> NDArray[Any]:
    """An array of objects. An Interval with arrays as its ends gives an Interval for each entry."""
    if not isinstance(data, Interval):
        array = as_array(data, place, decimal)
        return objects(array.flat, array.shape)
    lower, upper = (entries_of(end, place, decimal) for end in data)
    if lower.shape != upper.shape and lower.ndim and upper.ndim:
        raise InputError(_unequal_ends(place, lower.shape, upper.shape))
    lower, upper = np.broadcast_arrays(lower, upper)
    return objects(map(Interval, lower.flat, upper.flat), lower.shape)


def shape_of(data: Any, place: str) -> Shape:
    if isinstance(data, Interval):
        return shape_of(data.lower, place) or shape_of(data.upper, place)
    return tuple((data if is_sparse(data) else as_array(data, place)).shape)


def stored(data: Any, place: str) -> tuple[Shape, Ints, NDArray[Any]]:
    """The shape, and the flat positions and values of the entries, less some or all of the zeros.

    The values are still the user's own. A sparse array may give a position more than once.
    """
    if is_sparse(data) and getattr(data, "format", None) == "lil":  # tocoo rounds a long double
        rows = np.repeat(np.arange(data.shape[0]), list(map(len, data.rows)))
        columns = np.fromiter(chain.from_iterable(data.rows), dtype=np.int64)
        values = np.fromiter(chain.from_iterable(data.data), dtype=data.dtype)
        return data.shape, rows * data.shape[1] + columns, values
    if is_sparse(data):
        entries = data.tocoo()
        positions = np.ravel_multi_index(entries.coords, entries.shape) if entries.nnz else []
        return entries.shape, np.asarray(positions, dtype=np.int64), entries.data
    array = entries_of(data, place) if isinstance(data, Interval) else as_array(data, place)
    values = array.ravel()
    positions = np.flatnonzero(values) if array.dtype.kind in "biuf" else np.arange(array.size)
    return array.shape, positions, values[positions]


def _dense(data: Any, place: str, decimal: bool | None) -> NDArray[Any]:
    """SciPy's `toarray` would round the sums of repeated entries."""
    shape, positions, values = stored(data, place)
    array = np.zeros(math.prod(shape), dtype=values.dtype)
    array[positions] = values
    repeated = np.flatnonzero(np.bincount(positions)[positions] > 1)
    if len(repeated):
        array, values, positions = objects(array), values[repeated], positions[repeated]
        sums = []
        for reading in (False, True) if decimal is None else (decimal,):
            ranges = _ranges(values, reading, place, shape, positions)
            require_finite(ranges, place, shape, positions)
            keys, totals = summed(positions, ranges)
            sums.append({key: totals.low[index] for index, key in enumerate(keys.tolist())})
        if sums[0] != sums[-1]:
            raise InputError(
                f"{place} has repeated entries whose sum depends on the model's `floats`, "
                "so it must meet an expression that holds a variable"
            )
        array[positions] = objects(sums[0].get(key, 0) for key in positions.tolist())
    return array.reshape(shape)


def vector(data: Any, size: int, decimal: bool, place: str) -> Ranges:
    """`size` entries from a vector, or from one number or interval that is repeated."""
    data = own(data)
    if isinstance(data, Interval):
        low, high = (certain_vector(end, size, decimal, place) for end in data)
        return _ordered(low, high, place)
    if is_sparse(data) and data.shape != (size,):  # before it is made dense
        raise InputError(f"{place} has shape {data.shape}, but {size} entries are needed")
    array = as_array(data, place, decimal)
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
    shape, positions, values = stored(data, place)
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
    shape = shape_of(data, place)
    lower, upper = (np.broadcast_to(objects([e], ()), shape) if is_number(e) else e for e in data)
    shape, low_positions, lows = matrix(lower, decimal, place)
    high_shape, high_positions, highs = matrix(upper, decimal, place)
    if shape != high_shape:
        raise InputError(_unequal_ends(place, shape, high_shape))
    if lows.uncertain.any() or highs.uncertain.any():
        raise InputError(f"{place} has an Interval as the end of an Interval")
    positions = low_positions
    if not np.array_equal(low_positions, high_positions):
        positions = np.union1d(low_positions, high_positions)
        lows = scattered(np.searchsorted(positions, low_positions), lows, len(positions))
        highs = scattered(np.searchsorted(positions, high_positions), highs, len(positions))
    return shape, positions, _ordered(lows.low, highs.low, place, shape, positions)


def _unequal_ends(place: str, lower: Shape, upper: Shape) -> str:
    return f"{place} has a lower end of shape {lower} and an upper of {upper}"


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
            with np.printoptions(legacy=False):  # a short float prints as a short decimal
                values = values.astype(values.dtype.newbyteorder("=")).astype(str)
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
