"""Random expressions that hold at a planted point, judged in rationals and Arb's balls."""

import math
import operator
from random import Random
from typing import Any

from flint import arb, ctx, fmpq
from gmpy2 import mpq

import surebound as sb
from tools.stress.builder import Builder
from tools.stress.claims import ends_of, holds, judge_shape, landmarks, require
from tools.stress.numbers import OutOfRange, given
from tools.stress.polyhedra import Ends, Number, Point

INF = math.inf
Tree = tuple[Any, ...]  # an operation's name, and its operands

_BITS, _KEPT_BITS, _FARTHEST_BIT = 256, 120, 5000
_SMOOTH = ["sqrt", "exp", "log", "sin", "cos", "tan", "asin", "acos", "atan"]
_SMOOTH += ["sinh", "cosh", "tanh", "asinh", "acosh", "atanh"]
_STEPS = {"abs": abs, "floor": math.floor, "ceil": math.ceil, "sign": lambda v: (v > 0) - (v < 0)}
_ARITHMETIC = {"+": operator.add, "-": operator.sub, "*": operator.mul, "/": operator.truediv}
_CHOICES = {"minimum": min, "maximum": max}
_UNDEFINED = {
    "sqrt": lambda v: v < 0,
    "log": lambda v: v <= 0,
    "asin": lambda v: abs(v) > 1,
    "acos": lambda v: abs(v) > 1,
    "acosh": lambda v: v < 1,
    "atanh": lambda v: abs(v) >= 1,
    "/": lambda _, b: b == 0,
    "power": lambda v, n: n < 0 and v == 0,
    "**": lambda a, b: a < 0 or (a == 0 and b <= 0),
    "atan2": lambda a, b: a == 0 and b == 0,
}


class _Undefined(Exception):
    pass


class _InDoubt(OutOfRange):
    pass


class Curves:
    """With an objective, `optimum` is its least value if that is known."""

    def __init__(self, rng: Random, objective: bool) -> None:
        self._rng = rng
        self._builder = builder = Builder(rng, rng.randint(1, 3), bounded=0.9)
        self.model, self._planted = builder.case.model, builder.centre
        self._relations: list[tuple[Tree, Number, Number]] = []
        self._cost, self._optimum = None, None
        if not holds(builder.case.bounds, self._planted):
            raise OutOfRange
        for _ in range(rng.randint(0 if objective else 1, 2)):
            tree, low, high = self._defined_tree()
            low, high = rng.choice([(low, high), (low, high), (low, INF), (-INF, high)])
            self.model.add(self._spelt(tree).between(given(low), given(high)))
            self._relations.append((tree, low, high))
        if objective:
            self._cost, low, high = self._defined_tree()
            if low == high and rng.random() < 0.5:
                self._optimum = builder.numbers.signed(builder.numbers.row_size())
                square = ("power", ("-", self._cost, ("number", low)), 2)
                self._cost = ("+", square, ("number", self._optimum))
            self.model.minimize(self._spelt(self._cost))

    def judge(self, result: sb.Result, job: str, options: dict[str, Any]) -> None:
        judge_shape(result, options.get("tolerance", 1e-4))
        require(result.status != "infeasible", "infeasible is false")
        found = zip(result.boxes.kinds, ends_of(result.boxes), strict=True) if result.boxes else ()
        claims = [*found, *([("exists", ends_of(result.point))] if result.point else [])]
        for kind, box in claims:
            if kind == "inner" or (kind != "undecided" and all(lo == hi for lo, hi in box)):
                require(not any(map(self._is_refuted, landmarks(box))), f"{kind} is false")
        if result.boxes is not None:
            require(any(holds(box, self._planted) for _, box in claims), "no box holds a solution")
        if job == "solve" and self._cost:
            self._judge_objective(result)
        if job == "narrow" or not self._cost or self._optimum is not None:
            require(holds(ends_of(result.domains), self._planted), "the domains lost a solution")

    def judge_box(self, box: Ends, left: Ends | None) -> None:
        require(
            not holds(box, self._planted) or holds(left, self._planted), "a box lost a solution"
        )

    def some_box(self) -> Ends:
        nearby = [
            (math.nextafter(float(v), -INF), math.nextafter(float(v), INF)) for v in self._planted
        ]
        return [(self._rng.choice([lo, -INF]), self._rng.choice([hi, INF])) for lo, hi in nearby]

    def _judge_objective(self, result: sb.Result) -> None:
        low, high = result.objective or (-INF, INF)
        require(low <= _enclose(self._cost, self._planted)[1], "a solution beats the bound")
        if self._optimum is not None:
            require(result.status != "unbounded", "unbounded is false")
            require(self._optimum <= high, "the objective misses the optimum")
        if result.point and all(lo == hi for lo, hi in ends_of(result.point)):
            x = next(landmarks(ends_of(result.point)))
            require(not _misses(self._cost, x, low, high), "the point's value is outside")

    def _is_refuted(self, x: Point) -> bool:
        return not holds(self._builder.case.bounds, x) or any(
            _misses(tree, x, low, high) for tree, low, high in self._relations
        )

    def _defined_tree(self) -> tuple[Tree, Number, Number]:
        while True:
            tree = self._tree(self._rng.randint(1, 3))
            try:
                low, high = _enclose(tree, self._planted)
                given(low), given(high)
            except (_Undefined, OutOfRange):
                continue
            return tree, low, high

    def _tree(self, depth: int) -> Tree:
        rng, numbers = self._rng, self._builder.numbers
        if depth == 0:
            j = rng.randrange(len(self._planted))
            factor = ("number", numbers.coefficient(0, j))
            return rng.choice([("x", j), ("x", j), ("*", factor, ("x", j))])
        first, draw = self._tree(depth - 1), rng.random()
        if draw < 0.35:
            return rng.choice([*_SMOOTH, *_STEPS]), first
        if draw < 0.5:
            return "power", first, rng.choice([2, 2, 3, 4, 7, -1, -2])
        constant = ("number", numbers.signed(rng.choice([0, *numbers.sizes])))
        second = constant if rng.random() < 0.3 else self._tree(rng.randrange(depth))
        name = rng.choice([*_ARITHMETIC, *_ARITHMETIC, *_CHOICES, "atan2", "**"])
        return (name, second, first) if name == "**" else (name, first, second)

    def _spelt(self, tree: Tree) -> Any:
        name, *operands = tree
        if name in ("x", "number"):
            return self._builder.x[tree[1]] if name == "x" else given(tree[1])
        if name == "power":
            return self._spelt(tree[1]) ** tree[2]
        operation = (_ARITHMETIC | {"abs": abs, "**": operator.pow}).get(name) or getattr(sb, name)
        return operation(*map(self._spelt, operands))


