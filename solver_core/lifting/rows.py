"""Packs linear forms into compressed rows."""

from collections.abc import Iterable

import numpy as np

from solver_core.budget import Budget
from solver_core.lifting.forms import ONE, Form
from solver_core.lifting.spans import Scalar, ends
from solver_core.model.arrays import Ints
from solver_core.model.numbers import Exact, Numbers, Ranges, representable
from solver_core.model.problem import Rows

Ends = tuple[Exact, Exact]

_LEFT_OUT, _UNSTORABLE = -1, -2  # in place of a coefficient's number


class RowPacker:
    """Running sums hold the same few objects millions of times, so each is converted only once.

    They are told apart by identity: the forms must outlive the packer.
    """

    def __init__(self, budget: Budget) -> None:
        self._budget = budget
        self._names: list[str] = []
        self._sides: list[tuple[Ends, Ends]] = []
        self._columns: list[Ints] = []
        self._sources: list[Ints] = []  # for each entry, its place among the coefficients
        self._coefficients: list[Ends] = []
        self._places: dict[int, int] = {}

    def add(self, name: str, form: Form, lower: Ends, upper: Ends) -> bool:
        """Leaves out the form's constant. False, with no row, if a number is past the doubles."""
        if not storable([lower, upper]):
            return False
        places = list(map(self._places.get, map(id, form.values())))
        scalars, index = list(form.values()), 0
        for _ in self._budget.paced(range(places.count(None))):
            index = places.index(None, index)
            places[index] = self._place(scalars[index])
        columns = np.fromiter(form, np.int32, len(form))
        sources = np.array(places, dtype=np.int32)
        kept = ((columns != ONE) & (sources != _LEFT_OUT)).nonzero()[0]
        kept = kept[columns[kept].argsort(kind="stable")]
        columns, sources = columns[kept], sources[kept]
        if np.count_nonzero(sources == _UNSTORABLE):
            return False
        self._names.append(name)
        self._sides.append((lower, upper))
        self._columns.append(columns)
        self._sources.append(sources)
        return True

    def after(self, old: Rows) -> Rows:
        """The old rows, and then the new. There must be a new one."""
        lengths = np.cumsum(list(map(len, self._columns)), dtype=np.int64)
        coefficients = self._ranges(self._coefficients).take(np.concatenate(self._sources))
        return Rows(
            old.names + tuple(self._names),
            np.concatenate([old.starts, old.starts[-1] + lengths]),
            np.concatenate([old.columns, *self._columns]),
            _joined(old.coefficients, coefficients),
            _joined(old.lower, self._ranges([lower for lower, _ in self._sides])),
            _joined(old.upper, self._ranges([upper for _, upper in self._sides])),
        )

    def _place(self, scalar: Scalar) -> int:
        if id(scalar) not in self._places:
            if scalar == 0:
                self._places[id(scalar)] = _LEFT_OUT
            elif storable([ends(scalar)]):
                self._places[id(scalar)] = len(self._coefficients)
                self._coefficients.append(ends(scalar))
            else:
                self._places[id(scalar)] = _UNSTORABLE
        return self._places[id(scalar)]

    def _ranges(self, pairs: list[Ends]) -> Ranges:
        return ranges_of(pairs, self._budget)


def ranges_of(pairs: list[Ends], budget: Budget) -> Ranges:
    """As `Ranges.of`, within the budget."""
    lows = Numbers.of(low for low, _ in budget.paced(pairs))
    if all(low is high or low == high for low, high in budget.paced(pairs)):
        return Ranges.exactly(lows)
    return Ranges(lows, Numbers.of(high for _, high in budget.paced(pairs)))


def storable(pairs: Iterable[Ends]) -> bool:
    return all(isinstance(end, float) or representable(end) for pair in pairs for end in pair)


def _joined(old: Ranges, new: Ranges) -> Ranges:
    return Ranges.join([old, new]) if len(old) else new
