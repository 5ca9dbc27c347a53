"""A sparse matrix in doubles, with products that cost little to call."""

from __future__ import annotations

from functools import cached_property

import numpy as np
from scipy import sparse

from solver_core.linear.program import Matrix, entries_on
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.problem import entries_of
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

    @staticmethod
    def nearest(exact: Matrix) -> FloatMatrix:
        matrix = FloatMatrix(exact.starts, exact.columns, exact.entries.values, exact.width)
        return matrix if exact.is_ordered else FloatMatrix.of(matrix.scipy.copy())

    @staticmethod
    def full(dense: Floats) -> FloatMatrix:
        height, width = dense.shape
        columns = np.tile(np.arange(width, dtype=np.int32), height)
        return FloatMatrix(np.arange(height + 1) * width, columns, dense.ravel(), width)

    @property
    def is_dense(self) -> bool:
        return len(self.values) > 0.7 * self.height * self.width

    def filled(self) -> FloatMatrix:
        """The same matrix, with its zeros stored if they are few."""
        if self.is_dense and not self.is_full and len(self.values) > 5_000:
            return FloatMatrix.full(self.dense)
        return self

    def on_columns(self, kept: Bools) -> FloatMatrix:
        starts, columns, entries = entries_on(self.starts, self.columns, True, kept)
        return FloatMatrix(starts, columns, self.values[entries], int(np.count_nonzero(kept)))

    def reordered(self, rows: Ints) -> FloatMatrix:
        starts, entries = entries_of(self.starts, rows)
        return FloatMatrix(starts, self.columns[entries], self.values[entries], self.width)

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
        starts, values = np.zeros(self.width + 2, dtype=np.int64), np.empty(len(self.values))
        rows = np.empty(len(values), dtype=np.int32)
        self.native.transpose(starts, rows, values)
        return FloatMatrix(starts[:-1], rows, values, self.height)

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
