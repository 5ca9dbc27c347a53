import random
from fractions import Fraction

import numpy as np
import pytest
from scipy.optimize import linprog

import surebound
from solver_core.budget import Budget
from solver_core.modules import ipm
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


def diamonds(count):
    model, shift = surebound.Model(), np.arange(count) % 7
    x, y, z = (model.variables(name, count) for name in "xyz")
    model.add((x + y).between(1 + shift, 3 + shift))
    model.add((x - y).between(-1, 1))
    model.add(z == surebound.exp(x))
    tight = shift[:, None] / 2 + [0, 2]
    return model, np.vstack([tight, tight, np.exp(tight)])


def test_many_blocks_are_all_tight(monkeypatch):
    monkeypatch.setattr("solver_core.linear.ends.sweep._CHUNK_SIZE", 5000)
    model, tight = diamonds(1000)
    result = surebound.narrow(model)
    assert (result.stopped_by, result.notes) == (None, ())
    assert np.allclose(result.domains.to_numpy(), tight, rtol=1e-9)


def test_spent_effort_is_reported_and_outer_finishes_the_work(monkeypatch):
    monkeypatch.setattr(ipm, "BASE_EFFORT", 1e4)
    monkeypatch.setattr(ipm, "EFFORT_PER_ENTRY", 0)
    model, tight = diamonds(50)
    for result in (surebound.narrow(model), surebound.prepare(model).narrow()):
        assert result.stopped_by == "effort"
        (note,) = result.notes
        assert "200 of" in note
        assert "--outer" in note
    result = surebound.narrow(model, outer=True)
    assert result.stopped_by is None
    assert np.allclose(result.domains.to_numpy(), tight, rtol=1e-9)


def test_each_box_of_a_prepared_model_has_its_own_effort(monkeypatch):
    monkeypatch.setattr(ipm, "BASE_EFFORT", 1e6)
    monkeypatch.setattr(ipm, "EFFORT_PER_ENTRY", 0)
    prepared = surebound.prepare(diamonds(3)[0])
    for top in np.linspace(0.1, 0.9, 40).tolist():
        result = prepared.narrow({"x[0]": (0, top)})
        assert result.stopped_by is None
        assert result.domains["y[0]"].upper == pytest.approx(1 + top)
