"""One suite for every way up the ladder, on programs with planted answers."""

import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine
from solver_core.budget import Budget
from solver_core.linear import interior
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.solve import Ladder
from solver_core.model.options import Options
from support.programs import INF, as_problem, decimal, dot, planted, program


@pytest.fixture(params=["ipm", "highs", "simplex"])
def solve(request, monkeypatch):
    """Solves with the proposers before the named one switched off."""
    if request.param != "ipm":
        monkeypatch.setattr(interior, "proposals", lambda *_, **__: iter(()))
    options = Options(method="auto" if request.param == "highs" else "ipm")
    return lambda parts: engine.solve(as_problem(program(*parts)), options, Budget())


def holds(box, x):
    return all(float(lo) <= v <= float(hi) for lo, hi, v in zip(*box, x, strict=True))


def test_a_planted_optimum_is_proved_and_kept(solve):
    rng = random.Random(1)
    for case in range(120):
        parts, x, optimum = planted(rng, rng.choice([3, 8, 8, 20]))
        answer = solve(parts)
        lower, upper = answer.objective
        assert answer.status == "optimal", case
        assert lower <= optimum <= upper, case
        assert upper - lower <= 1e-9 * max(1, abs(optimum)), case
        assert holds(answer.domains, x), case


@pytest.mark.parametrize("hair", [1, Fraction(1, 10**9), Fraction(1, 10**30)])
def test_infeasible_by_a_hair_is_proved_with_a_true_conflict(solve, hair):
    rng = random.Random(2)
    for case in range(15):
        (costs, rows, sides, domains), _, optimum = planted(rng)
        rows, sides = [*rows, costs], [*sides, (-INF, optimum - hair)]
        answer = solve((costs, rows, sides, domains))
        assert answer.status == "infeasible", case
        conflict = answer.conflict
        assert len(rows) - 1 in conflict.constraints
        kept = [
            (low if j in conflict.lower else -INF, high if j in conflict.upper else INF)
            for j, (low, high) in enumerate(domains)
        ]
        few = [[items[i] for i in conflict.constraints] for items in (rows, sides)]
        assert solve((costs, *few, kept)).status == "infeasible", case


@pytest.mark.parametrize("slope", [1, Fraction(1, 10**9), Fraction(1, 10**30)])
def test_a_shallow_ray_is_proved(solve, slope):
    rng = random.Random(3)
    for case in range(15):
        (costs, rows, sides, domains), _, _ = planted(rng)
        column, cost = [decimal(rng) for _ in rows], decimal(rng)
        rows = [[*row, a, -a] for row, a in zip(rows, column, strict=True)]
        parts = [*costs, cost, -cost - slope], rows, sides, [*domains, (0, INF), (0, INF)]
        assert solve(parts).status == "unbounded", case


@pytest.mark.parametrize("exponent", [-290, -100, 30, 290])
def test_magnitude_does_not_matter(solve, exponent):
    rng, unit = random.Random(4), Fraction(10) ** exponent
    for case in range(10):
        (costs, rows, sides, domains), x, optimum = planted(rng)
        sides, domains = ([(lo * unit, hi * unit) for lo, hi in ends] for ends in (sides, domains))
        answer = solve((costs, rows, sides, domains))
        assert answer.status == "optimal", case
        assert answer.objective[0] <= optimum * unit <= answer.objective[1], case
        assert holds(answer.domains, [value * unit for value in x]), case


def test_the_conflict_leaves_out_what_does_not_matter(solve):
    rows = [[1, 1, 0], [1, 0, 1], [0, 1, 1], [1, 1, 1]]
    sides = [(5, INF), (-9, 9), (-9, 9), (-INF, 50)]
    conflict = solve(([1, 1, 1], rows, sides, [(0, 2), (0, 2), (0, 1)])).conflict
    assert (list(conflict.constraints), list(conflict.lower)) == ([0], [])
    assert list(conflict.upper) == [0, 1]


def test_crossed_bounds_are_their_own_conflict(solve):
    answer = solve(([1, 1], [[1, 1]], [(0, 1)], [(0, 1), (0.1, Fraction("0.1"))]))
    assert answer.status == "infeasible"
    assert (list(answer.conflict.lower), list(answer.conflict.upper)) == ([1], [1])


@pytest.mark.parametrize(
    ("parts", "status"),
    [
        (([1], [], [], [(2, 3)]), "optimal"),
        (([1], [], [], [(-INF, 3)]), "unbounded"),
        (([], [], [], []), "optimal"),
        (([], [[]], [(1, 2)], []), "infeasible"),
        (([0], [[0]], [(-INF, INF)], [(-INF, INF)]), "optimal"),
    ],
)
def test_programs_with_empty_parts(solve, parts, status):
    assert solve(parts).status == status


def production(rng):
    rows = [[decimal(rng, 1, 9) for _ in range(30)] for _ in range(10)]
    sides = [(-INF, decimal(rng, 100, 200)) for _ in rows]
    return [decimal(rng, -9, -1) for _ in range(30)], rows, sides, [(0, INF)] * 30


def test_the_papers_method_gives_a_feasible_vector_of_doubles():
    costs, rows, sides, _ = parts = production(random.Random(5))
    answer = engine.solve(as_problem(program(*parts)), Options(method="ipm"), Budget())
    assert {(p.route, p.rung) for p in answer.proofs.values()} == {("ipm", "direct")}
    assert np.array_equal(*answer.point)
    x = [Fraction(value) for value in answer.point.lower]
    assert min(x) >= 0
    assert all(dot(row, x) <= high for row, (_, high) in zip(rows, sides, strict=True))
    assert dot(costs, x) <= answer.objective[1]
    assert (answer.domains.upper - answer.domains.lower < 1e-2).sum() >= 20


def test_the_enclosure_only_tightens():
    enclosure = Enclosure(program(*production(random.Random(6))), 1e-13)
    steps = Ladder(enclosure, "ipm", Budget()).steps()
    lowers, uppers = zip(*((enclosure.lower, enclosure.upper) for _ in steps), strict=True)
    assert enclosure.status == "optimal"
    assert (list(lowers), list(uppers)) == (sorted(lowers), sorted(uppers, reverse=True))


def test_a_spent_budget_claims_nothing_false():
    parts, x, optimum = planted(random.Random(7))
    answer = engine.solve(as_problem(program(*parts)), Options(), Budget(0))
    assert answer.stopped_by == "time_limit"
    assert answer.objective[0] <= optimum <= answer.objective[1]
    assert holds(answer.domains, x)
