"""A program as users write it in Python: with scalars, vectors, NumPy, `linprog` or Pyomo."""

import operator
import random
from collections.abc import Callable
from contextlib import suppress
from typing import Any
from unittest.mock import patch

import numpy as np
from scipy.optimize import Bounds

import surebound
from solver_core.model.problem import Problem
from surebound import functions
from tools.differential.data import Data, spoil
from tools.differential.programs import Constraint, Node, Program, scalar_constraints, unfolded

OPERATORS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(operator, name)
        for name in ("add", "sub", "mul", "neg", "abs", "pow", "matmul")
    },
    **{"div": operator.truediv, "<=": operator.le, ">=": operator.ge, "==": operator.eq},
}
NUMPY = {
    **{"add": "add", "sub": "subtract", "mul": "multiply", "div": "divide", "neg": "negative"},
    **{"pow": "power", "<=": "less_equal", ">=": "greater_equal", "==": "equal"},
}
# Ways to pass a vector through NumPy that must leave it as it is, or raise.
UNCHANGED: tuple[Callable[[Any], Any], ...] = (
    np.array,
    np.asarray,
    np.ravel,
    np.transpose,
    np.copy,
    np.positive,
    np.atleast_1d,
    lambda x: np.array(list(x)),
    lambda x: np.concatenate([x]),
    lambda x: np.hstack([x]),
    lambda x: np.flip(np.flip(x)),
    lambda x: np.where(True, x, 0),
    lambda x: np.take(x, range(len(x))),
    lambda x: np.sum([x], axis=0),
)


class _Writer:
    """Whatever data it has handed over is spoilt before each constraint is added."""

    def __init__(self, program: Program, rng: random.Random, uses_numpy: bool) -> None:
        self._rng, self._uses_numpy = rng, uses_numpy
        self._given: list[Any] = []
        self.model = surebound.Model(floats="decimal" if program.is_decimal else "exact")
        lower, upper = (
            _extended(data, end) for data, end in ((program.lower, 0), (program.upper, 1))
        )
        self.x = self.model.variables(
            "x", len(lower), lower, upper, integer=[*program.integer, True]
        )

    def finish(
        self, constraints: list[Constraint], objective: Node, maximize: bool
    ) -> surebound.Model:
        for left, sense, right, upper, switch in constraints:
            sides = [self.value(node) for node in (left, right, upper) if node]
            if upper and not hasattr(sides[0], "between"):
                raise TypeError("a plain NumPy array has no `between`")
            made = sides[0].between(*sides[1:]) if upper else self._call(sense, *sides)
            self._spoil()
            self.model.add(
                made, **({} if switch is None else {("unless", "when")[switch]: self.x[-1]})
            )
        cost = self.value(objective)
        self._spoil()
        (self.model.maximize if maximize else self.model.minimize)(cost)
        return self.model

    def value(self, node: Node) -> Any:
        op, parts = node
        if op == "x":
            x = self.x[parts[0]]
            is_passed = self._uses_numpy and isinstance(parts[0], list) and self._rng.random() < 0.1
            return self._rng.choice(UNCHANGED)(x) if is_passed else x
        if op == "data":
            return self._data(parts[0])
        if op == "sum":
            total = self._rng.choice([sum, lambda x: x.sum(), *[np.sum] * 2 * self._uses_numpy])
            return total(self.value(parts[0]))
        if op in ("matmul", "rmatmul"):
            pair = self._data(parts[0]), self.value(parts[1])
            return self._call("matmul", *(pair if op == "matmul" else pair[::-1]))
        operands = [self.value(part) if isinstance(part, Node) else part for part in parts]
        if all(isinstance(part, Node) and part.op == "data" for part in parts):
            return getattr(functions, op)(*operands)  # NumPy would round it
        return self._call(op, *operands)

    def _data(self, data: Data) -> Any:
        self._given.append(data.given())
        return self._given[-1]

    def _spoil(self) -> None:
        while self._given:
            spoil(self._given.pop())

    def _call(self, name: str, *operands: Any) -> Any:
        if self._uses_numpy and self._rng.random() < 0.5:
            spelling = (
                "dot" if name == "matmul" and self._rng.random() < 0.3 else NUMPY.get(name, name)
            )
            return getattr(np, spelling)(*operands)
        return (OPERATORS.get(name) or getattr(functions, name))(*operands)


