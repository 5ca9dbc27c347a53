"""Data keeps its exact value, its reading and its domain, from the moment it is handed over."""

import math
from decimal import Decimal
from fractions import Fraction
from fractions import Fraction as F
from math import inf

import numpy as np
import pytest
from scipy import sparse
from scipy.optimize import Bounds

import surebound
from solver_core.lifting import lift
from support.modelling import rows_of
from surebound import InputError, Interval, Model, linprog, narrow, prepare, solve
from surebound.functions import log, maximum, sqrt
from surebound.keywords import options_of


def rows(model):
    return rows_of(lift(model._problem()).problem)


class Column:
    """Like a pandas Series, it converts to an array that shares its memory."""

    def __init__(self, values):
        self.values = values

    def __array__(self, dtype=None, copy=None):
        return self.values


@pytest.mark.parametrize("dtype", ["f2", "f4", "f8", "g", ">f2", ">f4", ">f8"])
@pytest.mark.parametrize("wrap", [np.array, list, np.ma.array, Column])
@pytest.mark.parametrize("floats", ["exact", "decimal"])
def test_every_float_keeps_its_reading(dtype, wrap, floats):
    given = np.array(["0.1", "0.3"]).astype(np.dtype(dtype).newbyteorder("=")).astype(dtype)
    a, b = (F(*v.as_integer_ratio()) for v in given) if floats == "exact" else (F("0.1"), F("0.3"))
    model = Model(floats=floats)
    x = model.variables("x", 2)
    model.add(x @ wrap(given) <= 0)
    model.add(x[0] <= abs(Interval([1, 2], [1, 2])) @ wrap(given))
    model.add(np.concatenate([x, wrap(given)]).sum() <= 0)
    model.add(x <= wrap(given))
    found = rows(model)
    assert (-inf, {"x[0]": a, "x[1]": b}, 0) in found
    assert (-inf, {"x[0]": 1}, a + 2 * b) in found
    assert (-inf, {"x[0]": 1, "x[1]": 1}, -a - b) in found
    assert (-inf, {"x[1]": 1}, b) in found


def test_print_options_do_not_change_a_decimal():
    model = Model(floats="decimal")
    with np.printoptions(legacy="1.13"):
        model.variables("x", 1, np.float32(1.2345678), np.float32([1.2345678]))
    variables = model._problem().variables
    assert variables.lower[0] == variables.upper[0] == F("1.2345678")


@pytest.mark.parametrize(
    "data",
    [
        np.array([1j, 1]),
        np.array(["1", "2"]),
        np.array([1, 2], dtype="m8[s]"),
        np.ma.array([1, 2], mask=[0, 1]),
        [1, np.ma.masked],
    ],
)
def test_what_is_no_real_number_is_refused(data):
    model = Model()
    x = model.variables("x", 2)
    for build in (lambda: x @ data <= 1, lambda: x <= data, lambda: sqrt(x) * data <= 1):
        with pytest.raises(InputError):
            model.add(build())


@pytest.mark.parametrize("make", [np.array, list, lambda b: Column(np.array(b))])
@pytest.mark.parametrize(
    "build",
    [
        lambda x, b: x <= b,
        lambda x, b: x.between(None, b),
        lambda x, b: x - b <= 0,
        lambda x, b: x / 1 - b <= 0,
    ],
)
def test_data_is_copied_when_it_is_handed_over(make, build):
    model, b = Model(), make([1.0, 2.0])
    constraint, interval = build(model.variables("x", 2), b), Interval(b, b)
    getattr(b, "values", b)[0] = 5
    model.add(constraint)
    assert [row[2] for row in rows(model)] == [1, 2]
    assert list(interval.lower) == list(interval.upper) == [1, 2]


def test_an_array_of_no_dimensions_is_copied_too():
    model, b = Model(), np.array(2.0)
    x = model.variable("x")
    constraints = [b * x <= b, x.between(b, b), x <= Interval(b, b)]
    b += 5
    for constraint in constraints:
        model.add(constraint)
    assert rows(model) == [(-inf, {"x": 2}, 2), (2, {"x": 1}, 2), (-inf, {"x": 1}, 2)]


@pytest.mark.parametrize(("floats", "total"), [("exact", F(0.1) + F(0.2)), ("decimal", F("0.3"))])
def test_a_sparse_vector_adds_its_repeats_exactly(floats, total):
    data = sparse.coo_array(([0.1, 0.2], ([1, 1],)), shape=(2,))
    model = Model(floats=floats)
    x = model.variables("x", 2, upper=data)
    side = x <= data
    model.add((x * data).sum() + (x / 1 * data).sum() <= data @ abs(Interval([1, 1], [1, 1])))
    data.data[:] = 9
    model.add(side)
    assert model._problem().variables.upper[1] == total
    assert (-inf, {"x[1]": 2 * total}, total) in rows(model)
    assert (-inf, {"x[1]": 1}, total) in rows(model)


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "dia", "bsr"])
@pytest.mark.parametrize("number", [np.longdouble("0.1"), np.uint64(2**64 - 3)])
def test_every_sparse_format_keeps_a_long_number(form, number):
    data = sparse.coo_array(np.array([[0, number]], dtype=type(number))).asformat(form)
    model = Model()
    x = model.variables("x", 2)
    model.add(data @ x <= 1)
    model.add(Interval(data, data) @ x <= 1)
    value = F(*number.item().as_integer_ratio())
    assert rows(model) == [(-inf, {"x[1]": value}, 1)] * 2


