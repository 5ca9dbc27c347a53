"""`uncertainty` reaches every linear constraint, or says why not."""

import math
from fractions import Fraction as F

import pytest

import surebound
from surebound import InputError, Interval, Model
from surebound.functions import log, pi, sin, sqrt

TENTH, ROOT = F(1, 10), math.sqrt(2)


def greatest(constraint, switched=False):
    model = Model()
    y = model.variable("y", 0, 10)
    on = model.variable("on", 1, 1, integer=True) if switched else None
    model.add(constraint(y), "limit", when=on)
    model.maximize(y)
    return model


@pytest.mark.parametrize("switched", [False, True])
@pytest.mark.parametrize(
    ("constraint", "for_some", "for_all"),
    [
        (lambda y: 0.5 * y <= 1, 1 / 0.45, 1 / 0.55),
        (lambda y: 0.5 * y <= sqrt(2), ROOT / 0.45, ROOT / 0.55),
        (lambda y: pi * y <= 1, 1 / (0.9 * math.pi), 1 / (1.1 * math.pi)),
        (lambda y: -(y + 1) / sqrt(2) >= -2, (2 * ROOT - 1) / 0.9, (2 * ROOT - 1) / 1.1),
        (lambda y: y / 2 + y / 2 <= sqrt(2), ROOT, ROOT),
    ],
)
def test_the_optimum_moves_by_the_error(constraint, for_some, for_all, switched):
    for robust, optimum in ((False, for_some), (True, for_all)):
        result = surebound.solve(greatest(constraint, switched), uncertainty=TENTH, robust=robust)
        assert result.status == "optimal"
        assert result.objective.lower - 1e-12 <= optimum <= result.objective.upper + 1e-12


def test_narrow_and_prepare_keep_the_solutions_that_the_error_adds():
    model = greatest(lambda y: 0.5 * y <= sqrt(2))
    prepared = surebound.prepare(model, uncertainty=TENTH)
    for result in (surebound.narrow(model, uncertainty=TENTH), prepared.narrow()):
        assert result.domains["y"].upper == pytest.approx(ROOT / 0.45)
        assert not result.notes


def test_a_row_that_shares_a_range_keeps_it_and_gains_the_error():
    model = Model()
    x, y = model.variable("x", 1, 1), model.variable("y", 0, 10)
    shared = Interval(1, 2) * x
    model.add(shared + 0.5 * y <= 2)
    model.add(shared <= 3)
    assert surebound.narrow(model, uncertainty=TENTH).domains["y"].upper == pytest.approx(1 / 0.45)


@pytest.mark.parametrize(
    "constraint",
    [
        lambda y: sqrt(2) * sqrt(2) * y <= 1,
        lambda y: y / sin(pi) <= 1,
        lambda y: 5e-324 * y <= 1,
    ],
)
def test_a_refusal_names_the_constraint(constraint):
    with pytest.raises(InputError, match=r"uncertainty .* 'limit'"):
        surebound.solve(greatest(constraint), uncertainty=TENTH)


@pytest.mark.parametrize(
    "constraint",
    [lambda y: 2 * y <= sqrt(2), lambda y: 0.5 * y**2 <= 1, lambda y: Interval(0.5, 1) * y <= 1],
)
def test_a_note_says_when_nothing_is_reached(constraint):
    model = greatest(constraint)
    prepared = surebound.prepare(model, uncertainty=TENTH)
    for result in (surebound.solve(model, uncertainty=TENTH), prepared.narrow()):
        assert any("uncertainty changed nothing" in note for note in result.notes)
    assert not surebound.solve(model).notes


@pytest.mark.parametrize("term", [lambda x: 0 * log(x), lambda x: x / x, lambda x: log(x) ** 0])
@pytest.mark.parametrize("options", [{}, {"uncertainty": TENTH}, {"robust": True}])
@pytest.mark.parametrize("place", ["row", "switched", "objective"])
def test_a_term_of_zero_weight_keeps_its_domain(term, options, place):
    model = Model()
    x, y = model.variable("x", 0, 0), model.variable("y", 0, 1)
    on = model.variable("on", 1, 1, integer=True) if place == "switched" else None
    model.add(0.5 * y + (0 if place == "objective" else term(x)) <= 9, when=on)
    model.minimize(y + term(x) if place == "objective" else y)
    assert surebound.solve(model, **options).status == "infeasible"
