"""Propagation alone: a large sparse model, one small call, and long chains."""

import random
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from timeit import timeit

import numpy as np
from timing import Row, Wrong, fastest, in_fresh_process, seconds

import surebound
from solver_core.budget import Budget
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.graph import GraphBuilder, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem, Relations, Rows, Variables
from solver_core.propagation.module import Propagation

# x[i] * x[j] + 3 * x[k]^power - x[i] = value
Equation = tuple[int, int, int, int, float]
DOMAIN = (0.5, 3.0)
CALLS = 20_000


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


def propagate(problem: Problem) -> None:
    module = Propagation()
    box = Box(problem.variables.lower.down, problem.variables.upper.up)
    if module.prepare(problem, module.claim(problem)).contract(box, Budget()) is None:
        raise Wrong("a model with a solution was found empty")


def pyomo_seconds(system: list[Equation]) -> float:
    import pyomo.environ as pyomo
    from pyomo.contrib.fbbt.fbbt import fbbt

    model = pyomo.ConcreteModel()
    model.x = x = pyomo.Var(range(len(system)), bounds=DOMAIN)
    model.equations = pyomo.ConstraintList()
    for i, j, k, power, value in system:
        model.equations.add(x[i] * x[j] + 3 * x[k] ** power - x[i] == value)
    return seconds(fbbt, model)


def fbbt(_: Path) -> Iterator[Row]:
    system = equations(10_000)
    (theirs,) = fastest(partial(pyomo_seconds, system))
    (ours,) = fastest(partial(seconds, propagate, polynomials(system)))
    yield Row("propagation, 10,000 equations", ours, "Pyomo's FBBT", theirs, most=0.02)


def each_call(statement: str, contract: object, boxes: list[object]) -> float:
    return timeit(statement, number=1, globals={"contract": contract, "boxes": boxes}) / len(boxes)


def codac_contraction() -> tuple[float, list[float]]:
    """The time and the upper ends. Needs its own process, for Codac changes the rounding mode."""
    import codac

    v = codac.VectorVar(2)
    circle = codac.AnalyticFunction([v], codac.sqr(v[0]) + codac.sqr(v[1]))
    contractor = codac.CtcInverse(circle, codac.Interval(1))
    box = codac.IntervalVector([[0.5, 2], [0.5, 2]])

    def call() -> float:
        boxes = [codac.IntervalVector(box) for _ in range(CALLS)]
        return each_call("for box in boxes: contract(box)", contractor.contract, boxes)

    (taken,) = fastest(call)
    contractor.contract(box)
    return taken, [box[0].ub(), box[1].ub()]


def contraction(_: Path) -> Iterator[Row]:
    """x² + y² = 1 on [0.5, 2]². Each call gets a box of its own, made before the clock starts."""
    theirs, expected = in_fresh_process(codac_contraction)
    model = surebound.Model()
    x, y = model.variable("x"), model.variable("y")
    model.add(x**2 + y**2 == 1)
    prepared = surebound.prepare(model, modules=["propagation"])

    def call() -> float:
        boxes = [(np.full(2, 0.5), np.full(2, 2.0)) for _ in range(CALLS)]
        return each_call("for low, high in boxes: contract(low, high)", prepared.contract, boxes)

    prepared.contract(np.full(2, 0.5), upper := np.full(2, 2.0))
    if not np.allclose(upper, expected, rtol=1e-12):
        raise Wrong("the contracted box differs from Codac's")
    yield Row("one small contraction", *fastest(call), "Codac", theirs, most=1)


def chains(_: Path) -> Iterator[Row]:
    """Linear growth gives 10. The target leaves room for the caches that the longer outgrows."""
    for title, step in (("in order", 1), ("reversed", -1)):
        problems = (chain(np.arange(count)[::step]) for count in (1_000_000, 100_000))
        long, short = fastest(*(partial(seconds, propagate, problem) for problem in problems))
        yield Row(f"chain of a million rows, {title}", long, "a tenth of it", short, most=15)
