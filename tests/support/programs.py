"""Linear programs whose exact answers are known by construction."""

import math
from fractions import Fraction

import numpy as np

from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Rows, Variables

INF = math.inf


def bounds(pairs):
    return Bounds(Numbers.of(low for low, _ in pairs), Numbers.of(high for _, high in pairs))


def matrix(rows, width):
    entries = [(i, j, a) for i, row in enumerate(rows) for j, a in enumerate(row) if a]
    index = np.array([(i, j) for i, j, _ in entries], dtype=np.int64).reshape(-1, 2)
    values = Numbers.of(a for *_, a in entries)
    return Matrix.from_entries(index[:, 0], index[:, 1], values, (len(rows), width))


def shuffled(a, rng):
    """The same matrix, with each row's entries in random order."""
    order = np.lexsort(([rng.random() for _ in a.columns], a.rows))
    return Matrix(a.starts, a.columns[order], a.entries.take(order), a.width)


def program(costs, rows, sides, domains):
    system = System(matrix(rows, len(costs)), bounds(sides), bounds(domains))
    return Program(system, Numbers.of(costs))


def as_problem(lp):
    a, sides, domains = lp.system.matrix, lp.system.sides, lp.system.bounds
    names = tuple(f"x{j}" for j in range(a.width))
    data = map(Ranges.exactly, (a.entries, sides.lower, sides.upper))
    return Problem(
        Variables(names, domains.lower, domains.upper, np.zeros(a.width, dtype=bool)),
        Rows(tuple(f"r{i}" for i in range(a.height)), a.starts, a.columns, *data),
        objective=Objective(False, Ranges.exactly(lp.costs), Ranges.of([(lp.offset, lp.offset)])),
    )


def decimal(rng, low=-9, high=9):
    return Fraction(rng.randint(100 * low, 100 * high), 100)


def dot(row, x):
    return sum(a * value for a, value in zip(row, x, strict=True))


def _around(rng, value, kinds):
    """Ends that hold the value, and a multiplier that is complementary to them."""
    kind = rng.choice(kinds)
    force = decimal(rng, 0, 5) * rng.choice([0, 1, 1])  # zero makes it degenerate
    below = rng.choice([-INF, value - 1 - decimal(rng, 0, 5)])
    above = rng.choice([INF, value + 1 + decimal(rng, 0, 5)])
    return {
        "lower": ((value, above), force),
        "upper": ((below, value), -force),
        "equal": ((value, value), decimal(rng)),
        "loose": ((below, above), 0),
    }[kind]


def planted(rng, size=8):
    """The parts of a program, an optimal point and the optimum.

    It is degenerate, with free variables, dependent rows and rows scaled from 1e-3 to 1e3.
    """
    width = rng.randint(1, size)
    x = [decimal(rng) * rng.choice([0, 1, 1]) / rng.choice([1, 1, 3]) for _ in range(width)]
    rows = []
    for _ in range(rng.randint(1, size)):
        if len(rows) > 1 and rng.random() < 0.3:
            first, second, weight = *rng.sample(rows, 2), decimal(rng)
            rows.append([a + weight * b for a, b in zip(first, second, strict=True)])
        else:
            rows.append([decimal(rng) * (rng.random() < 6 / size) for _ in range(width)])
    units = [Fraction(10) ** rng.randint(-3, 3) for _ in rows]
    rows = [[a * unit for a in row] for row, unit in zip(rows, units, strict=True)]
    kinds = ["lower", "upper", "equal", "loose"]
    sides, y = zip(*(_around(rng, dot(row, x), kinds) for row in rows), strict=True)
    domains, z = zip(*(_around(rng, v, [*kinds, "loose", "lower"]) for v in x), strict=True)
    costs = [z[j] + dot([row[j] for row in rows], y) for j in range(width)]
    return (costs, rows, list(sides), list(domains)), x, dot(costs, x)
