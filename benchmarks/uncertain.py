"""Models with free variables and rows uncertain by 1%, beside HiGHS's unproved MILP."""

import itertools
import time
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp
from timing import Row, Wrong, geometric_mean

import surebound

Floats = NDArray[np.float64]
ERROR = 0.01
SMALL, LARGE = 10, 30  # variables; the peer takes too long on the large
TIME_LIMIT = 60
FAR = 1e3  # the peer needs bounds on the variables


def instance(kind: str, size: int, zeros: int, seed: int) -> tuple[Floats, Floats, Floats, Floats]:
    """A matrix, its sides and costs. The plain program's optimum has `zeros` components at 0."""
    rng = np.random.default_rng(seed)
    x = rng.uniform(-5, 5, size) * (np.arange(size) >= zeros)
    if kind == "equalities":
        matrix = rng.uniform(-1, 1, (size, size)) + 5 * np.eye(size)
        return matrix, matrix @ x, matrix @ x, rng.uniform(-1, 1, size)
    matrix = rng.uniform(-1, 1, (3 * size, size))
    room = rng.uniform(1, 5, 3 * size) * (np.arange(3 * size) >= size)
    costs = -rng.uniform(0.1, 1, size) @ matrix[:size]
    return matrix, np.full(3 * size, -np.inf), matrix @ x + room, costs


def peer(matrix: Floats, lower: Floats, upper: Floats, costs: Floats, seconds: float) -> float:
    """x = p - q, and a binary variable lets only one of the two be positive."""
    size, radius = len(costs), ERROR * np.abs(matrix)
    eye, zero, none = np.eye(size), np.zeros((size, size)), np.zeros(matrix.shape)
    rows = [
        LinearConstraint(np.hstack([matrix - radius, -matrix - radius, none]), ub=upper),
        LinearConstraint(np.hstack([matrix + radius, radius - matrix, none]), lb=lower),
        LinearConstraint(np.hstack([eye, zero, -FAR * eye]), ub=0),
        LinearConstraint(np.hstack([zero, eye, FAR * eye]), ub=FAR),
    ]
    found = milp(
        np.concatenate([costs, -costs, np.zeros(size)]),
        constraints=rows,
        integrality=np.repeat([0, 0, 1], size),
        bounds=Bounds(0, np.repeat([FAR, FAR, 1], size)),
        options={"time_limit": seconds, "mip_rel_gap": 1e-9},
    )
    return float(found.fun) if found.success else np.nan


def instances(size: int) -> list[tuple[Floats, Floats, Floats, Floats]]:
    kinds = itertools.product(("equalities", "inequalities"), (0, size // 2))
    return [instance(kind, size, zeros, seed=0) for kind, zeros in kinds]


def solve(matrix: Floats, lower: Floats, upper: Floats, costs: Floats) -> surebound.Result:
    model = surebound.Model()
    x = model.variables("x", len(costs))
    model.add((matrix @ x).between(lower, upper))
    model.minimize(costs @ x)
    result = surebound.solve(model, uncertainty=ERROR, time_limit=TIME_LIMIT)
    if result.status != "optimal":
        raise Wrong(f"a program of {len(costs)} variables is only {result.status}")
    return result


def uncertain(_: Path) -> Iterator[Row]:
    ours, theirs = [], []
    for data in instances(SMALL):
        result, started = solve(*data), time.perf_counter()
        value = peer(*data, TIME_LIMIT)
        theirs.append(time.perf_counter() - started)
        ours.append(result.seconds)
        low, high = result.objective
        if max(low - value, value - high) > 1e-3 * max(1, abs(value)):
            raise Wrong(f"HiGHS finds {value}, outside {result.objective}")
    mean = geometric_mean(ours)
    work = "uncertain rows, {} free variables".format
    yield Row(work(SMALL), mean, "HiGHS's MILP", geometric_mean(theirs))
    large = geometric_mean(solve(*data).seconds for data in instances(LARGE))
    yield Row(work(LARGE), large, f"ours with {SMALL}", mean)
