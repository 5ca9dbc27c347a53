"""Stops come at the n-th look at the budget, so nothing here depends on the clock."""

from fractions import Fraction as F
from itertools import accumulate, count

import numpy as np
import pytest

from solver_core import engine
from solver_core.budget import Budget, StoppedError
from solver_core.lifting import forms, lift
from solver_core.lifting.switches import without_switches
from solver_core.model.box import Box
from solver_core.model.numbers import round_down
from solver_core.model.options import Options
from solver_core.propagation.newton import Newton
from solver_core.propagation.shaving import Shaving
from solver_core.propagation.system import System
from solver_core.search.integer.route import as_integer_program
from solver_core.search.solutions.exact import Known, hold_exactly
from solver_core.uncertain.errors import with_errors
from solver_core.uncertain.rewrite import for_all_data
from solver_core.witness import proves_feasible
from support.modelling import costs_of, rows_of
from surebound import Interval, Model
from surebound.functions import log, sqrt


class Looks(Budget):
    """Counts the looks at it, and is cancelled from the given one on."""

    def __init__(self, last=float("inf")):
        self.taken = 0
        super().__init__(cancelled=lambda: self._look() >= last)

    def _look(self):
        self.taken += 1
        return self.taken


def running_sums(days):
    """The most that can be made is `days`, as by making 1 on each day."""
    model = Model()
    x = model.variables("x", days, 0, 2)
    for day, stock in enumerate(accumulate(x), 1):
        model.add(stock <= day)
    model.maximize(x.sum())
    return model


def dense_equations(size):
    model = Model()
    x = model.variables("x", size, -9, 9)
    matrix = np.random.default_rng(0).integers(1, 99, (size, size)) + 9000 * np.eye(size)
    model.add(matrix @ x == matrix.sum(axis=1))
    return model, x, matrix


def sharing_a_sum(size):
    """Zero is a solution."""
    model = Model()
    x = list(model.variables("x", size, -1, 1))
    total = sum(a * b for i, a in enumerate(x) for b in x[i + 1 : i + 31])
    for each in x:
        model.add(1000 * each + total / 100 == 0)
    return model._problem()


def test_short_loops_add_up_to_a_look():
    budget = Looks()
    for _ in range(512):
        assert list(budget.paced("ab")) == ["a", "b"]
    assert budget.taken == 4


def test_running_sums_take_one_addition_each(monkeypatch):
    calls, add = count(), forms.FormReader._add
    monkeypatch.setattr(forms.FormReader, "_add", lambda *args: (next(calls), add(*args)))
    rows = lift(running_sums(300)._problem()).problem.rows
    assert np.diff(rows.starts).tolist() == list(range(1, 301))
    assert (rows.coefficients.low.values == 1).all()
    assert next(calls) < 10 * 300


def test_a_total_of_running_sums_copies_none_of_them(monkeypatch):
    monkeypatch.setattr(forms, "MOST_COPIED", 0)
    model = Model()
    x = model.variables("x", 100)
    stocks = list(accumulate(x))
    model.add(stocks[-1] >= 1)
    model.minimize(sum(stocks))
    problem = lift(model._problem()).problem
    assert costs_of(problem) == (list(range(100, 0, -1)), 0)
    assert rows_of(problem) == [(1, dict.fromkeys(x.names, 1), np.inf)]


def test_sums_past_the_cap_stay_relations_with_the_same_optimum(monkeypatch):
    monkeypatch.setattr(forms, "MOST_COPIED", 6)
    problem = running_sums(8)._problem()
    assert 0 < len(lift(problem).problem.relations) < 8
    lower, upper = engine.solve(problem, Options(), Budget()).objective
    assert lower <= 8 <= upper < 8.01


def test_each_rewriting_stops():
    model = Model()
    x = model.variables("x", 400, -1, 1)
    model.add(sum(F(1, k + 2) * each for k, each in enumerate(x)) <= 1)
    model.add(x[0] * x[1] <= 0, when=model.variable("on", 0, 1, integer=True))
    lifted = lift(model._problem())
    uncertain = with_errors(lifted, F(1, 10))
    for rewrite in (
        lambda budget: lift(model._problem(), budget),
        lambda budget: with_errors(lifted, F(1, 10), budget),
        lambda budget: without_switches(lifted, budget),
        lambda budget: for_all_data(uncertain, budget),
    ):
        with pytest.raises(StoppedError):
            rewrite(Looks(1))


def test_a_stop_in_lifting_leaves_the_declared_domains_as_one_box():
    model = Model()
    model.add(sum(model.variables("x", 400, 0, 2)) <= 1)
    answer = engine.solve(model._problem(), Options(), Looks(1))
    assert (answer.status, answer.stopped_by) == ("narrowed", "cancelled")
    assert answer.boxes.kinds == ("undecided",)
    assert answer.boxes.upper.tolist() == [answer.domains.upper.tolist()] == [[2] * 400]


