"""Mixed-integer programs against enumeration."""

import itertools
import math
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine
from solver_core.budget import Budget
from solver_core.model.options import Options
from solver_core.model.problem import Switches
from support.programs import INF, as_problem, decimal, dot, program

METHODS = pytest.mark.parametrize("method", ["auto", "ipm"])


def problem_of(parts, integers, switches=()):
    problem = as_problem(program(*parts))
    variables = replace(problem.variables, integer=np.arange(len(parts[0])) < integers)
    return replace(problem, variables=variables, switches=Switches.of(list(switches)))


def random_model(rng):
    """Two Booleans, two small integers and one real variable, which enumeration can still solve."""
    domains = [(0, 1), (0, 1), (-2, 2), (Fraction(-1, 2), 3), (rng.choice([-5, 0]), 5)]
    rows = [
        [decimal(rng) * (rng.random() < 0.7) for _ in domains] for _ in range(rng.randint(1, 5))
    ]
    x = [rng.randint(0, 1) for _ in range(4)] + [Fraction(1, 3)]
    values = [dot(row, x) + rng.choice([0, 0, 0, 1, Fraction(1, 10**20)]) for row in rows]
    sides = [rng.choice([(-INF, v), (v, INF), (v, v), (v - 2, v)]) for v in values]
    switches = [(i, rng.randrange(2), rng.random() < 0.5) for i in range(len(rows))]
    costs = [decimal(rng) for _ in range(4)] + [decimal(rng) * rng.randrange(2)]
    return (costs, rows, sides, domains), rng.sample(switches, rng.randint(0, min(2, len(rows))))


def extreme_points(parts, switches):
    _, rows, sides, domains = parts
    conditions = {row: (variable, value) for row, variable, value in switches}
    for whole in itertools.product(*(range(math.ceil(lo), hi + 1) for lo, hi in domains[:4])):
        least, most = domains[4]
        for i, (row, (low, high)) in enumerate(zip(rows, sides, strict=True)):
            if i in conditions and whole[conditions[i][0]] != conditions[i][1]:
                continue
            rest = dot(row[:4], whole)
            if row[4]:
                ends = sorted([(low - rest) / row[4], (high - rest) / row[4]])
                least, most = max(least, ends[0]), min(most, ends[1])
            elif not low <= rest <= high:
                least = INF
        if least <= most:
            yield from ((*whole, least), (*whole, most))


def holds(box, x):
    return all(float(lo) <= v <= float(hi) for lo, hi, v in zip(*box, x, strict=True))


@METHODS
def test_optima_and_domains_agree_with_enumeration(method):
    rng = random.Random(1)
    for case in range(100):
        parts, switches = random_model(rng)
        epsilon, outer = rng.choice([0, 0, 2]), case % 5 == 0
        options = Options(method=method, tolerance=1e-9, epsilon=epsilon, outer=outer)
        answer = engine.solve(problem_of(parts, 4, switches), options, Budget())
        points = list(extreme_points(parts, switches))
        assert answer.status == ("optimal" if points else "infeasible"), case
        if not points:
            continue
        optimum = min(dot(parts[0], x) for x in points)
        assert answer.objective[0] <= optimum <= answer.objective[1], case
        good = [x for x in points if dot(parts[0], x) <= optimum + epsilon]
        assert all(holds(answer.domains, x) for x in good), case
        assert tuple(answer.point.lower[:4]) in {x[:4] for x in points}, case
        if outer:
            whole = np.array([x[:4] for x in good])
            assert np.array_equal(np.array(answer.domains)[:, :4], [whole.min(0), whole.max(0)])


def test_narrowing_keeps_every_solution_of_switched_rows():
    rng = random.Random(2)
    for case in range(100):
        parts, switches = random_model(rng)
        answer = engine.narrow(problem_of(parts, 4, switches), Options(), Budget())
        points = list(extreme_points(parts, switches))
        assert all(holds(answer.domains, x) for x in points), case
        assert points or answer.status != "feasible", case


@METHODS
def test_a_knapsack_agrees_with_dynamic_programming(method):
    rng = random.Random(3)
    weights = [rng.randint(20, 99) for _ in range(25)]
    prizes = [weight + decimal(rng, 0, 9) for weight in weights]
    best = [0] * 701
    for weight, prize in zip(weights, prizes, strict=True):
        best = [max(v, best[w - weight] + prize) if w >= weight else v for w, v in enumerate(best)]
    parts = [-prize for prize in prizes], [weights], [(-INF, 700)], [(0, 1)] * 25
    answer = engine.solve(problem_of(parts, 25), Options(method=method, tolerance=1e-12), Budget())
    assert answer.status == "optimal"
    assert answer.objective[0] <= -best[-1] <= answer.objective[1]


@METHODS
@pytest.mark.parametrize(
    ("parts", "switches", "status"),
    [
        (([-1, 0], [[3, -2]], [(1, 1)], [(0, INF), (0, INF)]), [], "unbounded"),
        (([0, -1], [[0, 1]], [(-INF, 4)], [(0, 1), (0, INF)]), [(0, 0, True)], "unbounded"),
        (
            ([0, -1], [[0, 1]] * 2, [(-INF, 4)] * 2, [(0, 1), (0, INF)]),
            [(0, 0, 1), (1, 0, 0)],
            "optimal",
        ),
        (([1, 1], [[2, -2]], [(1, 1)], [(0, 50), (0, 50)]), [], "infeasible"),
        # A big M that lets a solver with tolerances open the gate by 1e-9.
        (([10, -1], [[-(10**10), 1]], [(-INF, 0)], [(0, 1), (0, 5)]), [], "optimal"),
    ],
)
def test_statuses(method, parts, switches, status):
    answer = engine.solve(problem_of(parts, 2, switches), Options(method=method), Budget())
    assert answer.status == status


def test_a_stopped_search_still_encloses():
    parts = [1, 1], [[2, -2]], [(1, 1)], [(0, INF), (0, INF)]
    polls = itertools.count()
    answer = engine.solve(problem_of(parts, 2), Options(), Budget(None, lambda: next(polls) > 200))
    assert (answer.status, answer.stopped_by) == ("narrowed", "cancelled")
    assert answer.objective[1] == INF


def test_a_loose_tolerance_still_encloses_the_optimum():
    rng = random.Random(5)
    for _ in range(10):
        weights, prizes = ([rng.randint(10, 40) for _ in range(6)] for _ in "wp")
        choices = itertools.product((0, 1), repeat=6)
        best = max(dot(prizes, x) for x in choices if dot(weights, x) <= 70)
        parts = [-prize for prize in prizes], [weights], [(-INF, 70)], [(0, 1)] * 6
        answer = engine.solve(problem_of(parts, 6), Options(tolerance=0.5), Budget())
        assert answer.objective[0] <= -best <= answer.objective[1]
