import math
import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core.linear.proofs.sums import Ball, least_sums, margins, residuals, rough_residuals
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from support.programs import dot, matrix, shuffled


def number(rng, exponents):
    return Fraction(rng.randint(-999, 999), rng.choice([1, 3, 100])) * Fraction(10) ** rng.randint(
        *exponents
    )


@pytest.mark.parametrize("exponents", [(-2, 2), (-170, -150), (140, 160), (-320, 300)])
def test_residuals_hold_the_exact_value_even_when_it_cancels(exponents):
    rng = random.Random(1)
    for _ in range(300):
        row = [number(rng, exponents) for _ in range(5)]
        head = np.array([float(number(rng, exponents)) for _ in row])
        tail, radius = head * rng.choice([0, 3e-17]), np.abs(head) * rng.choice([0, 1e-25])
        spread = sum(abs(a) * Fraction(r) for a, r in zip(row, radius, strict=True))
        value = dot(row, map(Fraction, head)) + dot(row, map(Fraction, tail))
        b = value if 1e-300 < abs(value) < 1e300 else Fraction(0)
        (low,), (high,) = residuals(matrix([row], 5), Ball(head, tail, radius), Numbers.of([b]))
        assert float(low) <= value - b - spread
        assert value - b + spread <= float(high)
        if exponents == (-2, 2):
            assert high - low < 1e-13


def test_an_exact_sum_has_no_width():
    low, high = residuals(matrix([[1, 2]], 2), Ball(np.array([0.5, 0.25])), Numbers.of([1]))
    assert (low[0], high[0]) == (0, 0)


@pytest.mark.parametrize("exponents", [(-2, 2), (-170, -150), (150, 160)])
def test_least_sums_are_lower_bounds(exponents):
    rng = random.Random(2)
    for _ in range(300):
        w, x = (
            np.sort([[float(number(rng, exponents)) for _ in range(4)] for _ in "lu"], axis=0)
            for _ in "wx"
        )
        least = sum(
            min(Fraction(a) * Fraction(b) for a in w[:, j] for b in x[:, j]) for j in range(4)
        )
        bound = float(least_sums(w[:1], w[1:], x[0], x[1])[0])
        assert bound <= least
        if exponents == (-2, 2):
            assert least - bound < 1e-4


@pytest.mark.parametrize(("weight", "least"), [(0, 0), (1e-320, -math.inf), (math.nan, -math.inf)])
def test_only_a_zero_weight_survives_a_free_variable(weight, least):
    w = np.array([[weight]], dtype=float)
    assert least_sums(w, w, np.array([-np.inf]), np.array([np.inf]))[0] == least


@pytest.mark.parametrize("transposed", [False, True])
@pytest.mark.parametrize("exponents", [(-2, 2), (-170, -150), (140, 160), (-320, 300)])
def test_rough_residuals_hold_the_exact_range_over_a_box(exponents, transposed):
    rng = random.Random(2)
    for _ in range(200):
        row = [number(rng, exponents) for _ in range(rng.choice([1, 5, 20]))]
        ends = np.sort([[float(number(rng, exponents)) for _ in row] for _ in range(2)], axis=0)
        box = Box(ends[0], ends[rng.randrange(2)])
        terms = [(a * Fraction(lo), a * Fraction(hi)) for a, lo, hi in zip(row, *box, strict=True)]
        least, most = sum(map(min, terms)), sum(map(max, terms))
        b = least if 1e-300 < abs(least) < 1e300 else number(rng, exponents)
        a = matrix([[entry] for entry in row], 1) if transposed else matrix([row], len(row))
        (low,), (high,), _ = rough_residuals(
            a, Ball.over(box), Numbers.of([b]), transposed=transposed
        )
        assert float(low) <= least - b
        assert most - b <= float(high)
        if exponents == (-2, 2):
            assert (
                high - low < most - least + 1e-12 * sum(abs(t) for ts in terms for t in ts) + 1e-9
            )


@pytest.mark.parametrize("in_order", [True, False])
def test_full_rows_are_summed_by_their_columns_in_any_order(in_order):
    rng = random.Random(3)
    rows = [[number(rng, (-2, 2)) or 1 for _ in range(1501)] for _ in range(4)]
    rows[0][:10] = [Fraction(0)] * 10
    a = matrix(rows, 1501) if in_order else shuffled(matrix(rows, 1501), rng)
    assert a.is_ordered == in_order
    x = np.array([rng.random() * (j % 50 == 0) for j in range(1501)])
    y = np.array([0.3, 0.0, -0.7, 1.1])
    zeros = Numbers.doubles(np.zeros(4))
    for lines, vector, (lower, upper, *_) in (
        (rows, x, margins(a, Ball(x), zeros)[0]),
        (rows, x, rough_residuals(a, Ball(x))),
        (zip(*rows, strict=True), y, rough_residuals(a, Ball(y), transposed=True)),
    ):
        for line, low, high in zip(lines, lower.tolist(), upper.tolist(), strict=True):
            assert low <= dot(line, map(Fraction, vector)) <= high < low + 1e-5


def test_margins_of_the_origin_are_the_sides():
    a = matrix([[1] * 3000] * 2, 3000)
    (box,) = margins(a, Ball(np.zeros(3000)), Numbers.of([1, -2]))
    assert box.lower.tolist() == box.upper.tolist() == [-1, 2]
