"""NumPy either gives our objects the meaning that it gives numbers, or refuses them."""

import operator
import pickle
import warnings

import numpy as np
import pytest
from scipy import sparse

from solver_core.model.graph import BINARY, Op
from surebound import InputError, Interval, Model, narrow, solve
from surebound.expressions import Constraint, Expression
from surebound.flatten import node_of
from surebound.vectors import ExpressionArray

X, Y, S = np.array([0.75, 0.25, 0.5]), np.array([2.0, 1.5, 3.0]), 0.625
DATA, MATRIX = np.array([3.0, 0.0, -2.0]), np.array([[1.0, 2.0, 0.0], [0.0, -1.0, 4.0]])
MASK = np.array([True, False, True])
_RENAMED = {Op.SUB: "subtract", Op.MUL: "multiply", Op.DIV: "divide", Op.POW: "power"}
_RENAMED |= {Op.MIN: "minimum", Op.MAX: "maximum", Op.NEG: "negative"}


@pytest.fixture
def model():
    model = Model()
    model.variables("x", 3), model.variables("y", 3), model.variable("s")
    return model


def variables(model):
    x, y = (np.concatenate([model[f"{n}[{k}]"] + np.zeros(1) for k in range(3)]) for n in "xy")
    return x, y, model["s"]


def value(result, model):
    """The result in floats, where x, y and s are X, Y and S."""
    if isinstance(result, Interval):
        return np.array(result.lower, dtype=float)
    if isinstance(result, Constraint):
        body = value(result._body, model)
        return 1.0 * ((result._lower <= body) & (body <= result._upper))
    if isinstance(result, np.ndarray) and result.dtype == object:
        return np.array([value(entry, model) for entry in result.flat]).reshape(result.shape)
    if isinstance(result, ExpressionArray | list | tuple):
        return np.array([value(entry, model) for entry in result])
    if not isinstance(result, Expression):
        return np.array(result, dtype=float)
    root, graph, values = node_of(result, model), model._draft.nodes.build(), []
    for code, left, right in zip(graph.op, graph.left, graph.right, strict=True):
        op = Op(code)
        if op < Op.ADD:
            values.append(
                [*X, *Y, S][left] if op == Op.VARIABLE else float(graph.constants.low[left])
            )
        elif op == Op.POWI:
            values.append(values[left] ** float(right))
        else:
            function = getattr(np, _RENAMED.get(op, op.name.lower()))
            values.append(function(values[left], *([values[right]] if op in BINARY else [])))
    return np.array(values[root])


@pytest.mark.parametrize(
    "call",
    [
        lambda x, y, s: np.array(x).sum(),
        lambda x, y, s: MATRIX @ np.asarray(x),
        lambda x, y, s: np.array([x, y]) @ x,
        lambda x, y, s: np.array([x, y]).sum(axis=0) + x,
        lambda x, y, s: x @ np.vstack([x, y]).T,
        lambda x, y, s: np.dot(x, y) + np.dot(2, x) + np.inner(x, MATRIX)[1],
        lambda x, y, s: np.sum(x, axis=0) + np.mean(y) + np.prod(x) + np.sum(s),
        lambda x, y, s: np.average(x, weights=[1, 2, 4]),
        lambda x, y, s: np.concatenate([x, [1, s], y[:1]]) * 2,
        lambda x, y, s: np.hstack([x, s]),
        lambda x, y, s: np.append(x, 4),
        lambda x, y, s: np.where(MASK, x, 7),
        lambda x, y, s: np.max(x) - np.min(y) + np.maximum.reduce(y) + np.add.reduce(x),
        lambda x, y, s: np.clip(x, 0.3, 0.6) + np.clip(y, None, 2) + np.clip(s, DATA, np.inf),
        lambda x, y, s: [np.linalg.norm(x - y, order) for order in (None, 1, np.inf)],
        lambda x, y, s: np.cumsum(x) + np.roll(y, 1) + np.flip(x) + np.multiply.accumulate(y),
        lambda x, y, s: np.diff(x),
        lambda x, y, s: np.outer(x, DATA),
        lambda x, y, s: np.polyval([1, 2, 3], x),
        lambda x, y, s: np.arctan2(x, y) + np.square(x) + np.abs(-x) + np.arccosh(y),
        lambda x, y, s: (-y) ** np.where([False] * 3, x, 2),
        lambda x, y, s: sparse.csr_array(MATRIX) @ np.sqrt(x),
        lambda x, y, s: np.array(x) <= y - 1.5,
        lambda x, y, s: np.shape(x),
        lambda x, y, s: np.ma.array(DATA) * x - np.ma.array(DATA) / s,
    ],
)
def test_common_calls_give_the_right_result(model, call):
    assert value(call(*variables(model)), model) == pytest.approx(1.0 * np.array(call(X, Y, S)))


