import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core.budget import Budget
from solver_core.linear.warm import Outcome, WarmProgram
from solver_core.model.numbers import Numbers
from support.programs import INF, bounds, decimal, dot, matrix, planted, program

FREE = (-INF, INF)


def loaded(costs, rows, sides, domains):
    lp = program(costs, rows, sides, domains)
    engine = WarmProgram(lp.system)
    engine.set_costs(lp.costs)
    return engine


def boxed(rng, size):
    """A planted program with finite domains, so that any multipliers prove a bound."""
    (costs, rows, sides, domains), x, optimum = planted(rng, size)
    domains = [(max(low, -100), min(high, 100)) for low, high in domains]
    return (costs, rows, sides, domains), x, optimum


def assert_solves(found, optimum):
    assert found.outcome == Outcome.OPTIMAL
    assert 0 <= optimum - Fraction(found.bound) <= 1e-8 * max(1, abs(optimum))


@pytest.mark.parametrize("dual", [False, True])
@pytest.mark.parametrize("size", [6, 60])
def test_the_bound_meets_a_planted_optimum(size, dual):
    rng = random.Random(size)
    for _ in range(600 // size):
        parts, _, optimum = boxed(rng, size)
        assert_solves(loaded(*parts).solve(Budget(), dual=dual), optimum)


def test_with_infinite_domains_the_bound_still_holds():
    rng, proved = random.Random(1), 0
    for _ in range(200):
        parts, _, optimum = planted(rng)
        found = loaded(*parts).solve(Budget())
        assert found.bound <= optimum
        proved += found.bound > optimum - 1e-6 * max(1, abs(optimum))
    assert proved > 50


def test_any_guess_at_a_basis_is_repaired():
    rng = random.Random(2)
    for _ in range(60):
        parts, x, optimum = boxed(rng, 12)
        engine, size, share = loaded(*parts), len(x) + len(parts[1]), rng.random()
        values = np.array([rng.uniform(-50, 50) for _ in range(size)])
        engine.set_basis(np.array([rng.random() < share for _ in range(size)]), values)
        assert_solves(engine.solve(Budget()), optimum)


def test_rows_and_limits_come_and_go():
    rng = random.Random(3)
    for _ in range(60):
        (costs, rows, sides, domains), x, optimum = boxed(rng, 15)
        cut = rng.randint(0, len(rows))
        engine = loaded(costs, rows[:cut], sides[:cut], domains)
        assert engine.solve(Budget()).bound <= optimum
        engine.add_rows(matrix(rows[cut:], len(x)), bounds(sides[cut:]))
        assert_solves(engine.solve(Budget(), dual=True), optimum)

        engine.add_rows(matrix([costs], len(x)), bounds([(-INF, optimum - 1)]))
        assert engine.solve(Budget(), dual=True).bound == INF
        engine.keep_rows(np.arange(len(rows) + 1) < len(rows))
        assert_solves(engine.solve(Budget()), optimum)

        engine.set_limits(bounds([*((v, v) for v in x), *[FREE] * len(rows)]))
        engine.set_costs(Numbers.of([1] * len(x)))
        assert_solves(engine.solve(Budget(), dual=True), sum(x))
        engine.set_limits(bounds(domains + sides))
        engine.set_costs(Numbers.of(costs))
        assert_solves(engine.solve(Budget(), dual=True), optimum)


def packing(rng, size):
    rows = [[decimal(rng, 0, 9) * (rng.random() < 0.2) for _ in range(size)] for _ in range(size)]
    costs = [-decimal(rng, 1, 9) for _ in range(size)]
    return costs, rows, [(-INF, 10)] * size, [(0, 5)] * size


def test_a_small_change_takes_few_steps():
    costs, rows, sides, domains = parts = packing(random.Random(4), 80)
    engine = loaded(*parts)
    first = engine.solve(Budget())
    cold, largest = engine.steps, int(np.argmax(first.values[:80]))
    domains[largest] = (0, 0.9 * first.values[largest])
    engine.set_limits(bounds(domains + sides))
    second = engine.solve(Budget(), dual=True)
    assert engine.steps - cold < cold / 4
    assert second.bound > first.bound
    assert second.bound == pytest.approx(loaded(costs, rows, sides, domains).solve(Budget()).bound)


def test_a_tableau_row_is_a_combination_of_the_rows():
    parts = packing(random.Random(5), 20)
    engine, a = loaded(*parts), np.array(parts[1], dtype=float)
    basic = engine.solve(Budget()).basic
    for variable in np.flatnonzero(basic).tolist():
        weights, terms = engine.tableau_row(variable)
        assert np.allclose(np.append(weights @ a, -weights), terms, atol=1e-10)
        assert np.flatnonzero(terms * basic).tolist() == [variable]
    with pytest.raises(ValueError, match="basic"):
        engine.tableau_row(int(np.argmin(basic)))


def test_no_work_or_no_end_proves_nothing():
    engine = loaded(*packing(random.Random(6), 40))
    assert engine.solve(Budget(), work=0)[:2] == (Outcome.STOPPED, -INF)
    assert engine.solve(Budget()).outcome == Outcome.OPTIMAL
    ray = loaded([-1, 0], [[1, -1]], [(0, 1)], [(0, INF)] * 2)
    assert ray.solve(Budget())[:2] == (Outcome.UNBOUNDED, -INF)


@pytest.mark.parametrize("hair", [Fraction(1, 10**12), Fraction(1, 10**22)])
def test_polishing_tells_empty_from_barely_feasible(hair):
    rows, box = [[3, 3], [7, 7]], [(0, 1)] * 2
    for excess in (hair, 0, -hair):
        sides = [(Fraction("0.3") + excess, INF), (-INF, Fraction("0.7"))]
        found = loaded([0, 0], rows, sides, box).solve(Budget(), polish=True)
        assert found.bound == (INF if excess > 0 else 0)


def test_refinement_sees_reduced_costs_below_the_tolerance():
    costs = [1, 1 - Fraction(1, 10**11)]
    rows, domains = [[1, 1]], [(-(10**9), 10**9)] * 2
    found = loaded(costs, rows, [(1, 1)], domains).solve(Budget())
    assert_solves(found, dot(costs, [1 - 10**9, 10**9]))
