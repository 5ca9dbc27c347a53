"""Each operation, forward and in reverse, against MPFR and pyinterval."""

import math
import random
from fractions import Fraction

import pytest

from solver_core.model.graph import BINARY, UNARY, Op
from support.intervals import (
    INF,
    LARGEST,
    REALS,
    around,
    awkward,
    forward,
    reverse,
    tightest,
    ulps,
)

OPERATIONS = pytest.mark.parametrize("op", sorted(BINARY | UNARY), ids=lambda op: op.name)
EXPONENTS = [0, 1, 2, 3, 4, 5, 8, 31, 1000, 2**31 - 1, -1, -2, -3, -8, -77, -(2**31)]
SAMPLES = 400


def samples(op):
    rng = random.Random(int(op))
    for _ in range(SAMPLES):
        point = [awkward(rng) for _ in range(2 if op in BINARY else 1)]
        exponent = rng.choice(EXPONENTS) if op == Op.POWI else 0
        yield rng, point, exponent, tightest(op, point, exponent)


def allowed_ulps(op):
    return 8 if op in (Op.POW, Op.ATAN2, Op.POWI) or op > Op.SQRT else 0


@OPERATIONS
def test_a_point_is_enclosed_tightly(op):
    for _, point, exponent, truth in samples(op):
        lower, upper, defined = forward(op, [(x, x) for x in point], exponent)
        assert defined == (truth is not None), (point, exponent)
        if truth is None:
            assert lower > upper, (point, exponent)
        else:
            for slack in (ulps(lower, truth[0]), ulps(truth[1], upper)):
                assert 0 <= slack <= allowed_ulps(op), (point, exponent)


@OPERATIONS
def test_a_range_holds_its_points(op):
    for rng, point, exponent, truth in samples(op):
        domains = [around(rng, x) for x in point]
        lower, upper, defined = forward(op, domains, exponent)
        if truth is None:
            assert not defined, (domains, exponent)
        else:
            assert lower <= truth[0] <= truth[1] <= upper, (point, domains, exponent)


@OPERATIONS
def test_a_reverse_keeps_a_solution(op):
    for rng, point, exponent, truth in samples(op):
        if truth is None:
            continue
        domains = [around(rng, x) for x in point]
        result = (truth[0] - rng.choice([0, 0, 1, INF]), truth[1] + rng.choice([0, 0, 1, INF]))
        left = reverse(op, result, domains, exponent)
        assert left is not None, (point, domains, result, exponent)
        for x, (lower, upper), (start, end) in zip(point, left, domains, strict=True):
            assert start <= lower <= x <= upper <= end, (point, domains, result, exponent)


@pytest.mark.parametrize("name", ["exp", "log", "sin", "cos", "atan", "sinh", "cosh"])
def test_ranges_agree_with_pyinterval(name):
    peer = pytest.importorskip("interval")
    rng = random.Random(name)
    for _ in range(100):
        start = rng.uniform(0.01, 20)
        domain = (start, start + rng.uniform(0, 7))
        (expected,) = getattr(peer.imath, name)(peer.interval[domain])
        assert forward(Op[name.upper()], [domain])[:2] == pytest.approx(tuple(expected), rel=1e-14)


@pytest.mark.parametrize(
    ("op", "point", "value"),
    [
        (Op.ADD, [1, 1], 2),
        (Op.DIV, [3, 4], 0.75),
        (Op.SQRT, [5e-324], 2.0**-537),
        (Op.POW, [9, 0.5], 3),
        (Op.POW, [2, -3], 0.125),
        *[(op, [0], 1) for op in (Op.EXP, Op.COS, Op.COSH)],
        *[(op, [1], 0) for op in (Op.LOG, Op.ACOS, Op.ACOSH)],
        *[(op, [0], 0) for op in (Op.SIN, Op.TAN, Op.ASIN, Op.ATAN)],
        *[(op, [0], 0) for op in (Op.SINH, Op.TANH, Op.ASINH, Op.ATANH)],
    ],
)
def test_exact_values_stay_exact(op, point, value):
    assert forward(op, [(x, x) for x in point]) == (value, value, True)


@pytest.mark.parametrize(("x", "n"), [(-3, 33), (1.5, 7), (2, -1074), (0.5, 1074), (-5, 3), (7, 5)])
def test_exact_powers_and_roots_stay_exact(x, n):
    power = float(Fraction(x) ** n)
    assert forward(Op.POWI, [(x, x)], n) == (power, power, True)
    if n % 2:
        assert reverse(Op.POWI, (power, power), [REALS], n) == [(x, x)]


