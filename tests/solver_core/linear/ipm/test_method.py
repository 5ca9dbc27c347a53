"""The iteration against planted optima, on shapes that reach each kind of factorisation."""

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import linprog

from solver_core.linear.ipm.kkt import is_small
from solver_core.linear.ipm.method import iterates
from solver_core.linear.program import Bounds, Matrix, System
from solver_core.model.numbers import Numbers

INF = np.inf


def system_of(a, lower, upper):
    """`lower` and `upper` bound (x, A x)."""
    a = sparse.csr_array(a, dtype=float)
    width = a.shape[1]
    lower, upper = np.array(lower, dtype=float), np.array(upper, dtype=float)
    entries = Numbers.doubles(a.data)
    return System(
        Matrix(a.indptr.astype(np.int64), a.indices.astype(np.int32), entries, width),
        Bounds(Numbers.doubles(lower[width:]), Numbers.doubles(upper[width:])),
        Bounds(Numbers.doubles(lower[:width]), Numbers.doubles(upper[:width])),
    )


def run(system, costs, **options):
    with np.errstate(all="ignore"):
        return list(iterates(system, np.atleast_2d(np.array(costs, dtype=float)), **options))


def best_of(system, costs):
    return min(run(system, costs), key=lambda iterate: iterate.error[0])


def plant(rng, a):
    """Limits of every kind, costs, the optimal value, and the limits that bind at every optimum."""
    height, width = a.shape
    x = rng.normal(size=width)
    v = np.concatenate([x, a @ x])
    kind = rng.choice(["lower", "upper", "equal", "loose"], len(v), p=[0.3, 0.2, 0.1, 0.4])
    below, above = np.where(rng.random((2, len(v))) < 0.4, INF, 1 + rng.random((2, len(v))))
    lower = np.where((kind == "lower") | (kind == "equal"), v, v - below)
    upper = np.where((kind == "upper") | (kind == "equal"), v, v + above)
    signs = np.select([kind == "upper", kind == "loose"], [-1, 0], 1)
    forces = signs * (1 + rng.random(height + width))
    costs = forces[:width] + a.T @ forces[width:]
    return lower, upper, costs, costs @ x, np.stack([kind == "lower", kind == "upper"])


def scattered(rng, height, width, per_column):
    rows = rng.integers(height, size=width * per_column)
    columns = np.repeat(np.arange(width), per_column)
    entries = (rng.normal(size=len(rows)), (rows, columns))
    return sparse.csr_array(entries, shape=(height, width))


SHAPES = {
    "small": lambda rng: rng.normal(size=(12, 9)),
    "full": lambda rng: rng.normal(size=(40, 150)),
    "nearly full": lambda rng: rng.normal(size=(50, 160)) * (rng.random((50, 160)) < 0.9),
    "tall": lambda rng: rng.normal(size=(300, 40)),
    "few rows": lambda rng: scattered(rng, 120, 300, 3),
    "light fill": lambda rng: scattered(rng, 400, 300, 2),
    "heavy fill": lambda rng: scattered(rng, 400, 900, 4),
    "long columns": lambda rng: sparse.hstack(
        [scattered(rng, 400, 500, 2), rng.normal(size=(400, 3))], format="csr"
    ),
    "dependent rows": lambda rng: sparse.vstack([scattered(rng, 100, 200, 3)] * 2, format="csr"),
}


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("shape", SHAPES)
def test_finds_a_planted_optimum_and_its_face(shape, seed):
    rng = np.random.default_rng(seed)
    a = SHAPES[shape](rng)
    lower, upper, costs, value, binding = plant(rng, a)
    best = best_of(system_of(a, lower, upper), costs)
    v = np.concatenate([best.x[0], a @ best.x[0]])
    assert best.error[0] < 1e-10
    assert costs @ best.x[0] == pytest.approx(value, rel=1e-9)
    assert np.maximum(lower - v, v - upper).max() < 1e-7
    assert (best.tight[:, 0] == binding).all()
    assert best.diverging[0] == ""


@pytest.mark.parametrize("shape", ["small", "few rows"])
def test_scaling_does_not_move_the_optimum(shape):
    rng = np.random.default_rng(5)
    a = sparse.csr_array(SHAPES[shape](rng))
    lower, upper, costs, value, _ = plant(rng, a)
    width = a.shape[1]
    units = 10.0 ** rng.integers(-5, 6, len(lower))
    a = sparse.diags_array(units[width:]) @ a @ sparse.diags_array(1 / units[:width])
    best = best_of(system_of(a, lower * units, upper * units), costs / units[:width])
    assert best.value[0] == pytest.approx(value, rel=1e-9)


