"""Shares the open ends out in chunks for the kernel, and gathers what each one proves.

The chunks depend on counted work alone, so the answer is the same on any number of cores.
"""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from enum import IntEnum
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from solver_core.budget import Budget
from solver_core.linear.effort import Effort
from solver_core.linear.ends.blocks import Blocks
from solver_core.linear.proofs.interior import Interior
from solver_core.linear.warm import LimitArrays, RowArrays, limit_arrays
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.native import _simplex
from solver_core.parallel import ordered_map

Bytes = NDArray[np.uint8]
Trail = tuple[Ints, Floats]  # see native/bounds/trail.hpp
_InteriorArrays = tuple[LimitArrays, Bytes, Floats, Floats, Floats, Floats]
_Shared = tuple[RowArrays, LimitArrays, tuple[Ints, Ints], _InteriorArrays | None]

STINT = 1e8  # the work that one core does on a block before the rest of it is shared out
_MOST_CHUNKS = 64
_CHUNK_WORK = 8  # in stints, if every open end needs a program
_CHUNK_SIZE = 500_000  # of `_sizes`, for blocks that go together
_CALL = 100_000  # what Python adds to a chunk, as work


class Progress(IntEnum):
    OPEN = 0
    DONE = 1
    UNPROVED = 2  # the kernel's proof fell far short
    UNBOUNDED = 3  # so it seems
    UNWANTED = 4


class Verdict(IntEnum):
    """About one block. Only EMPTY is proved."""

    SEEMS_FEASIBLE = 0
    EMPTY = 1
    SEEMS_EMPTY = 2
    UNDECIDED = 3


class Ends(NamedTuple):
    """`least <= the true end <= reached` is proved. `seen` is a guess from above."""

    least: Floats
    seen: Floats
    reached: Floats
    progress: Bytes

    def take(self, ends: Ints | slice) -> "Ends":
        """A copy of these ends."""
        least, seen, reached = (part[ends].copy() for part in self[:3])
        return Ends(least, seen, reached, self.progress[ends].copy())

    @staticmethod
    def start(least: Floats, wanted: Bools) -> "Ends":
        progress = np.where(wanted, Progress.OPEN, Progress.UNWANTED).astype(np.uint8)
        return Ends(least, np.full(len(least), np.inf), np.full(len(least), np.inf), progress)


class Basis(NamedTuple):
    """For each block in turn, its columns and then its rows."""

    basic: Bools
    values: Floats

    @staticmethod
    def of_rows(blocks: Blocks) -> "Basis":
        basic = np.ones(len(blocks.columns) + len(blocks.rows), dtype=bool)
        basic[np.arange(len(blocks.columns)) + blocks.row_starts[blocks.of_columns]] = False
        return Basis(basic, np.zeros(len(basic)))


@dataclass(frozen=True, eq=False)
class Setting:
    """A system in the order of its blocks, and how to go about it."""

    blocks: Blocks
    rows: RowArrays
    bounds: LimitArrays
    interior: Interior | None = None  # with it, points are proved too
    is_strict: bool = False  # look for emptiness that the tolerance hides
    trails: Mapping[int, Trail] = field(default_factory=dict)  # of earlier sweeps, by block
    leniency: float = 0.0  # the share of a domain by which an earlier vertex may miss it
    room: float = 0.0  # records of new trail for each variable and row


class _Chunk(NamedTuple):
    first: int  # block
    allowances: Floats  # for it and those after it; on return, the work done
    programs: Floats  # on return, how many were solved in each block
    verdicts: Bytes
    ends: Ends
    basis: Basis
    trails: Mapping[int, Trail]  # to recall; on return, the new ones
    manner: tuple[bool, float, float, float]


def _sizes(blocks: Blocks, starts: Ints) -> Ints:
    """Each block's claim on the effort: its entries, and something for being a block at all."""
    entries: Ints = np.diff(starts[blocks.row_starts] + blocks.row_starts + blocks.column_starts)
    return entries + 50