def test_angles_of_every_size_are_reduced():
    nearest_to_an_axis = math.ldexp(6381956970095103, 797)
    for x in [nearest_to_an_axis, LARGEST, *(math.ldexp(0.7, e) for e in range(0, 1024, 7))]:
        for op in (Op.SIN, Op.COS):
            lower, upper, _ = forward(op, [(x, x)])
            low, high = tightest(op, [x])
            assert lower <= low <= high <= upper
            assert ulps(lower, upper) <= 8


@pytest.mark.parametrize(
    ("op", "result", "domains", "expected"),
    [
        (Op.MUL, (0, 0), [(-3, 5), (-1, 4)], [(-3, 5), (-1, 4)]),
        (Op.MUL, (1, 2), [(-0.5, 5), (-1, 1)], [(1, 5), (0.2, 1)]),
        (Op.MUL, (1, 1), [(0, 0), REALS], None),
        (Op.DIV, REALS, [(0, 0), (0, 0)], None),
        (Op.DIV, (1, 2), [(4, 6), REALS], [(4, 6), (2, 6)]),
        (Op.POW, (8, 8), [REALS, (1.5, 1.5)], [(4, 4), (1.5, 1.5)]),
        (Op.POW, (0, 0), [REALS, (-1, 2)], [(0, 0), (0, 2)]),
        (Op.MIN, (1, 2), [REALS, (3, 4)], [(1, 2), (3, 4)]),
        (Op.MAX, (1, 2), [(-5, 0), REALS], [(-5, 0), (1, 2)]),
        (Op.ATAN2, (math.pi / 4, 1), [REALS, (-1, 1)], [(0, math.tan(1)), (0, 1)]),
        (Op.SIGN, (0.5, 3), [(-2, 2)], [(0, 2)]),
        (Op.FLOOR, (0.5, 2.5), [REALS], [(1, 3)]),
        (Op.CEIL, (0.5, 2.5), [REALS], [(0, 2)]),
        (Op.FLOOR, (0.2, 0.8), [REALS], None),
        (Op.SQRT, REALS, [(-5, 5)], [(0, 5)]),
        (Op.LOG, (-INF, 1), [REALS], [(0, math.e)]),
        (Op.EXP, (-1, 0), [REALS], None),
        (Op.SIN, (0.5, INF), [(3, 12)], [(13 * math.pi / 6, 17 * math.pi / 6)]),
        (Op.ASIN, (0, 9), [REALS], [(0, 1)]),
        (Op.ACOS, (-1, 1), [REALS], [(math.cos(1), 1)]),
        (Op.ATAN, (1, 9), [REALS], [(math.tan(1), INF)]),
        (Op.SINH, (-1, 2), [REALS], [(math.asinh(-1), math.asinh(2))]),
        (Op.TANH, (0.5, 2), [REALS], [(math.atanh(0.5), INF)]),
        (Op.ASINH, (-1, 2), [REALS], [(math.sinh(-1), math.sinh(2))]),
        (Op.ACOSH, (-1, 2), [REALS], [(1, math.cosh(2))]),
        (Op.ATANH, (1, INF), [REALS], [(math.tanh(1), 1)]),
    ],
)
def test_reverses_narrow(op, result, domains, expected):
    close = expected and [pytest.approx(domain, rel=1e-14, abs=0) for domain in expected]
    assert reverse(op, result, domains) == close


def test_the_last_bits_of_a_reduced_angle_count():
    """Near a multiple of pi the sine is the reduced angle, and little else widens it."""
    for turns in range(1, 6000):
        x = turns * math.pi
        lower, upper, _ = forward(Op.SIN, [(x, x)])
        low, high = tightest(Op.SIN, [x])
        assert lower <= low <= high <= upper


@pytest.mark.parametrize(("op", "most"), [(Op.SINH, 1), (Op.SIN, 0.78), (Op.EXP, 0.34)])
def test_the_error_of_a_series_counts(op, most):
    """It is largest at the edge of its range, and a short argument adds little other rounding."""
    for step in range(1500):
        x = (int(most * 2**14) - step) / 2**14
        lower, upper, _ = forward(op, [(x, x)])
        low, high = tightest(op, [x])
        assert lower <= low <= high <= upper