def _extended(data: Data, last: int) -> list[Any]:
    return [*data.given(), last]


def with_scalars(program: Program, rng: random.Random) -> surebound.Model:
    writer = _Writer(program, rng, uses_numpy=False)
    return writer.finish(
        scalar_constraints(program), *unfolded(program.objective), program.maximize
    )


def with_vectors(program: Program, rng: random.Random, uses_numpy: bool = False) -> surebound.Model:
    writer = _Writer(program, rng, uses_numpy)
    return writer.finish(program.constraints, program.objective, program.maximize)


class _Asked(BaseException):
    pass


def asked_of_the_engine(call: Callable[[], object]) -> Problem:
    problems = []

    def record(problem: Problem, *_: object) -> None:
        problems.append(problem)
        raise _Asked

    with patch("solver_core.engine.solve", record), suppress(_Asked):
        call()
    return problems[0]


def with_linprog(program: Program, rng: random.Random) -> Problem:
    arguments: dict[str, Any] = {"integrality": [*map(int, program.integer), 1]}
    for sense, suffix in (("<=", "ub"), ("==", "eq")):
        own = [each for each in program.constraints if each.sense == sense]
        matrices, sides = (
            [each.left.parts[0] for each in own],
            [each.right.parts[0] for each in own],
        )
        if len(own) == 1:
            arguments |= {f"A_{suffix}": matrices[0].given(), f"b_{suffix}": sides[0].given()}
        elif own:
            arguments[f"A_{suffix}"] = [list(row) for each in matrices for row in each.entries]
            arguments[f"b_{suffix}"] = [side for each in sides for side in each.entries]
    lower, upper = _extended(program.lower, 0), _extended(program.upper, 1)
    bounds: Any = list(zip(lower, upper, strict=True))
    if rng.random() < 0.5:
        bounds = Bounds(np.array(lower, dtype=object), np.array(upper, dtype=object))
    costs, floats = program.objective.parts[0].given(), "decimal" if program.is_decimal else "exact"
    return asked_of_the_engine(
        lambda: surebound.linprog(costs, bounds=bounds, floats=floats, **arguments)
    )


def with_pyomo(program: Program, rng: random.Random) -> Problem:
    """Each number is a mutable parameter or a fixed variable, which Pyomo does not fold."""
    import pyomo.environ as pyo

    import surebound.pyomo  # noqa: F401

    model = pyo.ConcreteModel()
    bounds = list(zip(_extended(program.lower, 0), _extended(program.upper, 1), strict=True))
    domains = [pyo.Integers if flag else pyo.Reals for flag in (*program.integer, True)]
    model.x = pyo.Var(
        range(len(bounds)),
        bounds=lambda _, j: bounds[j],
        domain=lambda _, j: domains[j],
        initialize=None,
    )
    model.p = pyo.Param(pyo.NonNegativeIntegers, mutable=True, within=pyo.Reals)
    model.fixed, model.rows = pyo.VarList(), pyo.ConstraintList()
    model.named = pyo.Expression(pyo.NonNegativeIntegers)

    def value(node: Node) -> Any:
        op, parts = node
        if op == "x":
            return model.x[parts[0]]
        if op == "data" and rng.random() < 0.2:
            (variable := model.fixed.add()).fix(parts[0].entries[()])
            return variable
        if op == "data":
            model.p[index := len(model.p)] = parts[0].entries[()]
            return model.p[index]
        operands = (value(part) if isinstance(part, Node) else part for part in parts)
        made = (OPERATORS.get(op) or getattr(pyo, op))(*operands)
        if rng.random() < 0.1:
            model.named[index := len(model.named)] = made
            return model.named[index]
        return made

    for left, sense, right, upper, _ in scalar_constraints(program):
        if upper:
            model.rows.add(pyo.inequality(value(right), value(left), value(upper)))
        else:
            model.rows.add(OPERATORS[sense](value(left), value(right)))
    sense = pyo.maximize if program.maximize else pyo.minimize
    model.cost = pyo.Objective(expr=value(*unfolded(program.objective)), sense=sense)
    solver = pyo.SolverFactory("surebound", floats="decimal" if program.is_decimal else "exact")
    return asked_of_the_engine(lambda: solver.solve(model))
