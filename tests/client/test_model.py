import math
from decimal import Decimal
from fractions import Fraction as F
from math import inf, nan

import numpy as np
import pytest
from scipy import sparse

from solver_core.lifting import lift
from solver_core.model.graph import Op
from support.modelling import costs_of, rows_of
from surebound import InputError, Interval, Model, functions


def linear(build, floats="exact"):
    """The rows that a constraint on a vector x of two variables comes to."""
    model = Model(floats=floats)
    model.add(build(model.variables("x", 2)))
    rows = rows_of(lift(model._problem()).problem)
    return [(lo, [terms.get(f"x[{i}]", 0) for i in range(2)], hi) for lo, terms, hi in rows]


@pytest.mark.parametrize(
    ("number", "as_exact", "as_decimal"),
    [
        (0.1, F(0.1), F("0.1")),
        (np.float64(0.1), F(0.1), F("0.1")),
        (np.float32(0.1), F(float(np.float32(0.1))), F("0.1")),
        (Decimal("0.1"), F("0.1"), F("0.1")),
        (F(1, 3), F(1, 3), F(1, 3)),
        (2**60 + 1, 2**60 + 1, 2**60 + 1),
        (np.int64(-(2**60) - 1), -(2**60) - 1, -(2**60) - 1),
        (np.uint8(200), 200, 200),
        (np.True_, 1, 1),
    ],
)
def test_numbers_keep_their_meaning_everywhere(number, as_exact, as_decimal):
    for floats, value in (("exact", as_exact), ("decimal", as_decimal)):
        pair = np.array([number, number])
        for build in (
            lambda x: number * x[0] + x[1] * number <= number,
            lambda x, pair=pair: pair @ x <= number,
            lambda x, pair=pair: pair[None, :] @ x <= pair[:1],
            lambda x: [number] >= [[number, number]] @ x,
            lambda x: (number * x).sum() - number <= 0,
        ):
            assert linear(build, floats) == [(-inf, [value, value], value)]


A = np.array([[1, 2], [0, 3]])


@pytest.mark.parametrize(
    "build",
    [
        lambda x: A @ x <= np.array([4, 5]),
        lambda x: np.array([4, 5]) >= x @ A.T,
        lambda x: sparse.csr_array(A) @ x - [4, 5] <= 0,
        lambda x: sparse.csc_matrix(A) @ x <= [4, 5],
        lambda x: np.dot(A, x) <= [4, 5],
        lambda x: A[:, ::-1] @ x[::-1] <= [4, 5],
        lambda x: (A - np.eye(2)) @ x + x + 1 <= [5, 6],
        lambda x: -(-A @ x) + x[0] <= np.array([4, 5]) + x[0],
        lambda x: A @ (x + 1) <= [7, 8],
        lambda x: (2 * A @ x) / 2 <= [4, 5],
    ],
)
def test_array_spellings_agree(build):
    assert linear(build) == [(-inf, [1, 2], 4), (-inf, [0, 3], 5)]


def test_arrays_stay_out_of_the_graph():
    model = Model()
    x, y = model.variables("x", 2, 0, [1, F(1, 3)]), model.variable("y")
    model.add((A @ x + 2 * x - y).between(0, [1, inf]), name="band")
    model.add(x.sum() + 1 == y, name="total")
    model.maximize(3 - np.array([1, 2]) @ x + y)
    problem = model._problem()
    assert (len(problem.graph), problem.rows.names) == (0, ("band[0]", "band[1]", "total"))
    assert rows_of(problem)[2] == (-1, {"x[0]": 1, "x[1]": 1, "y": -1}, -1)
    assert costs_of(problem) == ([-1, -2, 1], 3)
    assert problem.variables.upper[1] == F(1, 3)


def test_repeated_entries_are_summed_exactly():
    twice = sparse.coo_array(([0.1, 0.2, 1e20, 1.0], ([0] * 4, [0, 0, 1, 1])), shape=(1, 2))
    assert linear(lambda x: twice @ x == 0) == [(0, [F(0.1) + F(0.2), 10**20 + 1], 0)]
    assert linear(lambda x: twice @ x == 0, "decimal") == [(0, [F("0.3"), 10**20 + 1], 0)]
    assert linear(lambda x: [2**60 + 1, 0.5] @ x[[0, 0]] == 0) == [(0, [2**60 + F(3, 2), 0], 0)]
    assert linear(lambda x: x - x == 0) == [(0, [0, 0], 0)] * 2
    assert linear(lambda x: sparse.csr_array((1, 2)) @ x <= 1) == [(-inf, [0, 0], 1)]


def test_uncertain_arrays():
    low, high = sparse.csr_array([[0, 1]]), sparse.csr_array([[2, 1]])
    row = [((3, 4), [(0, 2), 1], inf)]
    assert linear(lambda x: Interval(low, high) @ x >= Interval([3], [4])) == row
    assert linear(lambda x: [Interval(0, 2), 1] @ x >= Interval(3, 4)) == row
    assert linear(lambda x: np.float64(2) * Interval(0, 1) * x[0] + x[1] >= Interval(3, 4)) == row
    assert linear(lambda x: [Interval(0, 2), Interval(1, 3)] @ x <= 1) == [
        (-inf, [(0, 2), (1, 3)], 1)
    ]


