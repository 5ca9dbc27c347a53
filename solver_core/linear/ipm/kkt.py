"""The linear algebra of a Newton step, chosen by the shape of A.

Each class solves, for diagonal D > 0 and E > 0,

    [ -D⁻¹  Aᵀ ] [ dx ]   [ f ]
    [   A   E  ] [ dy ] = [ g ]

Vectors have a leading axis with one entry for each program of a batch.
"""

from typing import Protocol

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from solver_core.linear.ipm.cholesky import choose_factor
from solver_core.linear.ipm.matrix import FloatMatrix
from solver_core.model.arrays import Bools, Floats
from solver_core.native import _newton

_MOST_REFINEMENTS = 8


class Kkt(Protocol):
    work: float  # of one factorisation, in the multiplications of a sparse loop
    miss: float  # the largest residual that the last refinement left

    def factor(self, d: Floats, e: Floats) -> None:
        """Raises LinAlgError if the system is beyond the arithmetic."""

    def solve(self, f: Floats, g: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Refines, where that is needed and helps, until no residual exceeds the tolerance."""


class Small:
    """Solves each active system of a batch with pivoting, which needs no refinement."""

    work = miss = 0.0

    def __init__(self, matrix: FloatMatrix, active: Bools) -> None:
        self._factors = _newton.SmallFactors(matrix.native, active)

    def factor(self, d: Floats, e: Floats) -> None:
        self._e = e
        self._factors.factor(d, e)

    def solve(self, f: Floats, g: Floats, tolerance: float) -> tuple[Floats, Floats]:
        dx, dy = np.empty(f.shape), np.empty(g.shape)
        self._factors.solve(self._e, f, g, dx, dy)
        return dx, dy


class Normal:
    """Eliminates dx and factors A D Aᵀ + E."""

    def __init__(self, matrix: FloatMatrix) -> None:
        self._matrix = matrix
        self._factor = choose_factor(matrix)
        self.work, self.miss = self._factor.work, 0.0

    def factor(self, d: Floats, e: Floats) -> None:
        self._d, self._e = d[0], e[0]
        if self._matrix.height:
            self._factor.factor(self._d, self._e)

    def solve(self, f: Floats, g: Floats, tolerance: float) -> tuple[Floats, Floats]:
        matrix, d = self._matrix, self._d
        if not matrix.height:
            return -d * f, g
        dy = self._factor.solve(g[0] + matrix.times(d * f[0]))
        dx = matrix.transposed_times(dy)
        dx -= f[0]
        dx *= d
        if tolerance < np.inf:
            dx, dy = self._refine(dx, dy, g[0], tolerance)
        return dx[None], dy[None]

    def _refine(self, dx: Floats, dy: Floats, g: Floats, tolerance: float) -> tuple[Floats, Floats]:
        """Conjugate gradients. dx moves along with dy: computed afresh, it would lose digits."""
        matrix, e = self._matrix, self._e
        residual = g - matrix.times(dx) - e * dy
        best, least = (dx, dy), np.abs(residual).max()
        along_y, previous = np.zeros(len(g)), np.inf
        for _ in range(_MOST_REFINEMENTS):
            if not least > tolerance:
                break
            solved = self._factor.solve(residual)
            energy = residual @ solved
            along_y, previous = solved + energy / previous * along_y, energy
            along_x = self._d * matrix.transposed_times(along_y)
            change = matrix.times(along_x) + e * along_y
            length = energy / (along_y @ change)
            dx, dy = dx + length * along_x, dy + length * along_y
            residual = residual - length * change
            if (size := np.abs(residual).max()) < least:
                best, least = (dx, dy), size
        self.miss = float(least)
        return best


class Tall:
    """Eliminates dy instead: the same system, with the roles of rows and columns swapped."""

    def __init__(self, matrix: FloatMatrix) -> None:
        self._swapped = Normal(matrix.transposed)
        self.work, self.miss = self._swapped.work, 0.0

    def factor(self, d: Floats, e: Floats) -> None:
        self._swapped.factor(1 / e, 1 / d)

    def solve(self, f: Floats, g: Floats, tolerance: float) -> tuple[Floats, Floats]:
        dy, negated = self._swapped.solve(-g, f, tolerance)
        self.miss = self._swapped.miss
        return -negated, dy


class Pivoted:
    """Factors the whole system with pivoting: slow, for when the normal equations lose too much."""

    miss = 0.0

    def __init__(self, matrix: FloatMatrix, work: float) -> None:
        self.work = work
        self._coupling = sparse.block_array([[None, matrix.scipy.T], [matrix.scipy, None]]).tocsc()

    def factor(self, d: Floats, e: Floats) -> None:
        self._system = self._coupling + sparse.diags_array(np.concatenate([-1 / d[0], e[0]]))
        try:
            self._lu = splu(self._system.tocsc(), diag_pivot_thresh=0.01)
        except RuntimeError as error:
            raise np.linalg.LinAlgError("the Newton system is singular") from error

    def solve(self, f: Floats, g: Floats, tolerance: float) -> tuple[Floats, Floats]:
        right = np.concatenate([f[0], g[0]])
        both = self._lu.solve(right)
        if tolerance < np.inf:
            both += self._lu.solve(right - self._system @ both)
        return both[None, : f.shape[1]], both[None, f.shape[1] :]


def is_small(height: int, width: int) -> bool:
    """Whether programs of this shape may be solved as a batch."""
    return height + width <= 64 or (width <= 32 and height <= 128)


def choose_kkt(matrix: FloatMatrix, active: Bools) -> Kkt:
    if is_small(matrix.height, matrix.width):
        return Small(matrix, active)
    return Tall(matrix) if matrix.height > 3 * matrix.width else Normal(matrix)
