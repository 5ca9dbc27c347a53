"""Sparse Gaussian elimination in exact rationals."""

import heapq
from collections import defaultdict
from collections.abc import Mapping

from flint import fmpq

from solver_core.budget import Budget
from solver_core.linear.proofs.exact import ZERO

Line = dict[int, fmpq]


class GaveUpError(Exception):
    """The caller's patience ran out before the elimination did."""


class Work:
    """A cap on exact arithmetic, in machine words. Unlike a clock, it is the same on each run."""

    def __init__(self, words: float, budget: Budget) -> None:
        self._left, self._budget = words, budget

    def spend(self, words: int) -> bool:
        self._left -= words
        return self._left > 0 and not self._budget.stopped_by


class Elimination:
    """Factors the rows, which it consumes. `pivots` pairs independent rows with columns."""

    def __init__(self, rows: Mapping[int, Line], work: Work) -> None:
        self.pivots: dict[int, int] = {}
        self._upper = rows
        self._lower: dict[int, Line] = {row: {} for row in rows}
        users: dict[int, set[int]] = defaultdict(set)
        for row, line in rows.items():
            for column in line:
                users[column].add(row)
        lone_columns = [column for column, its_rows in users.items() if len(its_rows) == 1]
        short_rows = [(len(line), row) for row, line in rows.items()]
        heapq.heapify(short_rows)
        while lone_columns or short_rows:
            if lone_columns:
                column = lone_columns.pop()
                if len(users[column]) != 1:
                    continue
                (row,) = users[column]
            else:
                length, row = heapq.heappop(short_rows)
                if row in self.pivots or length != len(rows[row]) or not length:
                    continue
                column = min(rows[row], key=lambda column: len(users[column]))
            self.pivots[row] = column
            for other in rows[row]:
                users[other].discard(row)
            for target in tuple(users[column]):
                if not work.spend(self._eliminate(row, target, users)):
                    raise GaveUpError
                heapq.heappush(short_rows, (len(rows[target]), target))
            lone_columns += [other for other in rows[row] if len(users[other]) == 1]

    def _eliminate(self, row: int, target: int, users: dict[int, set[int]]) -> int:
        source, line, pivot = self._upper[row], self._upper[target], self.pivots[row]
        factor = self._lower[target][row] = line[pivot] / source[pivot]
        for column, entry in source.items():
            value = line.get(column, ZERO) - factor * entry
            if value:
                line[column] = value
                users[column].add(target)
            else:
                del line[column]
                users[column].discard(target)
        return len(source) * (1 + factor.height_bits() // 64)

    def solve(self, b: Mapping[int, fmpq]) -> Line:
        """The pivot columns' values that make each pivot row equal b, with the others at 0."""
        reduced: Line = {}
        for row in self.pivots:
            if value := b.get(row, ZERO) - _dot(self._lower[row], reduced):
                reduced[row] = value
        x: Line = {}
        for row, column in reversed(self.pivots.items()):
            if value := reduced.get(row, ZERO) - _dot(self._upper[row], x):
                x[column] = value / self._upper[row][column]
        return x

    def solve_transposed(self, c: Mapping[int, fmpq]) -> Line:
        """The weights of the pivot rows whose sum equals c on the pivot columns."""
        left = dict(c)
        y: Line = {}
        for row, column in self.pivots.items():
            if value := left.get(column):
                y[row] = value / self._upper[row][column]
                add_multiple(left, -y[row], self._upper[row])
        for row in reversed(self.pivots):
            if weight := y.get(row):
                add_multiple(y, -weight, self._lower[row])
        return {row: weight for row, weight in y.items() if weight}


def _dot(line: Line, x: Line) -> fmpq:
    return sum((entry * x[index] for index, entry in line.items() if index in x), ZERO)


def add_multiple(total: Line, weight: fmpq, line: Line) -> None:
    for index, entry in line.items():
        total[index] = total.get(index, ZERO) + weight * entry
