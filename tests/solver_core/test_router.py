from fractions import Fraction as F
from math import inf, nan

import numpy as np
import pytest

from solver_core import registry
from solver_core.budget import Budget
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.router import MAX_ROUNDS, Router, initial_box, shrank
from surebound import Model


def box(lower, upper):
    return Box(np.array([lower], dtype=float), np.array([upper], dtype=float))


class Scripted:
    def __init__(self, change):
        self.change, self.calls = change, 0

    def claim(self, problem):
        return np.array([0])

    def prepare(self, problem, constraints):
        return self

    def contract(self, given, budget):
        self.calls += 1
        return self.change(given.lower[0], given.upper[0])


@pytest.fixture
def route(monkeypatch):
    def run(*changes, integer=False, seconds=None):
        modules = {str(place): Scripted(change) for place, change in enumerate(changes)}
        monkeypatch.setattr(registry, "load", lambda names: modules)
        model = Model()
        model.add(model.variable("x", integer=integer) <= 100)
        result = Router(model._problem(), None).contract(box(0, 100), Budget(seconds))
        ends = result and (result.lower[0], result.upper[0])
        return ends, [module.calls for module in modules.values()]

    return run


def test_modules_alternate_until_nothing_shrinks(route):
    halve = lambda lo, hi: box(lo, max(hi / 2, 10))  # noqa: E731
    assert route(halve, halve) == ((0, 10), [3, 2])
    assert route(halve, box) == ((0, 50), [1, 1])


def test_rounds_and_time_are_bounded(route):
    halve = lambda lo, hi: box(lo, hi / 2)  # noqa: E731
    assert route(halve, halve)[1] == [MAX_ROUNDS, MAX_ROUNDS]
    assert route(halve, seconds=0) == ((0, 100), [0])


def test_what_comes_back_is_intersected(route):
    assert route(lambda lo, hi: box(nan, 500))[0] == (0, 100)
    assert route(lambda lo, hi: box(200, 300))[0] is None
    assert route(lambda lo, hi: None, box) == (None, [1, 0])
    assert route(lambda lo, hi: box(0.5, 2.5), integer=True)[0] == (1, 2)


@pytest.mark.parametrize(
    ("before", "after", "noticed"),
    [
        ((-inf, inf), (-inf, inf), False),
        ((-inf, inf), (-inf, 1e308), True),
        ((0, inf), (1e-9, inf), False),
        ((0, inf), (1, inf), True),
        ((3, 3), (3, 3), False),
        ((-1.7e308, 1.7e308), (0, 1.7e308), True),
        ((0, 1e-20), (0, 5e-21), True),
        ((1, 1 + 4e-16), (1, 1 + 2e-16), False),
    ],
)
def test_progress_is_judged_sanely_on_flat_and_unbounded_domains(before, after, noticed):
    assert shrank(box(*before), box(*after)) is noticed


@pytest.mark.parametrize(
    ("lower", "upper", "integer", "expected"),
    [
        (F("0.1"), F("0.1"), False, (0.09999999999999999, 0.1)),
        (0.1, F("0.1"), False, None),
        (1 + F(1, 10**30), 3 - F(1, 10**30), True, (2, 2)),
        (0.2, 0.8, True, None),
        (2**53 + 1, 2**53 + 1, True, (2**53, 2**53 + 2)),
        (None, None, True, (-inf, inf)),
    ],
)
def test_the_initial_box_holds_the_declared_domain(lower, upper, integer, expected):
    model = Model()
    model.variable("x", lower, upper, integer=integer)
    found = initial_box(model._problem())
    assert (found and (found.lower[0], found.upper[0])) == expected


def test_modules_are_chosen_by_name_and_run_cheapest_first():
    assert registry.choose(["ipm", "propagation", "ipm"]) == ("propagation", "ipm")
    assert registry.choose([]) == ()
    with pytest.raises(InputError, match=r"unknown module 'simplex'.*propagation, shaving, ipm"):
        registry.choose(["simplex"])