@pytest.mark.parametrize("dtype", [np.float16, np.float32])
def test_a_short_float_that_numpy_lengthens_is_not_read_as_another_decimal(dtype):
    x, data = Model(floats="decimal").variables("x", 2), np.array([0.1, 0.2], dtype=dtype)
    with pytest.raises(InputError, match="may be the float32"):
        data.dot(x)
    np.array([0.1, 0.5]).dot(x)


def test_rearranged_variables_are_still_variables():
    x = Model().variables("x", 3)
    assert np.concatenate([x[2:], x[:1]]).names == ("x[2]", "x[0]")


@pytest.mark.parametrize(
    "call",
    [
        lambda x, u: np.array(x) <= 1,
        lambda x, u: np.array(x, dtype=float),
        lambda x, u: np.array(x).max(),
        lambda x, u: np.sort(x),
        lambda x, u: np.sum(x, where=MASK),
        lambda x, u: np.sum(x, axis=1),
        lambda x, u: np.add(x, 1, out=np.zeros(3)),
        lambda x, u: np.multiply.outer(x, x),
        lambda x, u: operator.iadd(np.zeros(3), x),
        lambda x, u: operator.imul(np.ones(2), u),
        lambda x, u: np.where(x <= 1, 1, 0),
        lambda x, u: np.where(u, 1, 0),
        lambda x, u: np.any(x <= 1),
        lambda x, u: np.array(x <= 1).max(),
        lambda x, u: np.logical_or(x[0] == x[1], True),
        lambda x, u: x + [x, x, x],  # noqa: RUF005
        lambda x, u: np.array([u, u], dtype=float),
        lambda x, u: np.array([u, u]).max(),
        lambda x, u: max(u, Interval(0, 3)),
        lambda x, u: np.log10(u),
        lambda x, u: np.eye(2) @ u,
        lambda x, u: sparse.eye_array(2) @ u,
        lambda x, u: sparse.csr_array(MATRIX).multiply(x) <= 1,
        lambda x, u: np.ma.array(DATA, mask=MASK) * x,
    ],
)
def test_the_rest_is_refused(call):
    with pytest.raises((TypeError, InputError)):
        call(Model().variables("x", 3), Interval(1, 2))


@pytest.mark.parametrize(
    ("build", "ends"),
    [
        (np.sqrt, (1, 2)),
        (np.sum, (1, 4)),
        (np.mean, (1, 4)),
        (np.negative, (-4, -1)),
        (lambda u: abs(u), (1, 4)),
        (lambda u: 2 * u, (2, 8)),
        (lambda u: 2**u, (2, 16)),
        (lambda u: u + u, (2, 8)),
        (lambda u: np.subtract(u, u), (-3, 3)),
        (lambda u: np.dot([1, -1], [1, 1] * u), (-3, 3)),
        (lambda u: np.array([u, u]) @ np.array([1, -1]), (-3, 3)),
        (lambda u: np.full(3, u).sum(), (3, 12)),
        (lambda u: np.clip(u, 2, 3), (2, 3)),
        (lambda u: Interval([1, 2], [3, 4]) @ np.array([1, -1]), (-3, 1)),
    ],
)
def test_an_interval_is_one_uncertain_value(build, ends):
    model = Model()
    model.add(model.variable("z") == build(Interval(1, 4)))
    assert tuple(narrow(model).domains["z"]) == pytest.approx(ends)


