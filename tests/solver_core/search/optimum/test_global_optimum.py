"""Branch and bound against planted, enumerated and known optima."""

import itertools
import math
import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine, formats
from solver_core.budget import Budget
from solver_core.model.options import Options
from solver_core.search.optimum import search
from surebound import Interval, Model

DISC = "x; y;", "maximize x + y + 3", "x^2 + y^2 <= 1;"
CAMEL = "x in [-5,5]; y in [-5,5];", "minimize 4*x^2 - 2.1*x^4 + x^6/3 + x*y - 4*y^2 + 4*y^4"


def solve(variables, objective, constraints="", *, budget=None, listener=None, **options):
    text = f"variables {variables} {objective}; constraints {constraints} end"
    problem = formats.parse(text.encode(), "model.bch")
    return engine.solve(problem, Options(**options), budget or Budget(), listener)


def holds(box, point):
    ends = zip(box.lower.tolist(), point, box.upper.tolist(), strict=True)
    return all(lower <= x <= upper for lower, x, upper in ends)


def encloses(answer, value):
    return answer.objective[0] <= value <= answer.objective[1]


@pytest.mark.parametrize("seed", range(12))
def test_a_planted_optimum_on_an_equation_is_enclosed(seed):
    rng = random.Random(seed)
    a, b, c, least = (Fraction(rng.randint(-20, 20), 10) for _ in range(4))
    cost = f"(x-({a}))^2 + (1 - cos(3*(y-({b})))) + (x*y-({a * b}))^2 + abs(z-({c})) + ({least})"
    answer = solve(
        "x in [-3,3]; y in [-3,3]; z in [-1e8,1e8];",
        f"maximize -({cost})" if seed % 2 else f"minimize {cost}",
        f"x*y + z^3 + z = {a * b + c**3 + c}; x + y^2 <= {a + b**2 + seed % 3};",
    )
    assert answer.status == "optimal"
    assert answer.stopped_by is None
    assert encloses(answer, -least if seed % 2 else least)
    assert holds(answer.domains, (a, b, c))


@pytest.mark.parametrize("seed", range(20))
def test_integer_optima_match_enumeration(seed):
    rng = random.Random(seed)
    a, b, c, d, e = (rng.randint(-5, 5) for _ in range(5))
    costs = {
        (x, y, z): a * x * y + b * y * z**2 + c * x + abs(z)
        for x, y, z in itertools.product(range(-4, 5), repeat=3)
        if x * x + y * z <= d and x * y + 2 * z == e + 10 * (seed % 4)
    }
    answer = solve(
        "x in [-4,4]; y in [-4,4]; z in [-4,4];",
        f"minimize ({a})*x*y + ({b})*y*z^2 + ({c})*x + abs(z)",
        f"integer(x); integer(y); integer(z); x*x + y*z <= {d}; x*y + 2*z = {e + 10 * (seed % 4)};",
        epsilon=Fraction(seed % 3),
    )
    assert answer.status == ("optimal" if costs else "infeasible")
    if costs:
        least = min(costs.values())
        assert encloses(answer, least)
        assert costs[tuple(answer.point.lower)] == least
        assert all(holds(answer.domains, x) for x in costs if costs[x] <= least + seed % 3)


@pytest.mark.parametrize(
    ("variables", "objective", "constraints", "optimum"),
    [
        ("x;", "minimize x^2 - x", "", Fraction(-1, 4)),
        ("x; y;", "minimize (1-x)^2 + 100*(y-x^2)^2", "", 0),
        ("x; y;", "minimize sin(x) + cos(y)", "", -2),
        ("x in [-1,1];", "minimize x + 0*sqrt(x)", "", 0),
        ("x in [0,1];", "minimize x*ln(x)", "", -1 / math.e),
        ("x in [0,2];", "minimize sign(x) + x^2", "", 0),
        ("x in [0.1,1];", "minimize x^2", "", Fraction(1, 100)),
        ("x in [0,1]; y in [0,1];", "maximize x + 2*y", "x*y = 0;", 2),
        ("x; y;", "minimize x + y", "x^2 + y^2 = 0;", 0),
        ("x in [0,9];", "maximize x", "[1,2]*x^2 <= 4;", 2),
        ("x in [-9,9]; y in [0,9];", "maximize x - y^2", "[1,2]*x + y <= 4;", 4),
    ],
)
def test_known_optima(variables, objective, constraints, optimum):
    answer = solve(variables, objective, constraints)
    assert answer.status == "optimal"
    assert encloses(answer, optimum)


