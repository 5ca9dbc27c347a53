"""Runs postfix code: looks up names, unfolds sums and functions, and applies operators."""

from __future__ import annotations

import difflib
import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial, reduce
from typing import Any

import numpy as np

from solver_core.formats.limits import Limits
from solver_core.formats.minibex import arrays
from solver_core.formats.minibex.arrays import Shape, Value, array_of, described, operand, shape_of
from solver_core.formats.minibex.expressions import Code, Step, operand_before
from solver_core.formats.minibex.scalars import Depends, Node, Scalar, Scalars, Span
from solver_core.formats.source import quoted
from solver_core.model.errors import InputError
from solver_core.model.graph import UNARY, Op

_UNARY = {op.name.lower(): op for op in UNARY - {Op.POWI, Op.NEG, Op.LOG}} | {"ln": Op.LOG}
_BINARY = {"atan2": Op.ATAN2, "pow": Op.POW, "powr": Op.POW, "min": Op.MIN, "max": Op.MAX}
BUILT_IN = (*_UNARY, *_BINARY, "sqr", "pi", "oo")


@dataclass(frozen=True)
class Function:
    name: str
    parameters: list[tuple[str, Shape | None]]
    assignments: list[tuple[str, Code]]
    result: Code


@dataclass(frozen=True)
class _BuiltIn:
    name: str


Scope = dict[str, Value | Function]


