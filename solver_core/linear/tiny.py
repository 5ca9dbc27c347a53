"""Proposes the extremes of a tiny system by trying every basis, which is quicker than iterating."""

import math
from functools import cache
from itertools import combinations, product
from typing import NamedTuple

import numpy as np

from solver_core.linear.program import Matrix, System
from solver_core.model.arrays import Bools, Floats, Ints

_MOST_WIDTH, _MOST_VERTICES = 5, 1500
_SLACK = 1e-12


class Extremes(NamedTuple):
    """One entry for each end: the least x[j], and then the least -x[j]. None of it is proved."""

    values: Floats
    points: Floats
    multipliers: Floats


def extremes_of(system: System) -> Extremes | None:
    """None unless the system is tiny and bounded, and each end's vertex meets its dual bound."""
    height, width = system.matrix.height, system.matrix.width
    if width > _MOST_WIDTH or math.comb(height + width, width) << width > _MOST_VERTICES:
        return None
    bounds, sides = system.bounds, system.sides
    if not np.isfinite(bounds.upper.values - bounds.lower.values).all():
        return None
    lower = np.concatenate([bounds.lower.values, sides.lower.values])
    upper = np.concatenate([bounds.upper.values, sides.upper.values])
    normals = np.concatenate([np.eye(width), dense_transpose(system.matrix).T])
    bases, corners = _choices(height, width)
    bases = bases[np.abs(np.linalg.det(normals[bases])) > 0]
    inverses = np.linalg.inv(normals[bases])
    low, high = lower[bases][:, None], upper[bases][:, None]

    # An infinite side gives no vertex: its NaN or infinity fails the test.
    vertices = (np.where(corners, high, low) @ inverses.transpose(0, 2, 1)).reshape(-1, width)
    sums, slack = vertices @ normals.T, _SLACK * (np.abs(vertices) @ np.abs(normals.T))
    vertices = vertices[((lower <= sums + slack) & (sums - slack <= upper)).all(axis=1)]
    if not len(vertices):
        return None
    reached = np.concatenate([vertices, -vertices], axis=1)
    values = reached.min(axis=0)

    # Row j of an inverse writes x[j] as a sum of the basis's constraints.
    weights = np.concatenate([inverses, -inverses], axis=1)
    duals = (weights * np.where(weights > 0, low, np.where(weights < 0, high, 0))).sum(axis=2)
    best, ends = duals.argmax(axis=0), np.arange(2 * width)
    if not (np.abs(duals[best, ends] - values) <= _SLACK * np.abs(values)).all():
        return None
    multipliers = np.zeros((2 * width, width + height))
    multipliers[ends[:, None], bases[best]] = weights[best, ends]
    return Extremes(values, vertices[reached.argmin(axis=0)], multipliers[:, width:])


def dense_transpose(matrix: Matrix) -> Floats:
    dense = np.zeros((matrix.width, matrix.height))
    dense[matrix.columns, matrix.rows] = matrix.entries.values
    return dense


@cache
def _choices(height: int, width: int) -> tuple[Ints, Bools]:
    """Which bounds and rows are tight, and which of them at their upper ends."""
    bases = np.array(list(combinations(range(width + height), width)))
    return bases, np.array(list(product((False, True), repeat=width)))