@pytest.mark.parametrize(
    ("variables", "objective", "constraints", "optimum"),
    [
        ("x[20] in [-5,5];", "sum(i=1:20, (x(i)-i/10)^2)", "sum(i=1:20, x(i)) = 1;", 20),
        ("x[450];", "sum(i=1:450, x(i)^2)", "sum(i=1:450, x(i)) = 30;", 2),
        ("x; y;", "x^2 + y^2 - x*y - x", "", Fraction(-1, 3)),
        ("x[9] in [0,1];", "sum(i=1:9, x(i)*ln(x(i)))", "sum(i=1:9, x(i)) = 1;", -math.log(9)),
        ("x[4];", "ln(sum(i=1:4, exp(x(i)))) + sum(i=1:4, x(i)^2)", "", math.log(4) - 1 / 16),
        ("x[9] in [-9,9];", "sqrt(sum(i=1:9, x(i)^2))", "sum(i=1:9, x(i)) = 6;", 2),
        ("x[9];", "sum(i=1:9, x(i))", "sum(i=1:9, x(i)^2) <= 4;", -6),
        (
            "x[9] in [0,1];",
            "sum(i=1:9, x(i)^2 + sum(j=1:9, x(i)*x(j)))",
            "sum(i=1:9, x(i)) = 1;",
            Fraction(10, 9),
        ),
    ],
)
def test_convex_models_close_at_once(variables, objective, constraints, optimum, monkeypatch):
    monkeypatch.setattr(search.Search.run, "__defaults__", (5,))
    answer = solve(variables, f"minimize {objective}", constraints)
    assert answer.status == "optimal"
    assert encloses(answer, optimum)


def test_an_objective_that_is_nowhere_defined_has_no_solution():
    assert solve("x in [-2,-1];", "minimize sqrt(x)").status == "infeasible"


def test_an_equation_is_not_relaxed():
    answer = solve("x in [0,2];", "minimize x", "(x^2 - 2)^2 = -1e-30;")
    assert answer.status == "infeasible"


@pytest.mark.parametrize("model", [("x;", "minimize x^3"), ("x in [0,1];", "minimize ln(x)")])
def test_a_cost_without_a_floor_ends_with_a_wide_answer(model, monkeypatch):
    monkeypatch.setattr(search, "_STEPS_WITHOUT_BOUND", 50)
    answer = solve(*model)
    assert (answer.status, answer.stopped_by) == ("feasible", "effort")
    assert answer.objective[0] == -math.inf


def test_robust_constraints_hold_for_all_data():
    answer = solve("x in [0,9];", "maximize x", "[1,4]*x^2 <= 4;", robust=True)
    assert answer.status == "optimal"
    assert encloses(answer, 1)
    assert answer.point.upper[0] <= 1


def test_an_uncertain_cost_encloses_every_optimum():
    answer = solve("x in [-9,9];", "minimize x^2 - [2,4]*x")
    assert answer.status == "feasible"
    assert -4.01 < answer.objective[0] <= -4
    assert answer.objective[1] >= -1
    assert holds(answer.domains, [1])
    assert holds(answer.domains, [2])


def test_a_linear_program_without_the_ipm():
    model = "x in [0,9]; y in [0,9];", "maximize x + 2*y", "x + y <= 4; x + 3*y <= 6;"
    answer = solve(*model, modules=("propagation",))
    assert answer.status == "optimal"
    assert encloses(answer, 5)
    assert list(answer.modules) == ["propagation"]


