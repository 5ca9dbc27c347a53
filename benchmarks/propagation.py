"""Times propagation: a node's revision, preparation, one small call, and long chains.

Run as `python benchmarks/propagation.py`. Pyomo's FBBT is timed beside it if it is installed.
"""

import importlib.util
import random
import time
import timeit
from collections.abc import Callable

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.graph import GraphBuilder, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem, Relations, Rows, Variables
from solver_core.propagation.module import Propagation, network_of

# x[i] * x[j] + 3 * x[k]^power - x[i] = value
Equation = tuple[int, int, int, int, float]
DOMAIN = (0.5, 3.0)


def least_seconds(run: Callable[[], object], calls: int = 1) -> float:
    return min(timeit.repeat(run, timer=time.process_time, number=calls, repeat=5)) / calls


def variables(count: int, lower: float, upper: float) -> Variables:
    ends = (Numbers.doubles(np.full(count, end)) for end in (lower, upper))
    return Variables(("x",) * count, next(ends), next(ends), np.zeros(count, dtype=bool))


def equations(count: int) -> list[Equation]:
    rng = random.Random(0)
    x = [rng.randrange(64, 128) / 64 for _ in range(count)]
    shapes = [(i, *rng.sample(range(count), 2), rng.choice([2, 3])) for i in range(count)]
    return [(i, j, k, n, x[i] * x[j] + 3 * x[k] ** n - x[i]) for i, j, k, n in shapes]


def polynomials(system: list[Equation]) -> Problem:
    builder = GraphBuilder()
    node, x = builder.node, builder.variable
    roots = []
    for i, j, k, power, _ in system:
        term = node(Op.MUL, builder.constant(3), node(Op.POWI, x(k), power))
        roots.append(node(Op.SUB, node(Op.ADD, node(Op.MUL, x(i), x(j)), term), x(i)))
    values = Numbers.doubles([equation[-1] for equation in system])
    relations = Relations(("c",) * len(roots), np.array(roots, dtype=np.int32), values, values)
    return Problem(variables(len(system), *DOMAIN), graph=builder.build(), relations=relations)


def chain(order: Ints) -> Problem:
    """x[i + 1] >= x[i] + 1, for each i in this order."""
    n = len(order)
    coefficients, lower, upper = (
        Ranges.exactly(Numbers.doubles(np.tile(values, n))) for values in ([-1, 1], [1], [np.inf])
    )
    columns = np.column_stack([order, order + 1]).ravel().astype(np.int32)
    rows = Rows(("r",) * n, 2 * np.arange(n + 1), columns, coefficients, lower, upper)
    return Problem(variables(n + 1, 0, n), rows)


def report(title: str, problem: Problem, calls: int = 1) -> float:
    module, budget = Propagation(), Budget()
    claimed = module.claim(problem)
    box = Box(problem.variables.lower.down, problem.variables.upper.up)
    contractor = module.prepare(problem, claimed)
    nodes = network_of(problem, claimed).contract(box.lower.copy(), box.upper.copy(), budget)
    assert nodes, "every model here has a solution"
    preparing = least_seconds(lambda: module.prepare(problem, claimed), calls)
    contracting = least_seconds(lambda: contractor.contract(box, budget), calls)
    times = f"{1e3 * preparing:12.4f}{1e3 * contracting:13.4f}"
    print(f"{title:32}{times}{nodes:11}{1e9 * contracting / nodes:11.1f}")
    return preparing + contracting


def pyomo_seconds(system: list[Equation]) -> float:
    import pyomo.environ as pyomo
    from pyomo.contrib.fbbt.fbbt import fbbt

    model = pyomo.ConcreteModel()
    model.x = x = pyomo.Var(range(len(system)), bounds=DOMAIN)
    model.equations = pyomo.ConstraintList()
    for i, j, k, power, value in system:
        model.equations.add(x[i] * x[j] + 3 * x[k] ** power - x[i] == value)
    start = time.process_time()
    fbbt(model)
    return time.process_time() - start


def main() -> None:
    print(f"{'model':32}{'prepare ms':>12}{'contract ms':>13}{'nodes':>11}{'ns a node':>11}")
    system = equations(10_000)
    ours = report("10,000 polynomial equations", polynomials(system))
    report("one row", chain(np.arange(1)), calls=1000)
    for count in (100_000, 1_000_000):
        report(f"chain of {count:,}", chain(np.arange(count)))
        report(f"chain of {count:,}, reversed", chain(np.arange(count)[::-1]))
    if importlib.util.find_spec("pyomo"):
        peer = pyomo_seconds(system)
        print(f"Pyomo's FBBT on the polynomials: {peer:.2f} s; ours / theirs = {ours / peer:.4f}")


if __name__ == "__main__":
    main()
