"""Each way to solve a Newton system, against a dense solve of the whole of it."""

import numpy as np
import pytest
from scipy import sparse

from solver_core.linear.ipm import cholesky
from solver_core.linear.ipm.kkt import Normal, Pivoted, Small, Tall
from solver_core.linear.ipm.matrix import FloatMatrix


def random_matrix(rng, height, width, density, long_columns=0):
    a = rng.normal(size=(height, width)) * (rng.random((height, width)) < density)
    a[:, :long_columns] = 1 + rng.random((height, long_columns))
    return a, FloatMatrix.of(sparse.csr_array(a))


@pytest.mark.parametrize(
    "make",
    [Normal, Tall, lambda a: Pivoted(a, 0), lambda a: Small(a, np.ones(1, dtype=bool))],
)
def test_solves_the_system(make):
    rng = np.random.default_rng(0)
    a, matrix = random_matrix(rng, 20, 30, 0.3)
    d, e = 10 ** rng.uniform(-3, 3, 30), 10 ** rng.uniform(-5, 1, 20)
    right = rng.normal(size=50)
    kkt = make(matrix)
    kkt.factor(d[None], e[None])
    dx, dy = kkt.solve(right[None, :30], right[None, 30:], 1e-14)
    expected = np.linalg.solve(np.block([[-np.diag(1 / d), a.T], [a, np.diag(e)]]), right)
    assert np.concatenate([dx[0], dy[0]]) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize(
    ("kind", "shape"),
    [
        (cholesky.Dense, (30, 5000, 1.0)),
        (cholesky.Sparse, (300, 300, 0.004)),
        (cholesky.DenseTail, (100, 200, 0.02)),
        (cholesky.DenseTail, (600, 1000, 0.005)),
        (cholesky.LongColumnsApart, (400, 500, 0.004, 3)),
    ],
)
def test_the_factorisation_fits_the_structure_and_needs_no_refinement(kind, shape):
    rng = np.random.default_rng(1)
    a, matrix = random_matrix(rng, *shape)
    factor = cholesky.choose_factor(matrix)
    assert isinstance(factor, kind)
    for _ in range(2):
        d, e, right = 0.1 + rng.random(shape[1]), 0.1 + rng.random(len(a)), rng.normal(size=len(a))
        factor.factor(d, e)
        assert (a * d @ a.T + np.diag(e)) @ factor.solve(right) == pytest.approx(right, abs=1e-9)


def test_a_very_wide_matrix_multiplies_alike_by_columns():
    rng = np.random.default_rng(2)
    a, matrix = random_matrix(rng, 4, 120_000, 0.3)
    matrix.tune_products()
    x, y = rng.normal(size=120_000), rng.normal(size=4)
    assert np.allclose(matrix.times(x), a @ x)
    assert np.allclose(matrix.transposed_times(y), y @ a)
