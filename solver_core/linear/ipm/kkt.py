"""The linear algebra of a Newton step, chosen by the structure of A.

Each class solves, for diagonal W > 0 and E > 0,

    [ -W  Aᵀ ] [ dx ]   [ f ]
    [  A  E  ] [ dy ] = [ g ]

Vectors have a leading axis with one entry for each program of a batch.
"""

from abc import ABC, abstractmethod

import numpy as np
import qdldl
from scipy import sparse
from scipy.linalg import blas, lapack

from solver_core.model.arrays import Floats

_LIFTS = (1e-15, 1e-13, 1e-10, 1e-6)  # of the diagonal, tried in turn when Cholesky fails


class Kkt(ABC):
    def __init__(self, matrix: sparse.csr_array | Floats) -> None:
        self.matrix = matrix
        self.transposed = matrix.T

    def times(self, x: Floats) -> Floats:
        product: Floats = (self.matrix @ x.T).T
        return product

    def transposed_times(self, y: Floats) -> Floats:
        product: Floats = (self.transposed @ y.T).T
        return product

    def factor(self, w: Floats, e: Floats) -> None:
        """Raises LinAlgError if the system is beyond the arithmetic."""
        self.w, self.e = w, e
        self._factor()

    def solve(self, f: Floats, g: Floats, refinements: int) -> tuple[Floats, Floats]:
        dx, dy = self._solve(f, g)
        for _ in range(refinements):
            more_x, more_y = self._solve(
                f + self.w * dx - self.transposed_times(dy), g - self.times(dx) - self.e * dy
            )
            dx, dy = dx + more_x, dy + more_y
        return dx, dy

    @abstractmethod
    def _factor(self) -> None: ...

    @abstractmethod
    def _solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]: ...


class Normal(Kkt):
    """Eliminates dx and factors A W⁻¹ Aᵀ + E densely: for few rows, or heavy fill."""

    def _factor(self) -> None:
        if isinstance(self.matrix, np.ndarray):
            normal = blas.dsyrk(1.0, (self.matrix / np.sqrt(self.w)).T, trans=1)
        else:
            weighted = self.matrix.copy()
            weighted.data /= self.w[0, weighted.indices]
            normal = (weighted @ self.transposed).toarray().T
        self._cholesky = _cholesky(normal, self.e[0])

    def _solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        dy = lapack.dpotrs(self._cholesky, (g + self.times(f / self.w))[0])[0][None]
        return (self.transposed_times(dy) - f) / self.w, dy


class Tall(Kkt):
    """Eliminates dy and factors Aᵀ E⁻¹ A + W densely: for few columns."""

    def _factor(self) -> None:
        normal = blas.dsyrk(1.0, (self.matrix / np.sqrt(self.e.T)).T)
        self._cholesky = _cholesky(normal, self.w[0])

    def _solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        dx = lapack.dpotrs(self._cholesky, (self.transposed_times(g / self.e) - f)[0])[0][None]
        return dx, (g - self.times(dx)) / self.e


class Small(Kkt):
    """Solves each whole system of a batch with pivoting, which needs the least care."""

    def _factor(self) -> None:
        (count, width), size = self.w.shape, sum(self.matrix.shape)
        self._systems = np.zeros((count, size, size))
        self._systems[:, width:, :width] = self.matrix
        self._systems[:, :width, width:] = self.transposed
        self._systems.reshape(count, -1)[:, :: size + 1] = np.concatenate([-self.w, self.e], axis=1)

    def _solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        both = np.linalg.solve(self._systems, np.concatenate([f, g], axis=1)[..., None])[..., 0]
        return both[:, : f.shape[1]], both[:, f.shape[1] :]

    def solve(self, f: Floats, g: Floats, refinements: int) -> tuple[Floats, Floats]:
        return self._solve(f, g)


class Sparse(Kkt):
    """Factors the whole quasi-definite system, so dense columns do no harm."""

    def __init__(self, matrix: sparse.csr_array) -> None:
        super().__init__(matrix)
        height, width = matrix.shape
        blocks = [[-sparse.eye_array(width), matrix.T], [None, sparse.eye_array(height)]]
        self._upper = sparse.csc_matrix(sparse.block_array(blocks))
        self._upper.sort_indices()
        self._solver = qdldl.Solver(self._upper, upper=True)

    def _factor(self) -> None:
        self._upper.data[self._upper.indptr[1:] - 1] = np.concatenate([-self.w[0], self.e[0]])
        self._solver.update(self._upper, upper=True)

    def _solve(self, f: Floats, g: Floats) -> tuple[Floats, Floats]:
        both = self._solver.solve(np.concatenate([f[0], g[0]]))[None]
        return both[:, : f.shape[1]], both[:, f.shape[1] :]

    def solve(self, f: Floats, g: Floats, refinements: int) -> tuple[Floats, Floats]:
        return super().solve(f, g, refinements + 1)


def is_small(height: int, width: int) -> bool:
    """Whether programs of this shape may be solved as a batch."""
    return height + width <= 40


def choose_kkt(matrix: sparse.csr_array) -> Kkt:
    height, width = matrix.shape
    if is_small(height, width) or not (height and width):
        return Small(matrix.toarray()) if is_small(height, width) else Sparse(matrix)
    if matrix.nnz > 0.2 * height * width or height * width <= 20_000:
        return (Normal if height <= 2 * width else Tall)(matrix.toarray())
    pairs = np.square(np.bincount(matrix.indices), dtype=float).sum()
    if height <= 150 or (height <= 4000 and 0.2 * height**2 < pairs < 20 * matrix.nnz):
        return Normal(matrix)
    return Sparse(matrix)


def _cholesky(normal: Floats, diagonal: Floats) -> Floats:
    diagonal = diagonal + normal.diagonal()
    for lift in _LIFTS:
        np.fill_diagonal(normal, diagonal * (1 + lift))
        factor: Floats
        factor, failed = lapack.dpotrf(normal, clean=False)
        if not failed:
            return factor
    raise np.linalg.LinAlgError("the normal equations are not positive definite")
