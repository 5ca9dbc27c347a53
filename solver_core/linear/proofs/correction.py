"""Proves that a square system B δ = r has a solution, and bounds it."""

import numpy as np

from solver_core.linear.program import Matrix
from solver_core.model.arrays import Floats
from solver_core.native import _basis

_UNDERFLOW = 2.0**-700  # more than all that can underflow, given the range of d
_TRIES = 3


def correction_radius(
    square: Matrix, residual: Floats, factors: _basis.Factors, units: Floats
) -> Floats | None:
    """A bound on |δ| for every |r| <= residual, or None if B is not proved regular.

    For any R and d > 0 with |I - R B| d <= α d and α < 1, B is regular. Then δ = R r + (I - R B) δ
    gives max|δ/d| <= max(|R||r| / d) / (1 - α). Computing R B from B's nearest doubles errs by at
    most (k + 2) 2^-53 |R||B|, where k is the longest column. Every other sum is of positive terms,
    so its error is a tiny share, and α <= 1/64 with the factor 16 leaves far more than that. The
    rest of that margin lets a checker succeed with an R of its own.
    """
    size, values = square.height, square.entries.values
    rounding = (np.bincount(square.columns).max(initial=0) + 2) * 2.0**-52
    rows = square.rows
    moves, sizes, defects = np.empty(size), np.empty(size), np.empty(size)
    for _ in range(_TRIES):
        d = np.clip(units / units.max(), 2.0**-200, 1.0)
        row_sizes = np.full(size, _UNDERFLOW)
        row_sizes += np.bincount(rows, np.abs(values) * d[square.columns], size)
        parts = (square.starts, square.columns, values, residual, row_sizes, d)
        _basis.inverse_sums(factors, *parts, moves, sizes, defects)
        contraction = defects + rounding * sizes + _UNDERFLOW
        if (contraction <= d / 64).all():
            radius: Floats = 16 * ((moves + _UNDERFLOW) / d).max() * d
            return radius if np.isfinite(radius).all() else None
        units = contraction  # a step of the power method, towards the d with the least α
    return None