def test_exact_elimination_stops():
    model, x, matrix = dense_equations(20)
    model.add(matrix[-1] @ x == matrix[-1].sum())
    system, ones = System(model._problem()), np.ones(20)
    question = np.array([20]), Known(ones, {}, ones > 0), np.arange(20), Box(ones, ones)
    assert hold_exactly(system, *question, budget := Looks())
    assert budget.taken > 50
    with pytest.raises(StoppedError):
        hold_exactly(system, *question, Looks(50))


def test_exact_evaluation_that_is_stopped_proves_nothing():
    model = Model()
    model.add(sum(each * each / 3 for each in model.variables("x", 300)) == 100)
    assert proves_feasible(model._problem(), np.ones(300))
    assert not proves_feasible(model._problem(), np.ones(300), budget=Looks(1))


@pytest.mark.parametrize("last", [1, 2, 5, 20])
def test_a_stop_inside_a_newton_step_keeps_the_zero_and_proves_none(last):
    newton = Newton(System(dense_equations(120)[0]._problem()))
    box = Box(np.full(120, 0.5), np.full(120, 2.0))
    assert newton.isolate(box)
    assert newton.isolate(box, Looks(last)) is None
    lower, upper = newton.contract(box, budget := Looks(last))
    assert budget.taken == last
    assert ((lower <= 1) & (upper >= 1)).all()


def test_kernels_stop_within_a_long_sweep():
    system, box = System(sharing_a_sum(100)), Box(np.full(100, -1.0), np.ones(100))
    assert system.gradients.over(box).defined.all()
    slopes = system.gradients.over(box, Looks(1))
    assert (slopes.defined[-1], slopes.lower[-1], slopes.most[-1, 0]) == (False, -np.inf, np.inf)
    shaving = Shaving(system.network)
    assert shaving.contract(box, Looks(1))
    assert shaving.work < 100_000


def test_equations_that_share_one_tape_are_no_error():
    problem = sharing_a_sum(300)
    system, box = System(problem), Box(np.full(300, -1e-9), np.full(300, 1e-9))
    assert not system.gradients.ranges(box)[2].all()  # the last ones have no tape of their own
    lower, upper = Newton(system).contract(box, Budget())
    assert ((lower <= 0) & (upper >= 0)).all()


def quadratic():
    model, x, matrix = dense_equations(12)
    model.add(matrix[0] @ x == matrix[0].sum())
    model.minimize((x**2).sum())
    return model, {}, 12, [1] * 12


def with_logarithms():
    model = Model()
    x, y = model.variable("x", 1, 3), model.variable("y", 1, 3)
    model.add(x / 2 + y / 2 >= sqrt(2) / 9, when=model.variable("on", 1, 1, integer=True))
    model.minimize(x * log(x * y) + y * log(y) + log(x))
    return model, {"uncertainty": F(1, 10), "outer": True}, 0, [1, 1, 1]


def with_uncertain_costs():
    model = Model()
    x = model.variables("x", 40, -1, 1)
    model.add(Interval(1, 2) * x[0] <= 5)
    model.minimize(sum(Interval(1, 2) * each for each in x))
    return model, {"inner": True}, -60, [-1] * 40


def with_integers():
    model = Model()
    x, y = (model.variable(name, 0, 9, integer=True) for name in "xy")
    model.add(2 * x + 3 * y <= 7)
    model.maximize(3 * x + 5 * y)
    return model, {"method": "ipm"}, 11, [2, 1]


@pytest.mark.parametrize("case", [quadratic, with_logarithms, with_uncertain_costs, with_integers])
@pytest.mark.parametrize("question", [engine.narrow, engine.solve])
def test_a_stop_at_any_moment_leaves_a_true_answer(case, question):
    model, options, optimum, point = case()
    problem, options = model._problem(), Options(**options)
    question(problem, options, whole := Looks())
    for last in np.unique(np.linspace(1, whole.taken, 12).astype(int)).tolist():
        answer = question(problem, options, Looks(last))
        assert ((answer.domains.lower <= point) & (point <= answer.domains.upper)).all()
        if question is engine.solve:
            assert answer.objective[0] <= optimum <= answer.objective[1]
            assert answer.status == "optimal" or answer.stopped_by == "cancelled"


@pytest.mark.parametrize(
    ("costs", "raised"),
    [
        ([0.75, F("0.3"), F(1, 3), 0], F(1, 60)),
        ([F(1, 2**40 + k) for k in range(400)], F(1, 128)),  # no step is worth finding
    ],
)
def test_the_step_of_an_integer_objective_is_exact_or_given_up(costs, raised):
    model = Model()
    x = model.variables("x", len(costs), 0, 1, integer=True)
    model.minimize(sum(cost * each for cost, each in zip(costs, x, strict=True)))
    program = as_integer_program(lift(model._problem()))
    assert program.rounded_up(1 / 128) == round_down(raised)