@pytest.mark.parametrize("far", [1e3, 1e8])
def test_a_batch_finds_each_end(far):
    rng = np.random.default_rng(1)
    a = rng.normal(size=(20, 6))
    assert is_small(*a.shape)
    centre, room = a @ rng.normal(size=6), np.concatenate([[0, 0], 1 + rng.random(18)])
    lower, upper = np.r_[[-far] * 6, centre - room], np.r_[[far] * 6, centre + room]
    costs = np.concatenate([np.eye(6), -np.eye(6)])
    rows, sides = np.concatenate([a, -a]), np.concatenate([upper[6:], -lower[6:]])
    expected = [linprog(c, rows, sides, bounds=(None, None)).fun for c in costs]
    last = run(system_of(a, lower, upper), costs, goal=1e-11)[-1]
    assert last.value == pytest.approx(expected, abs=1e-7)
    assert last.y @ a == pytest.approx(costs, abs=1e-9)


def test_an_iterate_outlives_the_next_step():
    system = system_of([[1, 2], [3, 1]], [0, 0, 2, 3], [INF] * 4)
    seen = [(each, each.x.copy(), each.error) for each in iterates(system, np.ones((1, 2)))]
    assert len(seen) > 3
    for iterate, x, error in seen:
        assert (iterate.x == x).all()
        assert iterate.error == error


def test_perturbed_iterates_keep_a_margin_on_both_sides():
    rng = np.random.default_rng(2)
    a, sides, costs = rng.random((30, 80)), 1 + rng.random(30), 1 + rng.random(80)
    system = system_of(a, np.r_[np.zeros(80), sides], [INF] * 110)
    last = run(system, costs, perturbed=True, goal=1e-10)[-1]
    assert last.error[0] < 1e-10
    assert (a @ last.x[0] > sides).all()
    assert (last.y[0] @ a < costs).all()


@pytest.mark.parametrize(
    ("a", "lower", "upper", "costs", "value"),
    [
        (np.zeros((0, 2)), [1, -2], [3, 5], [1, -1], -4),
        (np.zeros((0, 200)), [1] * 200, [3] * 200, [1] * 200, 200),
        (np.zeros((2, 0)), [-1, 0], [1, 0], [], 0),
        (np.zeros((200, 0)), [-1] * 200, [1] * 200, [], 0),
        (np.zeros((0, 0)), [], [], [], 0),
        (np.zeros((200, 200)), [-1] * 400, [1] * 400, [1] * 200, -200),
        ([[1, 1]], [0, 0, 1], [INF, INF, 1], [0, 0], 0),
        ([[1, 1], [1, -1]], [-INF, -INF, 3, 1], [INF, INF, 3, 1], [1, 0], 2),
        ([[1, 1]], [2, 3, -INF], [2, 3, INF], [1, 1], 5),
        ([[1, 1], [1, 1]], [0, 0, 1, -INF], [INF, INF, INF, 1], [1, 2], 1),
    ],
)
def test_degenerate_shapes(a, lower, upper, costs, value):
    best = best_of(system_of(a, lower, upper), costs)
    assert best.error[0] < 1e-10
    assert best.value[0] == pytest.approx(value, abs=1e-8)


def test_entries_may_come_in_any_order():
    plain = system_of([[1, 2], [3, 1]], [0, 0, 2, 3], [INF] * 4)
    columns, entries = np.array([1, 0, 1, 0], dtype=np.int32), Numbers.of([2, 1, 1, 3])
    system = System(Matrix(plain.matrix.starts, columns, entries, 2), plain.sides, plain.bounds)
    assert best_of(system, [1, 1]).x[0] == pytest.approx([0.8, 0.6])
    assert columns.tolist() == [1, 0, 1, 0]


@pytest.mark.parametrize(
    ("lower", "upper", "costs", "side"),
    [
        ([0, 0, -INF, 3], [INF, INF, 1, INF], [1, 1], "primal"),
        ([0, 0, 1, -INF], [INF, INF, INF, 1], [-1, -1], "dual"),
    ],
)
def test_a_program_without_an_optimum_ends_promptly_and_says_why(lower, upper, costs, side):
    steps = run(system_of([[1, 1], [1, -1]], lower, upper), costs)
    assert len(steps) < 50
    assert steps[-1].diverging[0] == side
