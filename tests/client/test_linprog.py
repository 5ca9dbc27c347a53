from fractions import Fraction

import numpy as np
import pytest
from scipy import optimize, sparse

from surebound import InputError, Interval, linprog

BASE = {"c": [-1, -2], "A_ub": [[1, 1], [1, 3]], "b_ub": [4, 6]}


def assert_agree(marginals=True, **problem):
    ours, theirs = linprog(**problem), optimize.linprog(**problem)
    assert (ours.status, ours.success) == (theirs.status, theirs.success)
    if theirs.status:
        assert ours.x is ours.fun is ours.slack is ours.eqlin.marginals is None
        return ours
    for field in ("x", "fun", "slack", "con"):
        np.testing.assert_allclose(ours[field], theirs[field], atol=1e-6)
    for part in ("ineqlin", "eqlin", "lower", "upper"):
        for field in ("residual", "marginals")[: 1 + marginals]:
            np.testing.assert_allclose(ours[part][field], theirs[part][field], atol=1e-6)
    return ours


def test_seeded_problems_agree_with_scipy():
    statuses = set()
    for seed in range(60):
        random = np.random.default_rng(seed)
        n, m, k = random.integers(3, 8), random.integers(0, 7), random.integers(0, 3)
        kinds = [(0, None), (None, None), (-1, 2), (None, 3)]
        result = assert_agree(
            c=random.normal(size=n),
            A_ub=random.normal(size=(m, n)),
            b_ub=random.normal(size=m),
            A_eq=random.normal(size=(k, n)),
            b_eq=random.normal(size=k),
            bounds=[kinds[kind] for kind in random.integers(0, 4, n)],
            options={"presolve": False},
        )
        statuses.add(result.status)
    assert statuses == {0, 2, 3}


@pytest.mark.parametrize(
    "change",
    [
        *({"bounds": each} for each in (None, [], (0, 2), [(0, 2)], [[0], [2]], (None, 0.5))),
        {"bounds": [(0, None), (-np.inf, 0.5)]},
        {"bounds": np.array([[0, np.nan], [0, 0.5]])},
        {"bounds": np.array([[0, 2], [0, 5]])},
        {"bounds": (3, 1)},
        {"bounds": (np.inf, None)},
        {"c": [[-1, -2]], "b_ub": [[4], [6]]},
        {"c": -1, "A_ub": [[2]], "b_ub": 3},
        {"A_ub": sparse.csr_matrix([[1, 1], [1, 3]])},
        {"A_ub": sparse.coo_array([[1, 1], [1, 3]]), "method": "HiGHS-DS"},
        {"A_ub": None, "b_ub": None},
        {"A_ub": None, "b_ub": None, "bounds": (0, 1)},
        {"options": {"time_limit": 30, "disp": False}},
    ],
    ids=str,
)
def test_forms_of_arguments(change):
    assert_agree(**BASE | change)


@pytest.mark.parametrize("integrality", [1, [1, 0], [0, 2], [3, 3]])
def test_integrality(integrality):
    problem = {"c": [-1, -2.1], "b_ub": [4.5, 6.7], "bounds": [(0.5, 9), (1.4, 9)]}
    if integrality in (1, [3, 3]):
        problem["bounds"] = [(1, 9), (1, 9)]
    assert_agree(marginals=False, **BASE | problem, integrality=integrality)


def test_positional_order_callback_and_exact_numbers():
    seen = []
    third = Fraction(1, 3)
    result = linprog([1], None, None, [[3]], [1], (third, 1), "simplex", seen.append, {}, [0], 0)
    assert third in result.proved.objective
    assert seen[-1].x == result.x
    assert linprog(**BASE).nit > 0


def test_limits_and_unknown_options():
    with pytest.warns(optimize.OptimizeWarning, match="maxiter"):
        result = linprog(**BASE, options={"time_limit": 0, "maxiter": 5})
    assert (result.status, result.success) == (1, False)


def test_decimal_advice():
    problem = {"c": [1, 1], "A_eq": [[1, 0], [0, 1], [1, 1]], "b_eq": [0.1, 0.2, 0.3]}
    assert 'linprog(..., floats="decimal")' in linprog(**problem).message
    assert Fraction(3, 10) in linprog(**problem, floats="decimal").proved.objective


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"c": [1, np.nan]}, r"entry \[1\] of c is NaN"),
        ({"c": [1, np.inf]}, "of c is infinite"),
        ({"c": []}, "at least one"),
        ({"A_ub": [1, 1]}, "A_ub must be a matrix"),
        ({"A_ub": [[1, None], [1, 1]]}, "of A_ub must be a number"),
        ({"A_ub": [[1, Interval(1, 2)], [1, 1]]}, "plain numbers"),
        ({"b_ub": None}, "b_ub has 0 entries"),
        ({"bounds": [(0, 1)] * 3}, "bounds must be one"),
        ({"bounds": ("a", 1)}, "numbers or None"),
        ({"integrality": [1, 4]}, "integrality"),
        ({"method": "newton"}, "method"),
    ],
)
def test_mistakes(change, message):
    with pytest.raises(InputError, match=message):
        linprog(**BASE | change)