def test_each_use_of_an_interval_is_a_new_unknown_but_an_expression_keeps_its_own():
    model = Model()
    x, data = model.variables("x", 2), Interval(1, 2)
    reused = data * x[0]
    model.add(reused + reused * data <= 1)
    assert model._problem().graph.constants.uncertain.sum() == 2
    product = Interval(A, A + 1) @ x
    model.add(product <= 1)
    with pytest.raises(InputError, match="only once"):
        model.add(product >= 0)


def test_a_fraction_as_the_base_of_a_power_is_not_rounded():
    model = Model()
    model.add(F(1, 3) ** model.variable("x") <= 1)
    assert model._problem().graph.constants.low[0] == F(1, 3)


def test_every_operation_can_be_written():
    model = Model()
    x = model.variables("x", 2)
    for name in set(functions.__all__) - {"pi"}:
        arity = 2 if name in ("atan2", "minimum", "maximum") else 1
        model.add(getattr(functions, name)(*[x] * arity) <= functions.pi)
    model.minimize((abs(-(x**2)) * x / 3 + x**0.5).sum())
    assert set(model._problem().graph.op.tolist()) == set(Op)


def test_a_finished_problem_can_be_extended():
    first = Model("base")
    x = first.variable("x", 0, 1)
    first.add(x / 3 <= 5, name="old")
    first.minimize(7 * x)
    model = Model._from_problem(first._problem())
    assert model._problem() is first._problem()
    model.add(2 * model["x"] - model.variable("y") / 5 >= 1, name="new")
    assert model._problem() is model._problem()
    problem = lift(model._problem()).problem
    assert rows_of(problem) == [(-inf, {"x": F(1, 3)}, 5), (1, {"x": 2, "y": F(-1, 5)}, inf)]
    assert (problem.name, costs_of(problem)) == ("base", ([7, 0], 0))
    model.maximize(model["y"] / 9)
    assert costs_of(lift(model._problem()).problem) == ([0, F(1, 9)], 0)


def test_variables_can_be_keys_and_list_members():
    model = Model()
    y, x, z = model.variable("y"), model.variables("x", 3), model.variable("z")
    assert {x[1]: "found"}[model["x[1]"]] == "found"
    assert z in [y, z]
    assert x[1:].names + (y.name, z.name) == ("x[1]", "x[2]", "y", "z")  # noqa: RUF005


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda m, x: bool(x[0] <= 1), "neither true nor false"),
        (lambda m, x: m.add(0 <= x[0] <= 1), "between"),
        (lambda m, x: m.add(x[0] == x[1] == x[0]), "chained"),
        (lambda m, x: x[0] < 1, "<="),
        (lambda m, x: m.add(x[0]), "comparison"),
        (lambda m, x: x[0] * nan, "NaN"),
        (lambda m, x: x[0] + inf, "infinite"),
        (lambda m, x: x[0] * Decimal("1e999999999"), "magnitude"),
        (lambda m, x: x[0] ** 2**40, "exponent"),
        (lambda m, x: m.add(x[0] <= nan, name="cap"), "'cap': the upper side is NaN"),
        (lambda m, x: m.add(x >= inf), r"\+infinity"),
        (lambda m, x: np.array([[1, 2], [nan, 1]]) @ x, r"entry \[1, 0\] .* NaN"),
        (lambda m, x: sparse.csr_array([[0, inf]]) @ x, r"entry \[0, 1\] .* infinite"),
        (lambda m, x: ["1", 2] @ x, r"entry \[0\] .* not str"),
        (lambda m, x: np.array([1j, 2]) @ x, "complex"),
        (lambda m, x: Interval(A + 1, A) @ x, r"entry \[0, 0\] .* lower end"),
        (lambda m, x: np.ones((2, 3)) @ x, r"shape \(2, 3\)"),
        (lambda m, x: m.add(A @ x <= np.ones(3)), r"shape \(3,\)"),
        (lambda m, x: x + np.ones(3), "2 and 3"),
        (lambda m, x: m.variable("x[1]"), r"already a variable named 'x\[1\]'"),
        (lambda m, x: m.variables("y", 2, [0, nan]), r"entry \[1\] of the lower bound .* 'y'"),
        (lambda m, x: m.variable("y", Interval(0, 1)), "must be a number"),
        (lambda m, x: m.add(x[0] <= 1, name="first"), "already a constraint named 'first'"),
        (lambda m, x: m["w"], "no variable named 'w'"),
        (lambda m, x: x[0] + Model().variable("w"), "two models"),
        (lambda m, x: m.add(Model().variable("w") <= 1), "two models"),
        (lambda m, x: m.minimize(x), "single expression"),
        (lambda m, x: Model(floats="fast"), "floats"),
    ],
)
def test_mistakes_are_explained_and_change_nothing(mistake, message):
    model = Model()
    x = model.variables("x", 2)
    model.add(x[0] <= 5, name="first")
    before = model._problem()
    with pytest.raises(InputError, match=message):
        mistake(model, x)
    assert model._problem() is before


def test_the_math_module_points_to_ours():
    with pytest.raises(TypeError, match=r"surebound\.functions"):
        math.sin(Model().variable("x"))
