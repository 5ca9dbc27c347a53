"""Wide programs, most of whose columns are set aside and summed roughly."""

import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine
from solver_core.budget import Budget
from solver_core.linear import domains
from solver_core.linear.ipm import sifting
from solver_core.model.options import Options
from support.programs import INF, as_problem, dot, program

HEIGHT = 12


def planted_cover(rng, width, per_column):
    """Minimise c·x with A x >= b and x >= 0, around a chosen optimal pair."""
    rows = [[Fraction(0)] * width for _ in range(HEIGHT)]
    for j in range(width):
        for i in {j % HEIGHT, *rng.sample(range(HEIGHT), per_column)}:
            rows[i][j] = Fraction(rng.randint(1, 999), 100)
    x = [Fraction(rng.randint(1, 99), 10) * (j < HEIGHT) for j in range(width)]
    y = [Fraction(rng.randint(1, 99), 10) for _ in rows]
    costs = [
        dot(column, y) + (0 if at else Fraction(rng.randint(1, 999), 100))
        for column, at in zip(zip(*rows, strict=True), x, strict=True)
    ]
    sides = [(dot(row, x), INF) for row in rows]
    return as_problem(program(costs, rows, sides, [(0, INF)] * width)), x, dot(costs, x)


@pytest.fixture(scope="module", params=[(500, HEIGHT), (1500, 3)])
def planted(request):
    return planted_cover(random.Random(1), *request.param)


def solve(problem):
    return engine.solve(problem, Options(method="ipm"), Budget())


@pytest.mark.parametrize("kept_per_row", [3.5, -4])
def test_the_optimum_is_proved_however_few_columns_are_kept(planted, kept_per_row, monkeypatch):
    monkeypatch.setattr(sifting, "_KEPT_PER_ROW", kept_per_row)
    problem, x, optimum = planted
    answer = solve(problem)
    assert answer.status == "optimal"
    assert answer.stably_feasible
    assert answer.objective[0] <= optimum <= answer.objective[1]
    assert all(float(lo) <= v <= float(hi) for lo, hi, v in zip(*answer.domains, x, strict=True))


def test_propagating_on_the_wide_variables_alone_loses_nothing(planted, monkeypatch):
    quick = solve(planted[0]).domains
    monkeypatch.setattr(domains, "_THIN", 0)
    full = solve(planted[0]).domains
    assert np.all(quick.upper - quick.lower <= 1.01 * (full.upper - full.lower))