def test_a_list_may_hold_an_infinite_side():
    model = Model()
    model.add(model.variables("x", 2) <= [F(1, 3), inf])
    assert [row[2] for row in rows_of(model._problem())] == [F(1, 3), inf]


@pytest.mark.parametrize("term", [log, sqrt, lambda x: (x + 1) ** 0.5, lambda x: 1 / maximum(x, 0)])
@pytest.mark.parametrize(
    "product",
    [
        lambda v: [1, 0] @ v,
        lambda v: v @ np.zeros(2),
        lambda v: (np.eye(2) @ v)[0],
        lambda v: sparse.csr_array([[1, 0]]) @ (v + 1),
        lambda v: v @ sparse.coo_array(([1, -1], ([1, 1], [0, 0])), shape=(2, 1)),
        lambda v: Interval([1, 0], [2, 0]) @ v,
    ],
)
def test_a_zero_weight_keeps_its_domain(term, product):
    for ends, is_infeasible in (((-3, -2), True), ((2, 3), False)):
        model = Model()
        model.add(product(term(model.variables("x", 2, [1, ends[0]], [2, ends[1]]))) <= 9)
        assert (narrow(model).status == "infeasible") == is_infeasible


def test_a_zero_weight_on_a_term_that_is_always_defined_leaves_no_trace():
    model = Model()
    model.add([1, 0] @ (model.variables("x", 2) ** [1, 2] / 2) <= 1)
    assert rows(model) == [(-inf, {"x[0]": F(1, 2)}, 1)]


@pytest.mark.parametrize(
    "build",
    [
        lambda x, u: u + 0 * x,
        lambda x, u: np.ones(2) * u,
        lambda x, u: maximum(u, 0, x - 9),
        lambda x, u: np.where([True, True], u, x),
        lambda x, u: np.clip(u, 0, x + 9),
        lambda x, u: np.array([u, u]),
    ],
)
def test_a_broadcast_interval_is_a_new_unknown_for_each_entry(build):
    model = Model()
    x = model.variables("x", 2, [1, 2], [1, 2])
    model.add(x == build(x, Interval(1, 2)))
    problem = model._problem()
    assert problem.graph.constants.uncertain.sum() + problem.rows.lower.uncertain.sum() == 2
    assert narrow(model).status != "infeasible"


def test_linprog_reads_exactly():
    big = 2**53
    assert linprog([1], [[1]], [big], bounds=Bounds([big + 1], inf)).status == 2
    assert linprog([1, 1], bounds=Interval([1, 2], [5, 7])).fun == pytest.approx(3)
    tiny = sparse.coo_array(([1.0, -1e-20, -1.0], ([0] * 3, [0] * 3)), shape=(1, 1))
    assert linprog(tiny).status == 3
    assert linprog([1], [[1]], tiny).status == 2
    side = sparse.coo_array(([0.1, 0.2], ([0, 0],)), shape=(1,))
    bounds = Bounds(np.float32([0.3]), np.float64([0.3]))
    assert linprog([1], A_eq=[[1]], b_eq=side, bounds=bounds, floats="decimal").status == 0


def test_a_box_and_parameters_keep_the_reading_of_a_short_float():
    model, data = Model(floats="decimal"), np.float32([0.1, 0.2])
    x = model.variable("x", 0, 0.1)
    with prepare(model) as prepared:
        assert prepared.narrow({x: data}).status != "infeasible"
    model.custom("kind", x, Column(data))
    assert model._problem().custom[0].parameters[0] == F("0.1")


@pytest.mark.parametrize(
    "given", [np.float32(0.5), np.longdouble(0.5), np.array(0.5), Decimal("0.5")]
)
@pytest.mark.parametrize("name", ["tolerance", "time_limit", "precision", "epsilon"])
def test_an_option_may_be_any_number(name, given):
    read = getattr(options_of({name: given}), name)
    assert (read, type(read)) == (0.5, F if name == "epsilon" else float)


def test_an_option_beyond_the_doubles_is_refused():
    with pytest.raises(InputError, match="time_limit has a magnitude"):
        solve(Model(), time_limit=10**400)


@pytest.mark.parametrize(
    ("floats", "epsilon"), [("exact", Fraction(0.3)), ("decimal", Fraction("0.3"))]
)
def test_an_exact_option_is_read_like_the_models_floats(floats, epsilon):
    model = surebound.Model(floats=floats)
    model.minimize(model.variable("x", 0, 1))
    upper = surebound.solve(model, epsilon=0.3, outer=True).domains["x"].upper
    assert math.nextafter(upper, 0) < epsilon <= upper


@pytest.mark.parametrize("product", [lambda c, x: c @ np.array(x), np.dot])
def test_a_short_float_that_meets_a_list_of_variables_is_not_misread(product):
    x = list(surebound.Model(floats="decimal").variables("x", 2))
    with pytest.raises(surebound.InputError):
        product(np.array([3.1, 0.2], dtype=np.float32), x)
