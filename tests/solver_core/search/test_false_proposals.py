"""The searches' proofs, on proposals and boxes that are nearly right."""

from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine, formats
from solver_core.budget import Budget
from solver_core.lifting import lift
from solver_core.model.answer import Kind
from solver_core.model.box import Box
from solver_core.model.options import Options
from solver_core.propagation.evaluate import enclose
from solver_core.propagation.newton import Newton
from solver_core.propagation.system import System
from solver_core.search import existence
from solver_core.search.optimum.bounding import Finder
from solver_core.search.optimum.epigraph import Epigraph
from solver_core.search.solutions.exact import Known, hold_exactly
from solver_core.search.solutions.infinity import is_refuted_far_out
from solver_core.search.solutions.judge import Judge
from solver_core.search.solutions.leaves import Leaf, distinct
from solver_core.search.solutions.polish import Polished
from solver_core.task import Task
from support.intervals import INF, box_of
from support.systems import holds, problem_of

UNDER_A_TENTH = "0.0999999999999999999999999"


def minimising(variables, cost):
    return formats.parse(f"variables {variables}; minimize {cost}; end".encode(), "model.bch")


@pytest.fixture
def near(monkeypatch):
    """The prover, with a proposer that calls any start perfect."""
    monkeypatch.setattr(existence, "polish", lambda _, x, free, *rest: Polished(x, free, 0.0))

    def prove(variables, constraints, x, robust=False):
        return existence.Prover(problem_of(variables, constraints), robust).near(np.array([x]))

    return prove


def test_a_zero_just_outside_a_decimal_bound_is_no_solution(near):
    assert near("x in [0.09,1]", f"x = {UNDER_A_TENTH}", 0.11)
    assert not near("x in [0.1,1]", f"x = {UNDER_A_TENTH}", 0.11)


def test_a_zero_that_moves_with_the_data_is_not_robust(near):
    assert near("x", "[1,1.001]*x = 0", 0.0, robust=True)
    assert not near("x", "[1,1.001]*x = 1", 0.0, robust=True)


@pytest.mark.parametrize(("constraint", "x"), [("x <= 0.1", 0.1), ("x >= 0.3", 0.3)])
def test_the_double_nearest_to_a_side_may_be_past_it(constraint, x):
    system = System(lift(problem_of("x", constraint)).problem)
    assert not system.verdicts(box_of([(x, x)]))[0].any()


@pytest.mark.parametrize("sign", "+-")
def test_newton_proves_no_zero_where_there_is_none(sign):
    newton = Newton(System(problem_of("x", f"exp({sign}x) = 0")))
    assert newton.isolate(box_of([(0, 0.1)])) is None


def test_a_solution_elsewhere_does_not_make_a_box_unique(monkeypatch):
    problem = problem_of("x in [0.1,1]", f"(x - {UNDER_A_TENTH})*(x - 0.5) = 0")
    judge = Judge(problem, False, np.zeros(0, dtype=bool), None)
    monkeypatch.setattr(judge, "point_near", lambda box, budget: box_of([(0.5, 0.5)]))
    assert judge.settle(box_of([(0.0999, 0.1001)]), Budget()).kind == Kind.UNDECIDED


def test_boxes_that_touch_may_hold_different_solutions():
    boxes = box_of([(0, 1)]), box_of([(1, 2)])
    (leaf,) = distinct([Leaf(Kind.UNIQUE, box, box) for box in boxes])
    assert leaf.kind == Kind.EXISTS
    assert holds(leaf.box, [0])
    assert holds(leaf.box, [2])


def test_only_a_growing_term_rules_out_the_far_end():
    far = box_of([(10, INF)])
    assert is_refuted_far_out(problem_of("x", "x^2 - 2*x <= 3"), far, Budget())
    assert not is_refuted_far_out(problem_of("x", "(x + 1)/x <= 3"), far, Budget())


def cost_at(problem, x):
    epigraph = Epigraph.of(problem, problem.objective)
    point = np.array([x, 0.0])
    return enclose(epigraph.problem.graph, np.array([epigraph.cost]), Box(point, point))


def test_a_product_of_negative_factors_is_not_taken_apart():
    problem = minimising("x in [-3,-1]", "ln(x*x) + ln(x*(x*x*x)) + ln(x/(x*x*x))")
    lower, upper, _ = cost_at(problem, -2)
    assert [*lower, *upper] == pytest.approx([np.log(16)] * 2)


def test_logarithms_that_cancel_stay_undefined():
    problem = minimising("x in [-1,1]", "ln(x) - ln(x) + ln(x + 2) + ln(x + 3) - ln(x + 3)")
    assert not cost_at(problem, -0.5)[2].any()


@pytest.mark.parametrize("factor", ["1e-200", "1e200"])
def test_collected_coefficients_may_leave_the_range_of_doubles(factor):
    cost = f"x*ln(x) + ln(x*x) + {factor}*({factor}*ln(x + 1))"
    answer = engine.solve(minimising("x in [1,2]", cost), Options(), Budget(1))
    assert Fraction(answer.objective[0]) <= Fraction(factor) ** 2
    assert answer.objective[1] > 0


@pytest.mark.parametrize(("least", "is_defined"), [(0, True), (-1, False)])
def test_zero_times_an_unknown_is_zero_only_where_that_is_defined(least, is_defined):
    system, first = System(problem_of("x; y", "x*sqrt(y) = 0")), np.arange(1)
    known = Known(np.zeros(2), {}, np.array([False, True]))
    assert hold_exactly(system, first, known, first[:0], box_of([(0, 0), (least, 1)])) == is_defined


def test_a_cost_that_may_be_undefined_prices_no_point():
    problem = minimising("x in [0,1]", "sqrt(x - 0.3)")
    task = Task(problem, lift(problem), Options(), ("propagation",), Budget())
    finder = Finder(task, Epigraph.of(problem, problem.objective))
    assert finder.prove(np.array([0.31]))
    assert finder.prove(np.array([0.3])) is None  # this double is under 3/10
