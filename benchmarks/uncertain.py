"""Times models with free variables and rows uncertain by 1%, beside HiGHS's unproved MILP.

python benchmarks/uncertain.py [--size 30] [--seeds 2] [--time-limit 60] [--no-peer]
"""

import argparse
import itertools
import time

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, LinearConstraint, milp

import surebound

Floats = NDArray[np.float64]
ERROR = 0.01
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


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=30)
    parser.add_argument("--seeds", type=int, default=2)
    parser.add_argument("--time-limit", type=float, default=60)
    parser.add_argument("--no-peer", action="store_true")
    args = parser.parse_args()
    kinds, counts = ("equalities", "inequalities"), (0, args.size // 2)
    for kind, zeros, seed in itertools.product(kinds, counts, range(args.seeds)):
        matrix, lower, upper, costs = data = instance(kind, args.size, zeros, seed)
        model = surebound.Model()
        x = model.variables("x", args.size)
        model.add((matrix @ x).between(lower, upper))
        model.minimize(costs @ x)
        result = surebound.solve(model, uncertainty=ERROR, time_limit=args.time_limit)
        line = f"{kind:12} {zeros:2} zeros  {result.status:8} {result.seconds:6.2f} s"
        line += f"  {result.objective:.12g}"
        if not args.no_peer:
            started = time.perf_counter()
            value = peer(*data, args.time_limit)
            line += f"  HiGHS {value:.12g} in {time.perf_counter() - started:.2f} s"
        print(line, flush=True)


if __name__ == "__main__":
    main()
