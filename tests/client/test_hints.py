import math

import numpy as np
import pytest

import surebound
from support.service import serving
from surebound import InputError, Model, functions


def tenths(total, floats="exact", kind="scalar"):
    model = Model(floats=floats)
    x = model.variables("x", 2, [0.1, 0.2], 1)
    if kind == "scalar":
        model.add(x[0] + x[1] <= total)
    elif kind == "array":
        model.add(np.ones((1, 2)) @ x <= [total])
    else:
        model.add(x[0] + x[1] <= total)
        model.add(functions.exp(x[0]) <= model.variable("y", 0, 5))
    model.minimize(x[0])
    return model


def hinted(result):
    return any('Model(floats="decimal")' in note for note in result.notes)


@pytest.mark.parametrize("kind", ["scalar", "array", "nonlinear"])
@pytest.mark.parametrize("ask", [surebound.narrow, surebound.solve])
def test_only_a_model_that_decimals_would_save_gets_the_hint(ask, kind):
    for model, wanted in [
        (tenths(0.3, kind=kind), True),
        (tenths(0.29, kind=kind), False),
        (tenths(0.29, "decimal", kind), False),
    ]:
        result = ask(model)
        assert (result.status, hinted(result)) == ("infeasible", wanted)
    assert not hinted(ask(tenths(0.3, "decimal", kind)))


def test_a_server_gives_the_hint():
    with serving() as address, surebound.connect(address) as server:
        assert hinted(server.solve(tenths(0.3)))


@pytest.mark.parametrize("count", [None, 1, 3])
@pytest.mark.parametrize(
    ("mistake", "advice"),
    [
        (lambda x: 1 if x <= 1 else 0, "model.add"),
        (lambda x: 0 <= x <= 1, "between"),
        (lambda x: np.float64(0) <= x <= 1, "between"),
        (lambda x: all(x <= 1), "model.add"),
        (lambda x: np.all(x <= 1), "model.add"),
        (lambda x: x < 1, "use <="),
        (lambda x: np.float64(1) > x, "use <="),
        (lambda x: max(x, x + 1), "functions.minimum or maximum"),
        (math.sin, "surebound.functions"),
        (math.floor, "surebound.functions"),
        (np.cbrt, "surebound.functions"),
    ],
)
def test_python_habits_get_advice(mistake, advice, count):
    x = Model().variable("x") if count is None else Model().variables("x", count)
    with pytest.raises((InputError, TypeError), match=advice):
        mistake(x)


@pytest.mark.parametrize(
    "function",
    [
        *(np.sin, np.arctan, np.sqrt, np.abs, np.square, np.negative),
        lambda x: np.maximum(1, x),
        lambda x: np.arctan2(x, 2),
        lambda x: np.float32(2) ** x - np.array(3) / x,
        lambda x: np.array([[1, 2], [3, 4]]) @ (np.array([5, 6]) - x),
    ],
)
def test_numpy_functions(function):
    model, values = Model(), np.array([0.5, 2])
    x, y = model.variables("x", 2, values, values), model.variables("y", 2)
    model.add(y == function(x))
    lower, upper = np.transpose(surebound.narrow(model).domains[y])
    np.testing.assert_allclose([lower, upper], [function(values)] * 2)
