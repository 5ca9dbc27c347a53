"""The numbers of a vector that are neither doubles nor the decimals that doubles print as."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Floats, Ints


class SideTable(Mapping[int, Fraction]):
    """Held as arrays, since a file that is written with 17 digits has one entry for most numbers.

    A cell is a Fraction, or a Decimal, which is several times quicker to make from text.
    """

    def __init__(
        self, places: Ints, cells: NDArray[np.object_], tails: Floats | None = None
    ) -> None:
        self.places, self._cells = places, cells
        # As `Numbers.tails`, or NaN until it is asked for. Each costs a long division, so it
        # travels with its number.
        self.tails = np.full(len(places), np.nan) if tails is None else tails

    @staticmethod
    def of(table: Mapping[int, Fraction]) -> SideTable:
        if isinstance(table, SideTable):
            return table
        places = np.fromiter(table.keys(), np.int64, len(table))
        return SideTable(places, np.fromiter(table.values(), object, len(table)))

    @staticmethod
    def join(tables: Sequence[SideTable]) -> SideTable:
        """Their places must all differ."""
        places = np.concatenate([table.places for table in tables])
        cells = np.concatenate([table._cells for table in tables])
        return SideTable(places, cells, np.concatenate([table.tails for table in tables]))

    def moved(self, places: Ints) -> SideTable:
        """The same numbers at new places. A negative place drops its number."""
        kept = places >= 0
        return SideTable(places[kept], self._cells[kept], self.tails[kept])

    def take(self, indices: Ints, size: int) -> SideTable:
        """The table of `vector[indices]`, for a vector of this size."""
        cell_at = np.full(size, -1)
        cell_at[self.places] = np.arange(len(self))
        sources = cell_at[indices]
        places = np.flatnonzero(sources >= 0)
        return SideTable(places, self._cells[sources[places]], self.tails[sources[places]])

    def ratios(self) -> Iterator[tuple[int, int]]:
        """Each number's numerator and denominator, in the order of `places`."""
        return (cell.as_integer_ratio() for cell in self._cells.tolist())

    def __neg__(self) -> SideTable:
        # A Decimal's own minus would round it.
        cells = (c.copy_negate() if isinstance(c, Decimal) else -c for c in self._cells.tolist())
        return SideTable(self.places, np.fromiter(cells, object, len(self)), 0.0 - self.tails)

    def __len__(self) -> int:
        return len(self.places)

    def __iter__(self) -> Iterator[int]:
        return map(int, self.places)

    def __contains__(self, place: object) -> bool:
        return place in self._by_place

    def __getitem__(self, place: int) -> Fraction:
        cell = self._by_place[place]
        return cell if isinstance(cell, Fraction) else Fraction(*cell.as_integer_ratio())

    @cached_property
    def _by_place(self) -> dict[int, Fraction | Decimal]:
        return dict(zip(self.places.tolist(), self._cells.tolist(), strict=True))