def test_the_intervals_of_results_stay_pairs():
    model = Model()
    x = model.variables("x", 2, [1, 0], [4, 3])
    first, second = domains = narrow(model).domains[x]
    assert np.array(domains).tolist() == [[1, 4], [0, 3]]
    assert np.array(pickle.loads(pickle.dumps(first)), dtype=int).tolist() == [1, 4]
    assert (np.mean(first), np.diff(first)[0], np.isfinite(first).all()) == (2.5, 3, True)
    assert np.allclose(first, (1, 4))
    assert sorted(domains) == [second, first]
    model.minimize(x.sum())
    assert np.array(solve(model).objective) == pytest.approx([1, 1])
    model.add(model.variable("z") == np.sqrt(first))
    assert narrow(model).domains["z"] == (1, 2)


# These touch files or settings, or describe an object and not its value.
_NOT_ARITHMETIC = (
    *("save", "load", "from", "gen", "set", "get", "show", "test", "info", "print", "errstate"),
    *(
        "empty",
        "array2",
        "array_repr",
        "array_str",
        "is",
        "iter",
        "may_share",
        "shares",
        "can_",
        "bmat",
    ),
)


# These loop over an Interval, or ask for its truth, before NumPy asks us. Unpacking needs the loop.
_AS_PYTHON_DOES = {"stack", "hstack", "vstack", "dstack", "row_stack", "column_stack"}
_AS_PYTHON_DOES |= {"choose", "lexsort", "logical_and", "logical_or"}


def numpy_calls():
    for module in (np, np.linalg):
        for name in dir(module):
            function = getattr(module, name)
            if name.startswith(("_", *_NOT_ARITHMETIC)) or isinstance(function, type):
                continue
            if callable(function):
                yield name, function
            if isinstance(function, np.ufunc) and function.nin == 2:
                for method in ("reduce", "accumulate", "outer"):
                    yield f"{name}.{method}", getattr(function, method)


PATTERNS = [
    lambda a: (a,),
    lambda a: (a, a),
    lambda a: (a, 2),
    lambda a: (2, a),
    lambda a: (a, DATA),
    lambda a: (DATA, a),
    lambda a: (MATRIX, a),
    lambda a: ([a, a],),
    lambda a: (MASK, a, DATA),
    lambda a: (a, 0.3, 0.6),
]


def misreadings(calls, kind):
    for name, function in calls:
        for number, pattern in enumerate(PATTERNS):
            model = Model()
            x, _, s = model.variables("x", 3), model.variables("y", 3), model.variable("s")
            ours, plain = {
                "vector": (x, X.copy()),
                "variable": (s, S),
                "interval": (Interval(S, S), S),
                "intervals": (Interval(X, X), X.copy()),
            }[kind]
            with warnings.catch_warnings(action="ignore"):
                try:
                    expected = value(function(*pattern(plain)), model)
                    result = function(*pattern(ours))
                except Exception:
                    continue
                if isinstance(result, bool | np.bool_) or getattr(result, "dtype", 0) == "bool":
                    continue  # a model takes no truth value as a constraint
                found = value(result, model)
            if found.shape != expected.shape or not np.allclose(found, expected, equal_nan=True):
                yield name, number


@pytest.mark.parametrize("kind", ["vector", "variable", "interval", "intervals"])
def test_no_public_function_misreads(kind):
    names = {name.partition(".")[0] for name, _ in misreadings(numpy_calls(), kind)}
    assert names <= (_AS_PYTHON_DOES if "interval" in kind else set())
