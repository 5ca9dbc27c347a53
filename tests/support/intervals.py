"""One operation at a time through the interval kernel, and MPFR's word on the same."""

import math
import operator
import sys

import gmpy2
import numpy as np

from solver_core.budget import Budget
from solver_core.model.box import Box
from solver_core.model.graph import BINARY, Graph, GraphBuilder, Op
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Problem, Relations, Rows, Variables
from solver_core.propagation.evaluate import enclose
from solver_core.propagation.module import Propagation

INF = math.inf
REALS = (-INF, INF)
LARGEST = sys.float_info.max

_NAMED_ALIKE = "atan2 sqrt exp log sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh"
MPFR = {Op[name.upper()]: getattr(gmpy2, name) for name in _NAMED_ALIKE.split()} | {
    Op.ADD: operator.add,
    Op.SUB: operator.sub,
    Op.MUL: operator.mul,
    Op.DIV: operator.truediv,
    Op.POW: operator.pow,
    Op.POWI: operator.pow,
    Op.MIN: min,
    Op.MAX: max,
    Op.NEG: operator.neg,
    Op.ABS: abs,
    Op.SIGN: gmpy2.sign,
    Op.FLOOR: gmpy2.floor,
    Op.CEIL: gmpy2.ceil,
}


def is_defined(op, a, b=0):
    return {
        Op.DIV: b != 0,
        Op.POW: a > 0 or (a == 0 and b > 0),
        Op.POWI: a != 0 or b >= 0,
        Op.ATAN2: a != 0 or b != 0,
        Op.SQRT: a >= 0,
        Op.LOG: a > 0,
        Op.ASIN: abs(a) <= 1,
        Op.ACOS: abs(a) <= 1,
        Op.ACOSH: a >= 1,
        Op.ATANH: abs(a) < 1,
    }.get(op, True)


def tightest(op, point, exponent=0):
    """The doubles on either side of the true value, or None where it is undefined."""
    extra = [exponent] if op == Op.POWI else []
    if not is_defined(op, *point, *extra):
        return None
    ends = []
    for direction in (gmpy2.RoundDown, gmpy2.RoundUp):
        with gmpy2.context(gmpy2.ieee(64), round=direction):
            ends.append(float(MPFR[op](*(gmpy2.mpfr(x + 0.0) for x in point), *extra)))
    return tuple(ends)


def ulps(a, b):
    """How many steps from double to double lead from a to b."""
    first, last = (int(np.float64(abs(x)).view(np.int64)) * (-1 if x < 0 else 1) for x in (a, b))
    return last - first


def awkward(rng):
    """A double from a mixture of ordinary, special and extreme ones."""
    size = rng.choice(
        [
            rng.uniform(0, 1),
            rng.uniform(0, 4),
            rng.uniform(0, 760),
            rng.randrange(5) / 2,
            rng.randrange(40) * math.pi / 2,
            1 + rng.uniform(-1, 1) * 2.0 ** -rng.randrange(54),
            math.ldexp(rng.random(), rng.randrange(-60, 60)),
            math.ldexp(rng.random(), rng.randrange(-1074, 1025)),
            rng.choice([5e-324, sys.float_info.min, LARGEST, 709.782712893384, 710.4758600739439]),
        ]
    )
    return rng.choice([size, -size])


def around(rng, x):
    """An interval that holds x, often on its edge."""
    reaches = [rng.choice([0, 0, rng.random(), abs(awkward(rng)), INF]) for _ in range(2)]
    return x - reaches[0], x + reaches[1]


def box_of(domains):
    lower, upper = np.array(domains, dtype=float).reshape(-1, 2).T
    return Box(lower.copy(), upper.copy())


def pairs(box):
    return box and list(zip(box.lower.tolist(), box.upper.tolist(), strict=True))


def problem_of(count, graph=None, relations=(), rows=None, integer=()):
    """`count` free variables. Each relation is (root, lower, upper)."""
    variables = Variables(
        ("x",) * count,
        Numbers.doubles(np.full(count, -INF)),
        Numbers.doubles(np.full(count, INF)),
        np.isin(np.arange(count), integer) if integer else np.zeros(count, dtype=bool),
    )
    roots, lower, upper = zip(*relations, strict=True) if relations else ((), (), ())
    stated = Relations(
        ("c",) * len(roots), np.array(roots, dtype=np.int32), Numbers.of(lower), Numbers.of(upper)
    )
    return Problem(variables, rows or Rows.empty(), graph or Graph.empty(), stated)


def prepared(problem):
    module = Propagation()
    return module.prepare(problem, module.claim(problem))


def narrowed(problem, domains):
    return pairs(prepared(problem).contract(box_of(domains), Budget()))


def _single(op, exponent):
    builder = GraphBuilder()
    left = builder.variable(0)
    root = builder.node(op, left, builder.variable(1) if op in BINARY else exponent)
    return builder.build(), root


def forward(op, domains, exponent=0):
    """(lower, upper, defined) of one operation."""
    graph, root = _single(op, exponent)
    return tuple(array.item() for array in enclose(graph, np.array([root]), box_of(domains)))


def reverse(op, result, domains, exponent=0):
    """What is left of the domains when the operation must lie in `result`."""
    graph, root = _single(op, exponent)
    return narrowed(problem_of(len(domains), graph, [(root, *result)]), domains)
