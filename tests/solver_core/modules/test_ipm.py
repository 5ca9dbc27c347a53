import random
from fractions import Fraction

import numpy as np
from scipy.optimize import linprog

from solver_core.budget import Budget
from solver_core.modules.ipm import InteriorPoint
from solver_core.router import initial_box
from support.programs import INF, as_problem, planted, program

FREE = (-INF, INF)


def contract(rows, sides, domains):
    problem = as_problem(program([0] * len(domains), rows, sides, domains))
    module = InteriorPoint()
    return module.prepare(problem, module.claim(problem)).contract(initial_box(problem), Budget())


def test_the_hull_reaches_the_planted_optimum_and_keeps_the_point():
    rng = random.Random(1)
    for case in range(40):
        (costs, rows, sides, domains), x, optimum = planted(rng)
        rows = [*([*row, 0] for row in rows), [*costs, -1]]
        box = contract(rows, [*sides, (0, 0)], [*domains, FREE])
        assert all(
            float(lo) <= v <= float(hi) for lo, hi, v in zip(*box, [*x, optimum], strict=True)
        )
        assert optimum - box.lower[-1] < 1e-6 * max(1, abs(optimum)), case


def test_a_variable_is_bounded_beside_ones_that_are_not():
    third = Fraction("0.3")
    box = contract([[1, third, -third], [1, -1, 1]], [(0, 1), (0, 1)], [FREE] * 3)
    assert np.allclose([box.lower[0], box.upper[0]], [0, 1], atol=1e-7)
    assert np.isinf([box.lower[1:], box.upper[1:]]).all()


def test_a_block_that_is_infeasible_by_a_hair_is_empty():
    sides = [(1 + Fraction(1, 10**25), INF), (-INF, 2)]
    assert contract([[1, 1], [2, 2]], sides, [FREE] * 2) is None
    assert contract([[1, 1], [2, 2]], [(1, INF), (-INF, 2)], [FREE] * 2) is not None


def test_a_tiny_bounded_block_gets_its_hull():
    rng = np.random.default_rng(0)
    for case in range(40):
        width = int(rng.integers(2, 5))
        rows = rng.choice([-3, -1, 1, 1, 2, 7], (3, width))
        point = rng.integers(-2, 3, width)
        low, high = rows @ point - rng.integers(0, 3, 3), rows @ point + rng.integers(0, 3, 3)
        sides = list(zip(low.tolist(), high.tolist(), strict=True))
        box = contract(rows.tolist(), sides, [(-2, 2)] * width)
        assert ((box.lower <= point) & (point <= box.upper)).all(), case
        least = [
            linprog(costs, np.vstack([rows, -rows]), np.append(high, -low), bounds=(-2, 2)).fun
            for costs in np.vstack([np.eye(width), -np.eye(width)])
        ]
        assert np.allclose(np.append(box.lower, -box.upper), least, atol=1e-7), case


def test_a_tiny_bounded_block_that_is_infeasible_by_a_hair_is_empty():
    sides = [(1 + Fraction(1, 10**25), INF), (-INF, 2)]
    assert contract([[1, 1], [2, 2]], sides, [(0, 1)] * 2) is None
