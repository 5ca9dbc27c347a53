import random
from fractions import Fraction as F
from math import inf, nan

import numpy as np
import pytest

from solver_core.lifting import lift
from solver_core.witness import proves_feasible
from surebound import Interval, Model
from surebound.functions import exp, log, sin, sqrt


def shared_unknown(x):
    unknown = Interval(0, 2) * x
    return [unknown <= 0.5, unknown >= 1.5]


@pytest.mark.parametrize(
    ("build", "value", "proved"),
    [
        (lambda x: [x <= F("0.1")], 0.1, False),
        (lambda x: [x >= F("0.1")], 0.1, True),
        (lambda x: [x * F("0.1") == 1], 10, True),
        (lambda x: [x * 0.1 == 1], 10, False),
        (lambda x: [x * x / 3 == F(4, 3)], 2, True),
        (lambda x: [x * x == 2], 2**0.5, False),
        (lambda x: [sqrt(x / 9) * exp(x - 4) == F(2, 3)], 4, True),
        (lambda x: [sin(x) <= 0.9], 1, True),
        (lambda x: [0 * log(x) <= 1], 0, False),
        (lambda x: [1 / (x / 10 - F("0.3")) <= inf], 3, False),
        (lambda x: [x * 1e308 <= 1], 1e308, False),
        (lambda x: [x * 1e-300 <= 0], 1e-300, False),
        (lambda x: [Interval(1, 2) * x == 4], 2, True),
        (lambda x: [Interval(1, 2) * x == 5], 2, False),
        (shared_unknown, 1, False),
        (lambda x: [], nan, False),
        (lambda x: [], inf, False),
    ],
)
def test_a_point_is_checked_against_the_model_as_written(build, value, proved):
    model = Model()
    for constraint in build(model.variable("x")):
        model.add(constraint)
    for problem in (model._problem(), lift(model._problem()).problem):
        assert proves_feasible(problem, np.array([value], dtype=float)) is proved


def test_bounds_and_integrality_are_exact():
    model = Model()
    model.variable("x", 0, F("0.1"))
    model.variable("n", integer=True)
    points = ([0.05, 2], [0.1, 2], [0.05, 2.5])
    assert [proves_feasible(model._problem(), np.array(p)) for p in points] == [True, False, False]


def test_rows_agree_with_rational_arithmetic_at_the_very_edge():
    rng = random.Random(3)
    for _ in range(300):
        point = [rng.uniform(-1, 1) * 10 ** rng.randint(-9, 9) for _ in range(6)]
        row = [F(rng.randint(-999, 999), 100) for _ in point]
        value = sum(a * F(x) for a, x in zip(row, point, strict=True))
        gap = rng.choice([-1, 0, 1]) * F(1, 10 ** rng.randint(0, 30))
        model = Model()
        model.add(row @ model.variables("x", 6) <= value + gap)
        assert proves_feasible(model._problem(), np.array(point)) is (gap >= 0)
