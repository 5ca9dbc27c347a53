"""A sparse matrix in doubles, with products that cost little to call."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from solver_core.model.arrays import Floats, Ints
from solver_core.native import _newton

_CACHED = 100_000  # entries of a vector that scattered access still finds in the cache


class FloatMatrix:
    """Compressed rows. Products need the columns of each to be ascending and distinct."""

    def __init__(self, starts: Ints, columns: Ints, values: Floats, width: int) -> None:
        self.starts, self.columns, self.values = starts, columns, values
        self.height, self.width = len(starts) - 1, width
        self.native = _newton.Matrix(starts, columns, values, width)
        self.is_full = len(values) == self.height * width

    @staticmethod
    def of(matrix: sparse.csr_array) -> FloatMatrix:
        """May reorder the entries of the matrix in place."""
        matrix.sum_duplicates()
        return FloatMatrix(matrix.indptr, matrix.indices, matrix.data, matrix.shape[1])

    def canonical(self) -> FloatMatrix:
        """The same matrix in the form that products need, with its zeros stored if they are few."""
        if not self.is_full and len(self.values) > max(0.7 * self.height * self.width, 5_000):
            starts = np.arange(self.height + 1) * self.width
            columns = np.tile(np.arange(self.width, dtype=np.int32), self.height)
            return FloatMatrix(starts, columns, self.scipy.toarray().ravel(), self.width)
        return self if self.native.is_canonical() else FloatMatrix.of(self.scipy.copy())

    def tune_products(self) -> None:
        """A very wide matrix multiplies faster column by column."""
        if self.width > max(_CACHED, 10 * self.height) and not self.is_full:
            self.native.multiply_through(self.transposed.native)

    @cached_property
    def dense(self) -> Floats:
        return (
            self.values.reshape(self.height, self.width) if self.is_full else self.scipy.toarray()
        )

    @cached_property
    def scipy(self) -> sparse.csr_array:
        parts = (self.values, self.columns, self.starts.astype(self.columns.dtype))
        return sparse.csr_array(parts, shape=(self.height, self.width))

    @cached_property
    def transposed(self) -> FloatMatrix:
        by_column = self.scipy.tocsc()
        return FloatMatrix(by_column.indptr, by_column.indices, by_column.data, self.height)

    def times(self, x: Floats) -> Floats:
        if self.is_full:
            return self.dense @ x
        product = np.empty(self.height)
        self.native.times(x, product)
        return product

    def transposed_times(self, y: Floats) -> Floats:
        if self.is_full:
            return y @ self.dense
        product = np.empty(self.width)
        self.native.transposed_times(y, product)
        return product
