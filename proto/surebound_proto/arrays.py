"""Arrays and exact numbers, to and from their bytes on the wire."""

from fractions import Fraction
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Bools
from solver_core.model.errors import InputError
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.validation import MAX_FRACTION_BITS
from surebound_proto import solver_pb2 as pb

_WIRE: dict[type[np.generic], np.dtype[Any]] = {
    item: np.dtype(item).newbyteorder("<") for item in (np.uint8, np.int32, np.int64, np.float64)
}


def pack(array: NDArray[Any], item: type[np.generic]) -> bytes:
    return array.astype(_WIRE[item], copy=False).tobytes()


def unpack(data: bytes, item: type[np.generic], place: str) -> NDArray[Any]:
    """A copy, so that it is writable and aligned like any other array."""
    wire = _WIRE[item]
    if len(data) % wire.itemsize:
        raise InputError(f"{place} has {len(data)} bytes, which is no whole number of {wire.name}")
    return np.frombuffer(data, wire).astype(item)


def pack_flags(flags: Bools) -> bytes:
    return flags.tobytes() if np.count_nonzero(flags) else b""


def unpack_flags(data: bytes, length: int) -> Bools:
    return np.frombuffer(data, np.uint8).astype(bool) if data else np.zeros(length, dtype=bool)


def write_numbers(numbers: Numbers, message: pb.Numbers) -> None:
    message.values = pack(numbers.values, np.float64)
    message.decimal = pack_flags(numbers.decimal)
    if table := numbers.table:
        message.fraction_indices = pack(np.array(list(table)), np.int64)
        message.numerators.extend(_pack_integer(number.numerator) for number in table.values())
        message.denominators.extend(_pack_integer(number.denominator) for number in table.values())


def read_numbers(message: pb.Numbers, place: str) -> Numbers:
    values = unpack(message.values, np.float64, f"{place}.values")
    decimal = unpack_flags(flags := message.decimal, len(values))
    if flags and len(decimal) == len(values):
        decimal &= np.isfinite(values)  # a sender may flag a whole array, infinities included
    return Numbers(values, decimal, _read_fractions(message, place))


def write_ranges(ranges: Ranges, message: pb.Ranges) -> None:
    write_numbers(ranges.low, message.low)
    if ranges.high is not ranges.low:
        write_numbers(ranges.high, message.high)


def read_ranges(message: pb.Ranges, place: str) -> Ranges:
    low = read_numbers(message.low, f"{place}.low")
    high = read_numbers(message.high, f"{place}.high") if message.HasField("high") else low
    return Ranges(low, high)


def _pack_integer(number: int) -> bytes:
    return number.to_bytes(number.bit_length() // 8 + 1, "little", signed=True)


def _read_fractions(message: pb.Numbers, place: str) -> dict[int, Fraction]:
    if not (message.fraction_indices or message.numerators or message.denominators):
        return {}
    indices = unpack(message.fraction_indices, np.int64, f"{place}.fraction_indices").tolist()
    if not len(indices) == len(message.numerators) == len(message.denominators):
        raise InputError(f"{place} needs one numerator and one denominator for each fraction index")
    table: dict[int, Fraction] = {}
    for index, *parts in zip(indices, message.numerators, message.denominators, strict=True):
        top, bottom = (int.from_bytes(part, "little", signed=True) for part in parts)
        # Reducing a fraction takes quadratic time, so its size is checked first.
        if max(top.bit_length(), bottom.bit_length()) > MAX_FRACTION_BITS:
            raise InputError(f"{place}[{index}] has too many digits: over {MAX_FRACTION_BITS} bits")
        if bottom <= 0:
            raise InputError(f"{place}[{index}] has a denominator that is not positive")
        if index in table:
            raise InputError(f"{place}[{index}] has two fractions")
        table[index] = Fraction(top, bottom)
    return table
