"""A solution planted in a random mixed model is never lost."""

import random
from fractions import Fraction as F

import gmpy2
import pytest

import surebound
from surebound import Interval, functions

# Each function with the test for its domain. MPFR is the independent truth.
FUNCTIONS = {
    **dict.fromkeys(["sin", "cos", "tan", "atan", "tanh", "asinh"], lambda v: True),
    **dict.fromkeys(["exp", "sinh", "cosh"], lambda v: abs(v) < 20),
    **dict.fromkeys(["asin", "acos"], lambda v: abs(v) <= 1),
    "sqrt": lambda v: v >= 0,
    "log": lambda v: v > 0,
    "acosh": lambda v: v >= 1,
    "atanh": lambda v: abs(v) < 1,
}


def decimal(rng):
    return F(rng.randint(-30, 30), rng.choice([1, 10, 10, 100]))


def rational_term(rng, planted, depth):
    """An expression and its exact value at the planted point."""
    if depth == 0:
        return rng.choice(planted)
    (a, p), (b, q) = (rational_term(rng, planted, rng.randrange(depth)) for _ in range(2))
    c = decimal(rng)
    options = [(a + b, p + q), (a - c * b, p - c * q), (a * b, p * q), (a**2, p**2), (a**3, p**3)]
    options += [(abs(a), abs(p)), (functions.maximum(a, b), max(p, q))]
    options += [(functions.minimum(a, c), min(p, c)), (functions.floor(a), p // 1)]
    options += [(a / b, F(p) / q)] if q else []
    return rng.choice(options)


def transcendental_constraint(rng, planted):
    inner, value = rational_term(rng, planted, rng.randint(0, 1))
    name = rng.choice([name for name, holds in FUNCTIONS.items() if holds(value)])
    with gmpy2.context(precision=400):
        image = getattr(gmpy2, name)(gmpy2.mpfr(gmpy2.mpq(value)))
    other, shift = rng.choice(planted)
    total, margin = F(*map(int, image.as_integer_ratio())) + shift, F(1, 10**40)
    return (getattr(functions, name)(inner) + other).between(total - margin, total + margin)


def compared(rng, expression, value):
    gap = rng.choice([0, 0, abs(decimal(rng))])
    return rng.choice([expression == value, expression <= value + gap, expression >= value - gap])


def planted_model(rng):
    model, count = surebound.Model(), rng.randint(2, 6)
    point = [decimal(rng) for _ in range(count)]
    gaps = [0, F(1, 10), 3, 50, float("inf")]  # a gap of 0 plants it on the edge
    x = model.variables(
        "x",
        count,
        [value - rng.choice(gaps) for value in point],
        [value + rng.choice(gaps) for value in point],
        integer=[value.denominator == 1 and rng.random() < 0.3 for value in point],
    )
    planted = list(zip(x, point, strict=True))
    for _ in range(rng.randint(1, count + 1)):
        row = [decimal(rng) if rng.random() < 0.7 else 0 for _ in point]
        value = sum(a * v for a, v in zip(row, point, strict=True))
        if rng.random() < 0.2:
            row[0] = Interval(row[0], row[0] + F(1, 10))
        spelt = sum(a * variable for a, variable in zip(row, x, strict=True))
        model.add(compared(rng, rng.choice([row @ x, spelt, functions.pi * 0 + spelt]), value))
    for _ in range(rng.randint(0, 3)):
        if rng.random() < 0.4:
            model.add(transcendental_constraint(rng, planted))
        else:
            model.add(compared(rng, *rational_term(rng, planted, rng.randint(1, 3))))
    return model, planted


def check(seed, modules):
    model, planted = planted_model(random.Random(seed))
    result = surebound.narrow(model, modules=modules)
    assert result.status != "infeasible", f"seed {seed}"
    for variable, value in planted:
        assert value in result.domains[variable.name], f"seed {seed}: {variable.name}"


@pytest.mark.parametrize("modules", [None, ("propagation",), ("ipm",)])
def test_a_planted_solution_is_never_lost(modules):
    for seed in range(40):
        check(seed, modules)
