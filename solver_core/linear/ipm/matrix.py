"""A sparse matrix in doubles, with products that cost little to call."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from solver_core.model.arrays import Floats, Ints
from solver_core.native import _newton


class FloatMatrix:
    """Compressed rows, each with ascending and distinct columns."""

    def __init__(self, starts: Ints, columns: Ints, values: Floats, width: int) -> None:
        self.starts, self.columns, self.values = starts, columns, values
        self.height, self.width = len(starts) - 1, width
        self.native = _newton.Matrix(starts, columns, values, width)

    @staticmethod
    def of(matrix: sparse.csr_array) -> FloatMatrix:
        if not matrix.has_canonical_format:
            matrix = matrix.copy()
            matrix.sum_duplicates()
        return FloatMatrix(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])

    @cached_property
    def scipy(self) -> sparse.csr_array:
        parts = (self.values, self.columns, self.starts.astype(self.columns.dtype))
        return sparse.csr_array(parts, shape=(self.height, self.width))

    @cached_property
    def transposed(self) -> FloatMatrix:
        by_column = self.scipy.tocsc()
        return FloatMatrix(by_column.indptr, by_column.indices, by_column.data, self.height)

    def times(self, x: Floats) -> Floats:
        product = np.empty(self.height)
        self.native.times(x, product)
        return product

    def transposed_times(self, y: Floats) -> Floats:
        product = np.empty(self.width)
        self.native.transposed_times(y, product)
        return product
