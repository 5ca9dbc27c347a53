import random
from fractions import Fraction as F
from math import inf

import gmpy2
import pytest

from solver_core.lifting import lift
from support.modelling import costs_of, rows_of
from surebound import Interval, Model
from surebound.functions import exp, floor, log, maximum, pi, sin, sqrt


def lifted(*builders):
    model = Model()
    variables = [model.variable(name) for name in "xyz"]
    for build in builders:
        made = build(*variables)
        for constraint in made if isinstance(made, list) else [made]:
            model.add(constraint)
    return lift(model._problem())


@pytest.mark.parametrize(
    ("build", "row"),
    [
        (
            lambda x, y, z: 2 * (x + y) / 3 - x**1 <= z,
            (-inf, {"x": F(-1, 3), "y": F(2, 3), "z": -1}, 0),
        ),
        (lambda x, y, z: -(x + x) == 1, (1, {"x": -2}, 1)),
        (lambda x, y, z: (x + 1) * y**0 >= 0, (-1, {"x": 1}, inf)),
        (lambda x, y, z: x * sin(y * z) ** 0 >= 0, (0, {"x": 1}, inf)),
        (lambda x, y, z: x - x + 1 <= 0, (-inf, {}, -1)),
        (lambda x, y, z: x * sqrt(F(4, 9)) + exp(0) <= 0, (-inf, {"x": F(2, 3)}, -1)),
        (lambda x, y, z: x * maximum(1, 2) + y * floor(pi) <= 0, (-inf, {"x": 2, "y": 3}, 0)),
        (
            lambda x, y, z: Interval(1, 2) * x + Interval(3, 4) * y >= Interval(10, 12),
            ((10, 12), {"x": (1, 2), "y": (3, 4)}, inf),
        ),
        (lambda x, y, z: (x + Interval(1, 2)).between(0, 5), ((-2, -1), {"x": 1}, (3, 4))),
        (lambda x, y, z: -x / Interval(2, 4) <= 1, (-inf, {"x": (F(-1, 2), F(-1, 4))}, 1)),
    ],
)
def test_linear_spellings_become_exact_rows(build, row):
    result = lifted(build)
    assert rows_of(result.problem) == [row]
    assert len(result.problem.relations) == 0
    assert result.redundant.tolist() == [False]


@pytest.mark.parametrize(
    "build",
    [
        lambda x, y, z: 0 * log(x) <= 1,
        lambda x, y, z: x / 0 <= 1,
        lambda x, y, z: x + 1 / y - 1 / y <= 1,
        lambda x, y, z: x * log(y) ** 0 <= 1,
        lambda x, y, z: x * (y * z / 0) ** 0 <= 1,
        lambda x, y, z: x + 0 * sqrt(-1) <= 1,
        lambda x, y, z: x / Interval(-1, 1) <= 1,
        lambda x, y, z: x / sin(pi) <= 1,
        lambda x, y, z: x ** exp(0) <= 1,
        lambda x, y, z: x * 1e300 * 1e300 <= 1,
        lambda x, y, z: x * 1e-300 * 1e-300 <= 1,
        lambda x, y, z: (x + Interval(0, 5)).between(2, 1),
    ],
)
def test_what_cannot_be_a_row_is_left_alone(build):
    result = lifted(build)
    assert (len(result.problem.rows), len(result.problem.relations)) == (0, 1)


def test_irrational_coefficients_give_a_redundant_enclosing_row():
    result = lifted(lambda x, y, z: [x * y <= 1, pi * x + sqrt(2) * y <= 1, z <= 1])
    (_, terms, _), _ = rows_of(result.problem)
    assert terms["x"][0] < F(*map(int, gmpy2.const_pi(200).as_integer_ratio())) < terms["x"][1]
    assert terms["y"][0] ** 2 < 2 < terms["y"][1] ** 2 < 2 + 1e-14
    assert result.redundant.tolist() == [True, False]
    assert result.origin.tolist() == [1, 2, 0, 1]


@pytest.mark.parametrize(
    "use",
    [
        lambda u, x, y: [u * (x + y) <= 1],
        lambda u, x, y: [u * (x + 1) <= 1],
        lambda u, x, y: [u * u * x <= 1],
        lambda u, x, y: [u * x - x * u <= 1],
        lambda u, x, y: [u * x <= 1, u * y <= 1],
        lambda u, x, y: [u * x <= 1, u * x >= 0],
        lambda u, x, y: [u * x + y <= 1, u * x - y <= 1],
        lambda u, x, y: [u * x <= 1, sin(u * y) <= 0],
        lambda u, x, y: [u * x <= 1, y + 0 * log(u - 1) <= 0],
        lambda u, x, y: [u * x <= 1, exp(u) * y <= 1],
        lambda u, x, y: [floor(u) * x <= 1],
    ],
)
def test_dependent_unknowns_are_never_made_independent(use):
    result = lifted(lambda x, y, z: use(Interval(1, 2) + 0, x, y))
    assert len(result.redundant) > 0
    assert result.redundant.all()


def test_the_objective_becomes_costs_unless_it_shares_an_unknown():
    model = Model()
    x, y = model.variable("x"), model.variable("y")
    shared = Interval(1, 2) * x
    model.maximize(shared - (y - 3) / 7)
    problem = lift(model._problem()).problem
    assert costs_of(problem) == ([(1, 2), F(-1, 7)], F(3, 7))
    assert (problem.objective.root, problem.objective.maximize) == (None, True)
    model.add(shared <= 1)
    result = lift(model._problem())
    assert result.problem.objective.root is not None
    assert result.redundant.tolist() == [True]


def test_random_shared_expressions_keep_their_values():
    rng = random.Random(2)
    for _ in range(60):
        model = Model()
        point = {name: F(rng.randint(-99, 99), 7) for name in "abcd"}
        pool = [(model.variable(name), value) for name, value in point.items()]
        for _ in range(40):
            (a, p), (b, q) = rng.choice(pool), rng.choice(pool)
            c = F(rng.randint(1, 9), rng.randint(1, 9))
            options = [(a + b, p + q), (a - b, p - q), (c * a, c * p), (a / c, p / c), (-a, -p)]
            pool.append(rng.choice([*options, (c - a, c - p), (a * b**0, p)]))
        for expression, value in rng.sample(pool, 8):
            model.add(expression == value)
        rows = rows_of(lift(model._problem()).problem)
        assert len(rows) == 8
        for lower, terms, upper in rows:
            assert lower == sum(c * point[name] for name, c in terms.items()) == upper


def test_long_sums_and_deep_sharing_need_no_recursion():
    model = Model()
    x = model.variables("x", 5000)
    doubled = squared = x[0]
    factor = sqrt(9)
    for _ in range(200):
        doubled, factor = doubled + doubled, factor * factor
    for constraint in (sum(x) <= 1, doubled <= 1, factor * squared <= 1):
        model.add(constraint)
    problem = lift(model._problem()).problem
    assert [terms for _, terms, _ in rows_of(problem)] == [
        dict.fromkeys(x.names, 1),
        {"x[0]": 2**200},
    ]
    assert len(problem.relations) == 1
