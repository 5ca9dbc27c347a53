from fractions import Fraction as F
from itertools import count

import numpy as np
import pytest

import surebound
from solver_core import engine
from solver_core.budget import Budget
from solver_core.lifting import lift
from solver_core.model.options import Options
from solver_core.uncertain.errors import with_errors
from solver_core.witness import proves_feasible
from support.modelling import rows_of
from support.uncertain import INF, Case
from surebound import Interval, Model


def star(model):
    """Barth and Nuding's system, whose hull is [-4, 4] twice."""
    x, y = model.variable("x"), model.variable("y")
    model.add(Interval(2, 4) * x + Interval(-2, 1) * y == Interval(-2, 2))
    model.add(Interval(-1, 2) * x + Interval(2, 4) * y == Interval(-2, 2))
    return x, y


def test_a_relative_error_is_exact_and_spares_integers_sides_and_ranges():
    model = Model()
    a, b, c, d = (model.variable(name) for name in "abcd")
    model.add(F("-0.3") * a + 7 * b + c / 3 + Interval(0.5, 1.5) * d <= F("2.5"))
    problem = with_errors(lift(model._problem()), F(1, 100)).problem
    terms = {"a": (F("-0.303"), F("-0.297")), "b": 7, "c": (F("0.33"), F(101, 300))}
    assert rows_of(problem) == [(-INF, terms | {"d": (0.5, 1.5)}, 2.5)]


@pytest.mark.parametrize(("robust", "optimum"), [(False, F(40, 9)), (True, F(40, 11))])
def test_a_relative_error_moves_the_optimum(robust, optimum):
    model = Model()
    x = model.variable("x")
    model.add(2.5 * x <= 10)
    model.maximize(x)
    result = surebound.solve(model, uncertainty=F(1, 10), robust=robust)
    assert result.status == "optimal"
    assert optimum in result.objective


def test_a_mixed_model_gains_from_the_search_over_signs():
    model = Model()
    x, _ = star(model)
    model.add(model.variable("z") == x**2)
    assert 16 <= surebound.narrow(model).domains["z"].upper < 16.00001


@pytest.mark.parametrize(("top", "status"), [(2, "feasible"), (1.5, "narrowed")])
def test_robust_claims_a_nonlinear_point_only_for_all_values(top, status):
    model = Model()
    x, y = model.variable("x", 1, 1), model.variable("y", -1, 1)
    model.add(Interval(1, 2) * x**2 <= top)
    model.add(Interval(1, 2) * y <= 3)
    assert surebound.narrow(model).status == "feasible"
    result = surebound.narrow(model, robust=True)
    assert (result.status, list(result.domains)) == (status, ["x", "y"])


def test_robust_does_not_read_an_enclosure_of_shared_data_as_a_range():
    model = Model()
    x = model.variable("x", 1, 3)
    gain = Interval(1, 2) * x
    model.add(gain - gain / 2 <= 3)
    model.add(gain <= 100)
    assert 3 in surebound.narrow(model, robust=True).domains["x"]


def test_a_robust_point_is_checked_at_the_very_edge():
    problem = Case([([(1, F(11, 10))], (-INF, -INF), (11, 12))], [(0, INF)], [(0, 0)]).problem()
    points = (np.array([10.0]), np.nextafter([10.0], 11))
    assert [proves_feasible(problem, x, robust=True) for x in points] == [True, False]


def test_a_conflict_is_numbered_as_written_and_names_the_signs_it_needs():
    rows = [([(1, 2)], (0, 0), (50, 50)), ([(1, 2)], (5, 5), (9, 9))]
    for robust in (False, True):
        answer = engine.solve(
            Case(rows, [(0, 2)], [(1, 1)]).problem(), Options(robust=robust), Budget()
        )
        assert (answer.status, answer.conflict.constraints.tolist()) == ("infeasible", [1])
        assert robust or (answer.conflict.lower.tolist(), answer.conflict.upper.tolist()) == (
            [0],
            [0],
        )


@pytest.mark.parametrize(
    ("lower", "upper", "robust"), [((3, 3), (2, 2), False), ((0, INF), (INF, INF), True)]
)
def test_sides_that_cannot_be_met(lower, upper, robust):
    for bounds in ((0, 9), (-INF, INF)):
        problem = Case([([(1, 5)], lower, upper)], [bounds], [(1, 1)]).problem()
        assert engine.solve(problem, Options(robust=robust), Budget()).status == "infeasible"


def test_uncertain_models_have_no_certificate():
    problem = Case([([(1, 2)], (1, 1), (2, 2))], [(0, 9)], [(1, 1)]).problem()
    answer = engine.solve(problem, Options(certificate=True), Budget())
    assert (answer.status, answer.certificate) == ("optimal", None)
    assert "no certificate" in answer.notes[0]


@pytest.mark.parametrize("polls", [0, 5, 30, 100, 300])
def test_a_cancelled_search_is_still_true(polls):
    model = Model()
    x, y = star(model)
    model.minimize(x + Interval(0, 1) * y)
    calls = count()
    budget = Budget(cancelled=lambda: next(calls) >= polls)
    answer = engine.solve(model._problem(), Options(outer=True), budget)
    assert answer.objective[0] <= -7 <= -4 <= answer.objective[1]
    assert (answer.domains.lower <= [-4, -3]).all()
    assert answer.status == "optimal" or answer.stopped_by == "cancelled"


@pytest.mark.parametrize("ends", [(1, 1 + F(1, 10**400)), (-1e308, 1e308)])
def test_a_robust_range_whose_width_no_double_can_hold_is_named(ends):
    model = Model()
    x, y = model.variable("x", 0, 1), model.variable("y", -1, 1)
    model.add(x <= 1)
    model.add(Interval(1, 2) * x + Interval(*ends) * y <= 1, "load")
    with pytest.raises(surebound.InputError, match="of 'y' in 'load' is a range whose width"):
        surebound.narrow(model, robust=True)
