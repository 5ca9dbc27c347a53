"""Random numbers as users hold them, beside the exact values that they stand for."""

import random
from decimal import Decimal
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

DTYPES = (
    *(np.bool_, np.int8, np.uint8, np.int32, np.int64, np.uint64),
    *(np.float16, np.float32, np.float64, np.float64, np.longdouble),
)
PYTHON_TYPES = (int, float, float, Decimal, Fraction)
SPARSE = ("coo", "csr", "csc", "lil", "dok", "dia", "bsr")


class Data(NamedTuple):
    """An array of no, one or two dimensions. Each `given()` is a new object."""

    entries: Any  # a NumPy array, of objects if they are Python's numbers
    exact: Any  # Fractions, in the same shape
    container: str

    def given(self) -> Any:
        entries, container = self.entries.copy(), self.container
        if entries.ndim == 0:
            return entries if container == "array" else entries[()]
        if container in ("list", "tuple"):
            kind = list if container == "list" else tuple
            return kind(kind(row) if entries.ndim == 2 else row for row in entries)
        if container == "strided":
            return np.repeat(entries, 2, axis=-1)[..., ::2]
        if container == "swapped":
            return entries.astype(entries.dtype.newbyteorder())
        if container in SPARSE:
            return sparse.coo_array(entries).asformat(container)
        return _with_repeats(entries) if container == "repeats" else entries

    def at(self, *index: int) -> "Data":
        entry = np.empty((), self.entries.dtype)
        entry[()] = self.entries[index]
        return Data(entry, np.array(self.exact[index], dtype=object), "list")


class Source:
    """`kinds` are the types of number that may be drawn."""

    def __init__(self, rng: random.Random, is_decimal: bool, kinds: tuple[type, ...]) -> None:
        self._rng, self._is_decimal, self._kinds = rng, is_decimal, kinds

    def draw(self, *shape: int, zeros: float = 0.15, may_be_sparse: bool = False) -> Data:
        rng, kind = self._rng, self._rng.choice(self._kinds)
        is_python = kind in PYTHON_TYPES
        entries = np.empty(shape, dtype=object if is_python else kind)
        exact = np.empty(shape, dtype=object)
        mixed = [each for each in self._kinds if each in PYTHON_TYPES] if is_python else [kind]
        for index in np.ndindex(shape):
            entries[index] = self._number(rng.choice([kind, rng.choice(mixed)]), zeros)
            exact[index] = self._value(entries[index])
        containers = ["array", "list", "tuple", "strided"] + ["swapped"] * (not is_python)
        if may_be_sparse and not is_python and kind is not np.float16:
            containers += [*SPARSE, *["repeats"] * 2 * (np.dtype(kind).kind == "f")]
        return Data(entries, exact, rng.choice(containers))

    def _number(self, kind: type, zeros: float) -> Any:
        rng = self._rng
        if rng.random() < zeros:
            return kind(0)
        sign = rng.choice([-1, 1])
        if kind is np.bool_:
            return kind(1)
        if kind is int or issubclass(kind, np.integer):
            most = 2**70 if kind is int else np.iinfo(kind).max
            size = rng.choice([*range(1, 9), most, most - 2])
            return kind(size if issubclass(kind, np.unsignedinteger) else sign * size)
        if kind is Fraction:
            return Fraction(sign * rng.randint(1, 40), rng.choice([1, 3, 7, 10]))
        digits = rng.choice([1, 1, 2, 7, 22])
        return kind(f"{sign * rng.randint(10 ** (digits - 1), 4 * 10**digits)}e-{digits}")

    def _value(self, number: Any) -> Fraction:
        if isinstance(number, float | np.floating):
            return (
                Fraction(str(number)) if self._is_decimal else Fraction(*number.as_integer_ratio())
            )
        return Fraction(number if isinstance(number, Decimal | Fraction) else int(number))


def _with_repeats(entries: Any) -> Any:
    """Each entry is given with a huge one and its negative, which swallow it if added in floats."""
    once = sparse.coo_array(entries)
    huge = np.full(once.nnz, 2.0**70, dtype=entries.dtype)
    places = tuple(np.tile(axis, 3) for axis in once.coords)
    return sparse.coo_array((np.concatenate([huge, once.data, -huge]), places), entries.shape)


def spoil(given: Any) -> None:
    """Changes a user's object in place, as a later line of their script might."""
    if sparse.issparse(given):
        given = getattr(given, "data", None)
    if isinstance(given, np.ndarray) and given.dtype != object:
        given[...] = 1
    elif isinstance(given, list):
        for part in given:
            spoil(part)
        given.clear()
