"""A program in doubles, scaled by powers of two so that its numbers are near 1."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from solver_core.model.arrays import Floats

_PASSES = 2


@dataclass(frozen=True, eq=False)
class Scaled:
    """Minimise `costs · x` with `lower <= (x, matrix · x) <= upper`, for each row of costs."""

    matrix: sparse.csr_array
    costs: Floats
    lower: Floats
    upper: Floats
    primal_unit: Floats  # multiplies (x, matrix · x) back to the model's units
    value_unit: Floats  # the same for each objective, as a column


def scale(matrix: sparse.csr_array, costs: Floats, lower: Floats, upper: Floats) -> Scaled:
    """Bring the geometric mean of each row and column, of the sides and of the costs, near 1."""
    height, width = matrix.shape
    row_lengths = np.diff(matrix.indptr)
    rows, columns = np.repeat(np.arange(height), row_lengths), matrix.indices
    column_lengths = np.maximum(np.bincount(columns, minlength=width), 1)
    logs = np.log2(np.abs(matrix.data), out=np.zeros(matrix.nnz), where=matrix.data != 0)
    column_logs = np.zeros(width)
    for _ in range(_PASSES):
        row_logs = np.bincount(rows, logs + column_logs[columns], height)
        row_logs = np.rint(row_logs / np.maximum(row_lengths, 1))
        column_logs = np.rint(np.bincount(columns, row_logs[rows] - logs, width) / column_lengths)
    unit = np.exp2(np.clip(np.concatenate([column_logs, row_logs]), -500, 500))
    data = matrix.data * unit[columns] / unit[width:][rows]

    ends = np.abs(np.stack([lower, upper]) / unit)
    unit *= _typical(ends[:, width:]) or _typical(ends) or 1.0
    costs = costs * unit[:width]
    value_unit = np.exp2(np.frexp(np.abs(costs).max(axis=1, keepdims=True, initial=0))[1] - 1.0)
    scaled = sparse.csr_array((data, columns, matrix.indptr), shape=matrix.shape)
    return Scaled(scaled, costs / value_unit, lower / unit, upper / unit, unit, value_unit)


def _typical(sizes: Floats) -> float:
    sizes = sizes[(sizes > 0) & (sizes < np.inf)]
    return float(np.exp2(np.rint(np.log2(sizes).mean()))) if len(sizes) else 0.0