class Sweep:
    """Changes `ends` and `basis` in place."""

    def __init__(self, setting: Setting, ends: Ends, basis: Basis) -> None:
        self._setting, self._blocks = setting, setting.blocks
        self._ends, self._basis = ends, basis
        self._sizes = _sizes(setting.blocks, setting.rows[0])
        self._spent, self._programs = np.zeros((2, len(self._blocks)))
        self.verdicts = np.full(len(self._blocks), Verdict.UNDECIDED, dtype=np.uint8)
        self.trails: dict[int, list[Trail]] = {}

    def run(self, due: Bools, effort: Effort, budget: Budget) -> Iterator[None]:
        """Yields after each chunk. Every block has its share first, and the rest goes to those
        that need more."""
        setting = self._setting
        proved = setting.interior
        interior = (limit_arrays(proved.limits), *proved[1:]) if proved else None
        starts = self._blocks.column_starts, self._blocks.row_starts
        shared = setting.rows, setting.bounds, starts, interior
        is_first, left = True, math.inf
        while due.any() and effort.left > 0 and not budget.stopped_by:
            shares = np.where(due, self._sizes * (effort.left / self._sizes[due].sum()), 0.0)
            is_few = not is_first and np.count_nonzero(due) < _MOST_CHUNKS
            chunks = self._by_ends(shares) if is_few else self._by_blocks(shares, is_first)
            for chunk in ordered_map(_swept, shared, list(chunks), budget):
                effort.left -= chunk.allowances.sum() + _CALL
                self._gather(chunk)
                if (chunk.verdicts == Verdict.EMPTY).any():
                    return
                yield
            counts = self._open_counts()
            if counts.sum() >= left:
                return
            due = due & (counts > 0) & (self.verdicts != Verdict.SEEMS_EMPTY)
            is_first, left = False, counts.sum()

    def _open_counts(self) -> Ints:
        is_open = self._ends.progress == Progress.OPEN
        return np.add.reduceat(is_open, 2 * self._blocks.column_starts[:-1], dtype=np.int64)

    def _by_blocks(self, shares: Floats, is_first: bool) -> Iterator[_Chunk]:
        totals = np.cumsum(np.where(shares > 0, self._sizes, 0))
        step = max(_CHUNK_SIZE, totals[-1] / _MOST_CHUNKS)
        cuts = np.searchsorted(totals, np.arange(step, totals[-1], step), side="right")
        for first, last in pairwise(sorted({0, *cuts.tolist(), len(shares)})):
            if shares[first:last].any():
                yield self._chunk(first, shares[first:last].copy(), is_first)

    def _by_ends(self, shares: Floats) -> Iterator[_Chunk]:
        for block in np.flatnonzero(shares).tolist():
            own = self._ends.take(self._spans(block, 1)[0])
            cost = self._spent[block] / max(1, self._programs[block])
            chosen = _most_promising(own, 1.5 * shares[block] / max(cost, 1))
            count = min(
                1 + math.ceil(cost * len(chosen) / _CHUNK_WORK / STINT), _MOST_CHUNKS, len(chosen)
            )
            for part in np.array_split(chosen, count):
                chunk = self._chunk(block, np.array([shares[block] / count]), is_first=False)
                chunk.ends.progress[own.progress == Progress.OPEN] = Progress.UNWANTED
                chunk.ends.progress[part] = Progress.OPEN
                yield chunk._replace(manner=(False, 0.0, math.inf, self._setting.room / count))

    def _spans(self, first: int, count: int) -> tuple[slice, slice]:
        """Where these blocks lie among the ends, and in the basis."""
        columns, rows, last = self._blocks.column_starts, self._blocks.row_starts, first + count
        ends = slice(2 * columns[first], 2 * columns[last])
        return ends, slice(columns[first] + rows[first], columns[last] + rows[last])

    def _chunk(self, first: int, allowances: Floats, is_first: bool) -> _Chunk:
        setting, count = self._setting, len(allowances)
        ends, basis = self._spans(first, count)
        earlier = setting.trails.items() if is_first else ()
        stint = STINT if is_first else math.inf
        return _Chunk(
            first,
            allowances,
            np.zeros(count),
            self.verdicts[first : first + count].copy(),
            self._ends.take(ends),
            Basis(self._basis.basic[basis].copy(), self._basis.values[basis].copy()),
            {block: trail for block, trail in earlier if first <= block < first + count},
            (setting.is_strict and is_first, setting.leniency, stint, setting.room),
        )

    def _gather(self, chunk: _Chunk) -> None:
        blocks = slice(chunk.first, chunk.first + len(chunk.allowances))
        ends, basis = self._spans(chunk.first, len(chunk.allowances))
        least, seen, reached, progress = (part[ends] for part in self._ends)
        np.maximum(least, chunk.ends.least, out=least)
        np.minimum(seen, chunk.ends.seen, out=seen)
        np.minimum(reached, chunk.ends.reached, out=reached)
        news = chunk.ends.progress
        np.copyto(progress, news, where=(news != Progress.OPEN) & (news != Progress.UNWANTED))
        self._basis.basic[basis], self._basis.values[basis] = chunk.basis
        self._spent[blocks] += chunk.allowances
        self._programs[blocks] += chunk.programs
        self.verdicts[blocks] = chunk.verdicts
        for block, trail in chunk.trails.items():
            self.trails.setdefault(block, []).append(trail)


def _most_promising(ends: Ends, count: float) -> Ints:
    """That many open ends, in order: those that may lose the largest share of their domain."""
    chosen = np.flatnonzero(ends.progress == Progress.OPEN)
    if count >= len(chosen):
        return chosen
    least = ends.least[chosen]
    with np.errstate(all="ignore"):
        gains = (ends.seen[chosen] - least) / (-ends.least[chosen ^ 1] - least)
    gains[np.isinf(least)] = np.inf
    return np.sort(chosen[np.argsort(-gains, kind="stable")[: math.ceil(count)]])


def _swept(shared: _Shared, chunk: _Chunk, budget: Budget) -> _Chunk:
    inputs = *shared, chunk.trails, chunk.manner, chunk.first
    trails = _simplex.sweep(
        *inputs, chunk.allowances, chunk.programs, chunk.verdicts, chunk.ends, chunk.basis, budget
    )
    return chunk._replace(trails=trails)