def _misses(tree: Tree, x: Point, low: Number, high: Number) -> bool:
    """True only if that is certain."""
    try:
        least, most = _enclose(tree, x)
    except _InDoubt:
        return False
    except _Undefined:
        return True
    return most < low or least > high


def _enclose(tree: Tree, x: Point) -> tuple[Number, Number]:
    with ctx.workprec(_BITS):
        found = _value(tree, x)
        if not isinstance(found, arb):
            return found, found
    with ctx.workprec(_KEPT_BITS):
        return _rational(found.lower()), _rational(found.upper())


def _value(tree: Tree, x: Point) -> Any:
    """A rational while the operations allow it, and else a ball."""
    name = tree[0]
    if name in ("x", "number"):
        return x[tree[1]] if name == "x" else tree[1]
    operands = [_value(part, x) if isinstance(part, tuple) else part for part in tree[1:]]
    if name in _UNDEFINED and _UNDEFINED[name](*operands):  # a ball compares true only if it is
        raise _Undefined
    exact = _ARITHMETIC | _STEPS | _CHOICES | {"power": operator.pow}
    if name in exact and not any(isinstance(operand, arb) for operand in operands):
        return mpq(exact[name](*operands))
    balls = [v if isinstance(v, arb | int) else _ball(v) for v in operands]
    if name in _ARITHMETIC or name in ("power", "**", "abs"):
        found = (exact | {"**": operator.pow})[name](*balls)
    else:
        method = {"minimum": "min", "maximum": "max", "sign": "sgn"}.get(name, name)
        found = getattr(arb, method)(*balls)
    is_singular = name in ("atan2", "**") and all(ball.contains(0) for ball in balls[:1])
    if is_singular or not found.is_finite():
        raise _InDoubt
    return found


def _ball(number: Number) -> arb:
    return arb(fmpq(int(number.numerator), int(number.denominator)))


def _rational(end: arb) -> Number:
    mantissa, exponent = map(int, end.man_exp())
    if abs(exponent) > _FARTHEST_BIT:
        raise _InDoubt
    return mantissa * mpq(2) ** exponent