def test_outer_domains_are_tight():
    answer = solve(*DISC, outer=True, inner=True, epsilon=Fraction(1, 10))
    total = math.sqrt(2) - 0.1
    least, most = ((total + side * math.sqrt(2 - total**2)) / 2 for side in (-1, 1))
    (lower, upper), (below, above) = answer.domains, answer.outer_gaps
    assert ((lower <= least) & (least <= lower + below) & (below < 1e-3)).all()
    assert ((upper >= most) & (most >= upper - above) & (above < 1e-3)).all()
    assert "no inner box" in answer.notes[0]


def test_reports_tighten_and_runs_repeat():
    reports = []
    answer = solve(*CAMEL, listener=reports.append)
    assert len(reports) > 3
    for before, after in itertools.pairwise([*reports, answer]):
        assert all(encloses(before, end) for end in after.objective)
        assert all(holds(before.domains, end) for end in after.domains)
    again = solve(*CAMEL)
    assert again.objective == answer.objective
    assert np.array_equal(again.point, answer.point)


@pytest.fixture
def early_sharing(monkeypatch):
    monkeypatch.setattr(search, "_STEPS_ALONE", 4)
    monkeypatch.setattr(search, "_HANDS", 2)


def test_a_shared_search_gives_one_answer_on_any_number_of_cores(early_sharing, monkeypatch):
    rounds, share = [], search.Search._share
    monkeypatch.setattr(search.Search, "_share", lambda *given: rounds.append(1) or share(*given))
    answers = []
    for cores in "12":
        monkeypatch.setenv("SUREBOUND_THREADS", cores)
        answers.append(solve(*CAMEL))
    one, two = answers
    assert rounds
    assert (one.status, one.objective) == ("optimal", two.objective)
    assert np.array_equal(one.domains, two.domains)
    assert encloses(one, -1.0316284534898774)
    assert all(holds(one.domains, (side * 0.089842013, side * -0.712656403)) for side in (-1, 1))


@pytest.mark.parametrize("polls", [0, 10, 100, 200])
def test_a_cancelled_search_keeps_both_optima(polls, early_sharing):
    asked = itertools.count()
    answer = solve(*CAMEL, budget=Budget(cancelled=lambda: next(asked) >= polls))
    assert answer.stopped_by == "cancelled"
    assert encloses(answer, -1.0316284534898774)
    assert holds(answer.domains, (0.089842013, -0.712656403))
    assert holds(answer.domains, (-0.089842013, 0.712656403))


TENTH = "0.1000000000000000055511151231257827021181583404541015625"


@pytest.mark.parametrize(
    ("domain", "doubtful"),
    [
        (f"[{TENTH}, {TENTH}]", "ceil(10*z) <= 1"),
        ("[0, 1]", f"z = {TENTH}; ceil(10*z) <= 1"),
        ("[1, 1]", "exp(z)*exp(-z) = 1"),
    ],
)
def test_a_constraint_that_no_split_can_decide_ends_the_search(domain, doubtful):
    polls = itertools.count()
    budget = Budget(cancelled=lambda: next(polls) > 100_000)
    variables = f"x in [0, 5]; y in [0, 5]; z in {domain};"
    answer = solve(variables, "minimize x^2 + y^2", f"x + y >= 1; {doubtful};", budget=budget)
    assert (answer.status, answer.stopped_by) == ("narrowed", "precision")
    assert 0.499 < answer.objective[0] <= 0.5


def test_a_cost_that_is_undefined_by_a_hair_proves_no_point():
    answer = solve("x in [0,0.29999999999999999];", "minimize sqrt(x - 0.3)")
    assert answer.point is None


def test_an_optimum_that_no_double_reaches_still_bounds_the_cost():
    assert encloses(solve("x in [0,3];", "minimize abs(sign(x^2 - 2))"), 0)


def test_data_that_the_cost_shares_are_not_chosen_to_suit_the_point():
    model = Model()
    x = model.variable("x", 0, 5)
    excess = x - Interval(0, 1)
    model.add(excess >= 0)
    model.minimize(2 * x - excess)  # for the datum u, the optimum is 2u
    answer = engine.solve(model._problem(), Options(), Budget(1))
    assert encloses(answer, 0)
    assert encloses(answer, 2)
