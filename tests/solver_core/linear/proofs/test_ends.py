import random

import numpy as np

from solver_core.linear.proofs.ends import narrow_ends
from solver_core.model.box import Box
from support.programs import bounds, matrix

DIAMOND = matrix([[1, 1], [1, -1]], 2), bounds([(1, 3), (-1, 1)])
FREE = Box(np.full(2, -np.inf), np.full(2, np.inf))
BEST = np.array([[0.5, 0.5], [0.5, -0.5], [-0.5, -0.5], [-0.5, 0.5]])


def test_rough_multipliers_bound_free_variables_together():
    box = narrow_ends(*DIAMOND, FREE, np.arange(4), BEST + 1e-9)
    assert (box.lower <= 0).all()
    assert (box.upper >= 2).all()
    assert (box.upper - box.lower < 2 + 1e-7).all()


def test_no_multipliers_lose_a_point():
    rng = random.Random(1)
    for _ in range(500):
        noise = 10 ** rng.uniform(-3, 0.5)
        ends = np.array(rng.sample(range(4), rng.choice([3, 4, 4])))
        y = BEST[ends] + [[rng.uniform(-noise, noise) for _ in "xy"] for _ in ends]
        box = narrow_ends(*DIAMOND, FREE, ends, y)
        assert (box.lower <= 0).all()
        assert (box.upper >= 2).all()


def test_an_end_that_leans_on_an_unbounded_one_stays_open():
    rows = matrix([[1, 1e-12]], 2), bounds([(0, 1)])
    box = narrow_ends(*rows, FREE, np.arange(4), np.array([[1.0], [0], [-1], [0]]))
    assert np.isinf(box).all()
