"""Factorisations of A D Aᵀ + E, chosen by the structure of A.

Each lifts the diagonal a little against rounding, so its solutions are only near the true ones.
"""

from contextlib import suppress
from typing import Protocol

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg import blas, lapack

from solver_core.linear.ipm.matrix import FloatMatrix
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.native import _newton

_LIFT = 1e-15
_SAFE_LIFT = 1e-12
_DENSE_SPEED = 20  # how many times faster LAPACK multiplies than a sparse loop
_BLOCK = 60_000  # entries that are weighted at a time, to stay in the cache
# SciPy's LAPACK holds the interpreter's lock, so no thread could stop a long call. Updates go in
# panels of so many rows, and from this order a factorisation goes to NumPy's, which is slower.
_PANEL, _LONG_CALL = 256, 3000
_FEW_ROWS = 150
_LIGHT = 50_000  # multiplications in a factorisation that dense kernels would not speed up
_LONG_COLUMN_LIFT = 1e-13


class Factor(Protocol):
    work: float  # of one factorisation, in the multiplications of a sparse loop

    def factor(self, d: Floats, e: Floats) -> None:
        """Raises LinAlgError if the matrix is beyond the arithmetic."""

    def solve(self, right: Floats) -> Floats: ...


class Dense:
    """For a matrix with few zeros."""

    def __init__(self, matrix: FloatMatrix) -> None:
        self._matrix = matrix.dense
        self.work = matrix.height**2 * (matrix.width + matrix.height / 3) / 2 / _DENSE_SPEED

    def factor(self, d: Floats, e: Floats) -> None:
        roots, normal = np.sqrt(d), np.zeros((len(e), len(e)), order="F")
        block = max(256, _BLOCK // len(e))
        for first in range(0, len(d), block):
            weighted = self._matrix[:, first : first + block] * roots[first : first + block]
            normal = blas.dsyrk(1.0, weighted.T, 1.0, normal, trans=1, lower=1, overwrite_c=1)
        diagonal = _diagonal(normal)
        diagonal += e
        self._lower = _cholesky(normal, diagonal.copy())

    def solve(self, right: Floats) -> Floats:
        return _substitute(self._lower, right)


class Sparse:
    """For light fill."""

    def __init__(self, matrix: FloatMatrix) -> None:
        self._matrix = matrix
        pattern = (np.ones(len(matrix.values)), matrix.scipy.indices, matrix.scipy.indptr)
        ones = sparse.csr_array(pattern, shape=matrix.scipy.shape)
        full = (ones @ ones.T + sparse.eye_array(matrix.height, format="csr")).tocsc()
        full.sort_indices()
        is_upper = full.indices <= np.repeat(np.arange(matrix.height), np.diff(full.indptr))
        starts = np.concatenate([[0], np.cumsum(is_upper)])[full.indptr]
        parts = (full.data[is_upper], full.indices[is_upper], starts)
        self._upper = sparse.csc_matrix(parts, shape=full.shape)
        self._diagonal = self._upper.indptr[1:] - 1
        self._solver = qdldl.Solver(self._upper, upper=True)
        self.pattern, _, self.order = self._solver.factors()
        self.work = float(np.square(np.diff(self.pattern.indptr), dtype=float).sum()) / 2

    def factor(self, d: Floats, e: Floats) -> None:
        matrix, upper = self._matrix, self._upper
        matrix.native.form_upper(
            matrix.transposed.native, d, upper.indptr, upper.indices, upper.data
        )
        upper.data[self._diagonal] = (upper.data[self._diagonal] + e) * (1 + _LIFT)
        self._solver.update(upper, upper=True)

    def solve(self, right: Floats) -> Floats:
        solution: Floats = self._solver.solve(right)
        return solution


class DenseTail:
    """For heavy fill: eliminates the sparse leading columns, and leaves the rest to LAPACK.

    The rows of A come already put in `order`. `starts` and `rows` are the pattern of those columns.
    """

    def __init__(self, matrix: FloatMatrix, order: Ints, starts: Ints, rows: Ints) -> None:
        self._size = size = len(starts) - 1
        self._matrix = matrix
        self._order = order
        self._head = _newton.Head(starts, rows)
        rest = matrix.height - size
        in_tail = np.diff(np.concatenate([[0], np.cumsum(rows >= size)])[starts]).astype(float)
        is_long = _DENSE_SPEED * in_tail**2 > rest**2
        self._slots = np.where(is_long, np.cumsum(is_long) - 1, -1)
        self._panel = np.zeros((np.count_nonzero(is_long), rest))
        self._tail = np.zeros((rest, rest))
        lengths = np.diff(starts).astype(float)
        dense_work = rest**2 * (len(self._panel) + rest / 3) / _DENSE_SPEED
        self.work = float(lengths @ lengths - in_tail**2 @ is_long + dense_work) / 2

    def factor(self, d: Floats, e: Floats) -> None:
        try:
            self._factor(d, e, _LIFT)
        except np.linalg.LinAlgError:  # a pivot of mere rounding error has spoilt the tail
            self._factor(d, e, _SAFE_LIFT)

    def _factor(self, d: Floats, e: Floats, lift: float) -> None:
        matrix, diagonal = self._matrix, np.empty(len(e))
        self._head.eliminate(
            matrix.native,
            matrix.transposed.native,
            d,
            e[self._order],
            lift,
            self._slots,
            self._panel.ravel(),
            self._tail.ravel(),
            diagonal,
        )
        tail = self._tail.T
        for first in range(0, len(self._panel), _PANEL):
            panel = self._panel[first : first + _PANEL].T
            tail = blas.dsyrk(-1.0, panel, 1.0, tail, lower=1, overwrite_c=1)
        self._lower = _cholesky(tail, diagonal[self._size :])

    def solve(self, right: Floats) -> Floats:
        if not self._size:
            return _substitute(self._lower, right)
        ordered, solution = right[self._order], np.empty(len(right))
        self._head.forward(ordered)
        ordered[self._size :] = _substitute(self._lower, ordered[self._size :])
        self._head.backward(ordered)
        solution[self._order] = ordered
        return solution


class LongColumnsApart:
    """Keeps a few long columns from filling the factor, by Woodbury's identity."""

    def __init__(self, matrix: FloatMatrix, is_long: Bools) -> None:
        self._long, self._short = np.flatnonzero(is_long), np.flatnonzero(~is_long)
        self._columns = matrix.transposed.scipy[self._long].toarray()
        self._rest = _by_fill(FloatMatrix.of(matrix.scipy[:, self._short]))
        self.work = self._rest.work + 10.0 * self._columns.size

    def factor(self, d: Floats, e: Floats) -> None:
        # Without the long columns the rest may be singular, so it is lifted in step with them.
        lift = _LONG_COLUMN_LIFT * (d[self._long] @ self._columns**2)
        self._rest.factor(d[self._short], e + lift)
        self._solved = np.array([self._rest.solve(column) for column in self._columns])
        coupling = np.asfortranarray(self._solved @ self._columns.T + np.diag(1 / d[self._long]))
        self._lower = _cholesky(coupling, coupling.diagonal().copy())

    def solve(self, right: Floats) -> Floats:
        solution = self._rest.solve(right)
        return solution - _substitute(self._lower, self._columns @ solution) @ self._solved


def choose_factor(matrix: FloatMatrix) -> Factor:
    height, width = matrix.height, matrix.width
    if matrix.is_full and height:
        return Dense(matrix)
    lengths = np.bincount(matrix.columns, minlength=width).astype(float)
    if height > 2 * _FEW_ROWS:
        is_long = lengths > max(100, 10 * lengths.mean())
        if 0 < np.count_nonzero(is_long) < height / 10:
            return LongColumnsApart(matrix, is_long)
    if _DENSE_SPEED * (lengths @ lengths) > height**2 * width:
        return Dense(matrix)
    return _by_fill(matrix)


def _by_fill(matrix: FloatMatrix) -> Factor:
    height = matrix.height
    if height > _FEW_ROWS / 3 and (factor := _diagonal_first(matrix)):
        return factor
    if height <= _FEW_ROWS:
        return DenseTail(matrix, np.arange(height), np.zeros(1, np.int64), np.zeros(0, np.int32))
    simple = Sparse(matrix)
    if simple.work < _LIGHT:
        return simple
    starts, rows = simple.pattern.indptr, simple.pattern.indices
    size = _cheapest_head(starts, rows)
    return DenseTail(
        matrix.reordered(simple.order) if size else matrix,
        simple.order if size else np.arange(height),
        starts[: size + 1],
        rows[: starts[size]],
    )


def _diagonal_first(matrix: FloatMatrix) -> Factor | None:
    """Rows that share no column give a diagonal block. If few rows remain, no search is needed."""
    picked = np.empty(matrix.height, dtype=bool)
    matrix.native.pick_disjoint(np.argsort(np.diff(matrix.starts), kind="stable"), picked)
    size = int(np.count_nonzero(picked))
    rest = matrix.height - size
    if not 0 < rest <= 1.5 * size or rest * max(rest, size / 4) > 16 * len(matrix.values):
        return None
    order = np.argsort(~picked, kind="stable")
    matrix = matrix.reordered(order)
    starts, rows = np.empty(size + 1, dtype=np.int64), np.empty(size * rest, dtype=np.int32)
    matrix.native.couplings(matrix.transposed.native, starts, rows)
    return DenseTail(matrix, order, starts, rows[: starts[-1]])


def _cheapest_head(starts: Ints, rows: Ints) -> int:
    """How many leading columns of a factor with this pattern to keep sparse."""
    lengths = np.diff(starts)
    size = np.arange(len(lengths))
    rest = (len(lengths) - size).astype(float)
    # An entry's row is updated with the entries from it to its column's end.
    by_row = np.bincount(rows, np.repeat(starts[1:], lengths) - np.arange(len(rows)), len(size))
    by_column = lengths * (lengths + 1.0) / 2
    within = np.cumsum(by_row) - by_row
    onto_tail = np.cumsum(by_column) - by_column - within
    dense = rest**2 / (2 * _DENSE_SPEED)
    work = within + np.minimum(onto_tail, size * dense) + dense * rest / 3 + 2 * rest**2
    return int(np.argmin(work))


def _diagonal(square: Floats) -> Floats:
    """A view that can be written to, of a matrix stored by columns."""
    return square.T.reshape(-1)[:: len(square) + 1]


def _cholesky(lower: Floats, sizes: Floats) -> Floats:
    """The factor, after the least lift that gives one. `sizes` set each pivot's rounding error."""
    diagonal, lift = _diagonal(lower), _LIFT
    while lift < 1e-6:
        diagonal += lift * sizes
        if len(lower) > _LONG_CALL:
            with suppress(np.linalg.LinAlgError):
                return np.asarray(np.linalg.cholesky(lower.T, upper=True).T, dtype=float)
        else:
            factor: Floats
            factor, failed = lapack.dpotrf(lower, lower=1, clean=0)
            if not failed:
                return factor
        lift *= 10
    raise np.linalg.LinAlgError("the normal equations are not positive definite")


def _substitute(lower: Floats, right: Floats) -> Floats:
    solution: Floats = blas.dtrsv(lower, blas.dtrsv(lower, right, lower=1), lower=1, trans=1)
    return solution