class Interpreter:
    """Errors carry the cause alone; `scalars.line` is where they arose."""

    def __init__(self, limits: Limits) -> None:
        self.scalars = Scalars()
        self.declared: Scope = {}
        self.before_call: Callable[[Function, Scope], None] = lambda *_: None
        self.literals = 0  # how many interval literals have been evaluated
        self._limits = limits
        self._steps = 0
        self._depth = 0

    def run(self, code: Code, local: Scope) -> Value:
        scalars = self.scalars
        stack: list[Any] = []
        literals = self.literals
        for at, (step, argument, scalars.line) in enumerate(code):
            if step is Step.PUSH:
                stack.append(argument)
            elif step is Step.LOAD:
                stack.append(self._lookup(argument, local))
            elif step is Step.BINARY:
                right, left = operand(stack.pop()), operand(stack[-1])
                if self.literals > literals and _is_scaling(argument, left, right):
                    stack[-1] = self._scaled(left, right, code, at, local)
                else:
                    stack[-1] = self._binary(argument, left, right)
            elif step is Step.APPLY:
                stack[-argument - 1 :] = [self._apply(stack[-argument - 1], stack[-argument:])]
            elif step is Step.NEGATE:
                stack[-1] = self._negated(operand(stack[-1]))
            elif step is Step.TRANSPOSE:
                value = operand(stack[-1])
                stack[-1] = value.swapaxes(-1, -2) if isinstance(value, np.ndarray) else value
            elif step is Step.JOIN:
                count, side_by_side = argument
                parts = [operand(part) for part in stack[-count:]]
                self.spend(sum(math.prod(shape_of(part)) for part in parts))
                stack[-count:] = [arrays.join(parts, side_by_side)]
            else:
                stack[-2:] = [self._on_pair(step, argument, stack[-2], stack[-1], local)]
        return operand(stack[0])

    def broadcast(self, value: Scalar, count: int, code: Code, local: Scope) -> list[Scalar]:
        """The value of `code` for each of `count` entries.

        Running the code again makes each literal a new unknown, and leaves each name the same one.
        """
        parts = (
            (value.low, value.high) if isinstance(value, Span) and self.scalars.in_set else (value,)
        )
        if count == 1 or not any(map(_may_be_uncertain, parts)):
            return [value] * count
        literals, line, values = self.literals, self.scalars.line, [value]
        while len(values) < count:
            self.spend(len(code))
            values.append(arrays.scalar(self.run(code, local), "this value"))
            self.scalars.line = line
            if self.literals == literals:
                return [value] * count
            self.afford((count - len(values)) * len(code))
        return values

    def spend(self, steps: int) -> None:
        """Called before the work, so that a huge loop is refused at once."""
        self.afford(steps)
        self._steps += steps

    def afford(self, steps: int) -> None:
        if self._steps + steps > self._limits.expansion:
            raise InputError(f"the unfolded model {self._limits.exceeded('expansion')}")

    @contextmanager
    def deeper(self) -> Iterator[None]:
        self._depth += 1
        if self._depth > self._limits.call_depth:
            raise InputError(f"this loop, sum or call {self._limits.exceeded('call_depth')}")
        yield
        self._depth -= 1

    def counted(self, first: object, last: object, steps_each: int) -> range:
        start, end = arrays.whole(first, "a loop's start"), arrays.whole(last, "a loop's end")
        self.spend(max(0, end - start + 1) * (steps_each + 1))
        return range(start, end + 1)

    def knows(self, name: str, local: Scope) -> bool:
        return name in local or name in self.declared or name.lower() in ("pi", "oo")

    def undeclared(self, name: str, local: Scope) -> str:
        known = {other.lower(): other for other in (*BUILT_IN, *self.declared, *local)}
        known.setdefault("log", "ln")
        close = difflib.get_close_matches(name.lower()[:100], known, n=1, cutoff=0.5)
        hint = f"; did you mean {quoted(known[close[0]])}?" if close else ""
        return f"{quoted(name)} is not declared{hint}"

    def _lookup(self, name: str, local: Scope) -> Value | Function | _BuiltIn:
        if name in local:
            return local[name]
        if name in self.declared:
            return self.declared[name]
        if name.lower() == "pi":
            return Node(self.scalars.graph.node(Op.PI), Depends.NOTHING)
        if name.lower() == "oo":
            return math.inf
        if name.lower() in BUILT_IN:
            return _BuiltIn(name.lower())
        raise InputError(self.undeclared(name, local))

    def _on_pair(self, step: Step, argument: Any, left: Any, right: Any, local: Scope) -> object:
        if step is Step.RANGE:
            return slice(left, right)
        if step is Step.INTERVAL:
            self.literals += 1
            return self.scalars.span(
                *(arrays.scalar(e, "an interval's end") for e in (left, right))
            )
        if step is Step.OFFSET:
            return arrays.index(_indexable(left), [right], first=0)
        counter, term, _ = argument
        total: Value | None = None
        inner = dict(local)
        with self.deeper():
            for inner[counter] in self.counted(left, right, len(term) + len(local) // 100):
                value = self.run(term, inner)
                total = value if total is None else self._binary(Op.ADD, total, value)
        return 0 if total is None else total

    def _apply(self, target: object, arguments: list[Any]) -> Value:
        if isinstance(target, _BuiltIn):
            role = f"an argument of {target.name}"
            return self._built_in(target.name, [arrays.scalar(value, role) for value in arguments])
        if isinstance(target, Function):
            return self._call(target, [operand(value) for value in arguments])
        return arrays.index(_indexable(target), arguments, first=1)

    def _built_in(self, name: str, arguments: list[Scalar]) -> Scalar:
        if name not in ("min", "max"):
            _check_count(name, 2 if name in _BINARY else 1, len(arguments))
        if name == "sqr":
            return self.scalars.binary(Op.POW, arguments[0], 2)
        if name == "powr":
            return self.scalars.combined(Op.POW, *arguments)
        if name in _UNARY:
            return self.scalars.unary(_UNARY[name], arguments[0])
        return reduce(partial(self.scalars.binary, _BINARY[name]), arguments)

    def _call(self, function: Function, arguments: list[Value]) -> Value:
        _check_count(function.name, len(function.parameters), len(arguments))
        self.spend(len(function.result) + sum(len(code) for _, code in function.assignments))
        local: Scope = {}
        for (name, shape), value in zip(function.parameters, arguments, strict=True):
            self.spend(math.prod(shape_of(value)))
            local[name] = (
                arrays.fitted(value, shape) if shape else arrays.scalar(value, quoted(name))
            )
        self.before_call(function, local)
        line = self.scalars.line
        with self.deeper():
            for name, code in function.assignments:
                local[name] = self.run(code, local)
            result = self.run(function.result, local)
        self.scalars.line = line
        return result

    def _negated(self, value: Value) -> Value:
        if not isinstance(value, np.ndarray):
            return self.scalars.unary(Op.NEG, value)
        self.spend(value.size)
        return array_of((self.scalars.unary(Op.NEG, entry) for entry in value.flat), value.shape)

    def _scaled(self, left: Value, right: Value, code: Code, at: int, local: Scope) -> Value:
        """An array and a scalar that may hold literals, joined by the operator `code[at]`."""
        shape = shape_of(left if isinstance(left, np.ndarray) else right)
        count, right_code = math.prod(shape), operand_before(code, at)
        self.spend(count + len(right_code))
        lefts, rights = arrays.entries(left), arrays.entries(right)
        if isinstance(left, np.ndarray):
            rights = self.broadcast(rights[0], count, right_code, local)
        else:
            lefts = self.broadcast(left, count, operand_before(code, at - len(right_code)), local)
        return array_of(map(partial(self.scalars.binary, code[at][1]), lefts, rights), shape)

    def _binary(self, op: Op, left: Value, right: Value) -> Value:
        apply = partial(self.scalars.binary, op)
        if not isinstance(left, np.ndarray) and not isinstance(right, np.ndarray):
            return apply(left, right)
        self.spend(math.prod(shape_of(left)) + math.prod(shape_of(right)))
        if not isinstance(left, np.ndarray):
            if op is Op.MUL:
                return array_of((apply(left, x) for x in arrays.entries(right)), shape_of(right))
        elif not isinstance(right, np.ndarray):
            if op in (Op.MUL, Op.DIV):
                return array_of((apply(entry, right) for entry in left.flat), left.shape)
        elif op in (Op.ADD, Op.SUB) and left.shape == right.shape:
            return array_of(map(apply, left.flat, right.flat), left.shape)
        elif op is Op.MUL and left.ndim == right.ndim == 2 and left.shape[1] == len(right):
            self.spend(2 * left.size * right.shape[1])
            add = partial(self.scalars.binary, Op.ADD)
            dots = (reduce(add, map(apply, row, column)) for row in left for column in right.T)
            return operand(array_of(dots, (len(left), right.shape[1])))
        sizes = f"{described(shape_of(left))} and {described(shape_of(right))}"
        hint = ": a dot product is x'*y" if op is Op.MUL else ""
        hint = hint or arrays.comma_hint(shape_of(left), shape_of(right))
        raise InputError(f"this operator cannot join {sizes}{hint}")


def _is_scaling(op: Op, left: Value, right: Value) -> bool:
    if isinstance(left, np.ndarray):
        return op in (Op.MUL, Op.DIV) and not isinstance(right, np.ndarray)
    return op is Op.MUL and isinstance(right, np.ndarray)


def _may_be_uncertain(value: Scalar) -> bool:
    return isinstance(value, Span) or (isinstance(value, Node) and value.depends != Depends.NOTHING)


def _indexable(value: object) -> arrays.Array:
    if not isinstance(value, np.ndarray):
        raise InputError("only a vector or a matrix takes an index; write * to multiply")
    return value


def _check_count(name: str, wanted: int, given: int) -> None:
    if wanted != given:
        raise InputError(f"{quoted(name)} takes {wanted} argument{'s' * (wanted > 1)}, not {given}")
