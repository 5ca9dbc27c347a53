import random

import numpy as np
import pytest

from solver_core.budget import Budget
from solver_core.model.box import Box
from solver_core.propagation.compose import Fixpoint, gain
from solver_core.propagation.gradients import Gradients
from solver_core.propagation.shaving import Shaving
from support.systems import holds, problem_of

UNARY = (
    "abs sqrt exp ln sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor ceil sign"
)
OTHERS = ["x*y - x", "x/y", "x^y", "min(x,y)", "max(x,y)", "atan2(x,y)", "x^3 + y^(-2)", "-x^2"]


def gradients_of(expression):
    problem = problem_of("x; y", f"{expression} = 0")
    return Gradients.of(problem.graph, problem.relations.roots, 2)


@pytest.mark.parametrize("expression", [f"{name}(x*y)" for name in UNARY.split()] + OTHERS)
def test_slopes_enclose_every_difference(expression):
    gradients, draw, checked = gradients_of(expression), random.Random(1), 0
    for _ in range(200):
        a = np.array([draw.uniform(-2, 2), draw.uniform(-2, 2)])
        b = a + 10 ** draw.uniform(-4, 0) * np.array([draw.uniform(-1, 1), draw.uniform(-1, 1)])
        slopes = gradients.over(Box(np.minimum(a, b), np.maximum(a, b)))
        if slopes.smooth[0]:
            checked += 1
            rise = gradients.at(b).lower[0] - gradients.at(a).lower[0]
            terms = np.sort([slopes.least[0] * (b - a), slopes.most[0] * (b - a)], axis=0)
            assert terms[0].sum() - 1e-9 <= rise <= terms[1].sum() + 1e-9
    assert checked > 15


@pytest.mark.parametrize(
    "expression", ["sign(x)", "floor(x)", "ceil(x)", "1/x", "sqrt(x)", "ln(x)", "atan2(x,-y)"]
)
def test_no_slope_is_claimed_at_a_jump_or_a_pole(expression):
    box = Box(np.array([0.0, 1.0]), np.array([0.5, 2.0]))
    assert not gradients_of(expression).over(box).smooth[0]


def test_shaving_reaches_a_fixpoint_on_a_flat_and_unbounded_box():
    problem = problem_of("x; y; z; w", "x^3 + x + y = 3*z; y^3 + y - x = 1")
    box = Box(np.array([-9, -9, 1, -np.inf]), np.array([9, 9, 1, np.inf]))
    narrowed = Fixpoint(Shaving(problem)).contract(box, Budget())
    assert holds(narrowed, [1, 1, 1, 0])
    assert gain(box, narrowed) > 0.999
    assert gain(box, box) == 0


def test_a_kink_has_the_slopes_of_both_its_sides():
    slopes = gradients_of("abs(x)").at(np.zeros(2))
    assert (slopes.least[0, 0], slopes.most[0, 0]) == (-1, 1)
