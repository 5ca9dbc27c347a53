"""Guesses which columns and rows of a large program matter. The sieve corrects a wrong guess."""

import math

import numpy as np

from solver_core.linear.ipm.plain import Plain
from solver_core.linear.ipm.point import Point
from solver_core.model.arrays import Bools, Floats, Ints

_NOMINEES = 8  # columns for each row that the origin misses
_COLUMNS_PER_PACKED_ROW = 5
_COLUMNS_PER_ROW = 3.5


def from_origin(whole: Plain) -> Bools | None:
    """The entries of v to keep, if x = 0 is within its bounds and is feasible or cheapest."""
    width = whole.model_width
    lower, upper = whole.limits
    if lower[:width].any() or not upper[:width].min() >= 0:
        return None
    directions = (lower[width:] > 0) * 1.0 - (upper[width:] < 0)
    if ((lower[width:] == 0) & (upper[width:] == 0)).any():
        return None  # a balance ties columns together in ways that the origin does not show
    if whole.costs.min() >= 0:
        return _covering(whole, directions)
    if whole.matrix.is_dense and not directions.any():
        return _packing(whole)
    return None


def from_iterate(point: Point) -> Bools | None:
    """All but the columns that the iterate shows most clearly to be at 0."""
    program, width = point.program, point.program.matrix.width
    size, owners = usual_width(program.matrix.height), program.owners
    is_plain = (np.bincount(owners)[owners] == 1) & (program.signs > 0) & (program.ends == 0)
    plain = np.flatnonzero(is_plain & (owners < width))
    if len(plain) < max(width / 2, 1.5 * size):
        return None
    kept = np.ones(len(program.fixed), dtype=bool)
    kept[owners[plain[least(point.t[0, plain] / point.z[0, plain], len(plain) - size)]]] = False
    return kept


def usual_width(height: int) -> int:
    """Enough columns to hold an optimal basis, if they are fairly well chosen."""
    return int(_COLUMNS_PER_ROW * height) + 50


def least(values: Floats, count: int) -> Ints:
    """The places of that many least values."""
    return np.argpartition(values, min(count, len(values) - 1))[:count]


def _covering(whole: Plain, directions: Floats) -> Bools | None:
    """Each missed row takes the columns that help it most cheaply. Those that help none stay."""
    helpful, nominated = np.zeros((2, whole.model_width), dtype=bool)
    costs = whole.costs[0]
    whole.matrix.native.nominate(directions, costs, _NOMINEES, helpful, nominated)
    if np.count_nonzero(helpful & (costs == costs.min())) > np.count_nonzero(nominated):
        return None  # the costs are too alike to choose by
    return np.concatenate([nominated | ~helpful, np.ones(len(directions), dtype=bool)])


def _packing(whole: Plain) -> Bools | None:
    """The rows that all profitable columns together fill first, and the columns that spare them."""
    matrix, profits = whole.matrix, -whole.costs[0]
    lower, upper = whole.limits[:, matrix.width :]
    loads = matrix.times(np.maximum(profits, 0))
    sides = np.where(loads > 0, upper, lower)
    shares = np.abs(loads / sides)
    if not 0 < shares.max() < np.inf:
        return None
    # A dense row is an average over many columns, so few rows bind unless their sides are alike.
    rows = least(-shares, int(3 * math.sqrt(matrix.height)) + 8)
    prices = np.zeros(matrix.height)
    prices[rows] = (shares[rows] / shares.max()) ** 4 / sides[rows]
    burdens = matrix.transposed_times(prices)
    ranks = np.where(profits > 0, burdens / profits, np.where(burdens < 0, -np.inf, np.inf))
    kept = np.zeros(matrix.width + matrix.height, dtype=bool)
    kept[least(ranks, _COLUMNS_PER_PACKED_ROW * len(rows))] = kept[matrix.width + rows] = True
    return kept
