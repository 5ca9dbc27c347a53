"""Scalar values: folded while they are rational, else nodes of the graph.

Errors here carry the cause alone. The interpreter adds the place.
"""

from __future__ import annotations

from dataclasses import dataclass
from enum import IntEnum
from typing import NamedTuple

from solver_core.formats.literals import OUT_OF_RANGE
from solver_core.model.errors import InputError
from solver_core.model.graph import GraphBuilder, Op
from solver_core.model.numbers import Exact, representable
from solver_core.rationals import Rational, apply

_LARGEST_EXPONENT = 2**31 - 1


class Depends(IntEnum):
    NOTHING = 0
    DATA = 1  # uncertain data, but no variable
    VARIABLES = 2


class Node(NamedTuple):
    number: int
    depends: Depends


@dataclass(eq=False)
class Span:
    """`[low, high]`: a set after `in`, else one unknown value, which gets a node on first use."""

    low: Exact | Node
    high: Exact | Node
    node: Node | None = None
    origin: tuple[Op, Scalar, Scalar] | None = None  # as a value, a moved set follows its original


Scalar = Exact | Node | Span  # a float is an infinity


class Doubt(NamedTuple):
    """An irrational constant whose value must be checked once the graph can be evaluated."""

    node: int
    line: int


class Scalars:
    def __init__(self) -> None:
        self.graph = GraphBuilder()
        self.line = 0  # of the instruction being run
        self.in_set = False  # whether spans stand for sets, which can be shifted and scaled
        self.exponents: list[Doubt] = []  # must be no integers, or they would allow x < 0
        self.widths: list[Doubt] = []  # must not be negative

    def node(self, value: Scalar) -> Node:
        if isinstance(value, Node):
            return value
        if isinstance(value, Span):
            if value.origin:
                return self.combined(*value.origin)
            value.node = value.node or self._unknown(value.low, value.high)
            return value.node
        if isinstance(value, float):
            raise InputError("oo can only be a bound or the end of an interval")
        return Node(self.graph.constant(storable(value)), Depends.NOTHING)

    def span(self, low: Scalar, high: Scalar) -> Scalar:
        low, high = self._end(low), self._end(high)
        return low if low == high else Span(low, high)

    def unary(self, op: Op, value: Scalar) -> Scalar:
        if op is Op.NEG and isinstance(value, Rational | float):
            return -value  # of any size, since it may be the numerator of a fraction
        if isinstance(value, Rational):
            if (folded := _fold(op, value, 0)) is not None:
                return folded
        elif op is Op.NEG and self.in_set and isinstance(value, Span):
            return self.binary(Op.MUL, value, -1)
        operand = self.node(value)
        return Node(self.graph.node(op, operand.number), operand.depends)

    def binary(self, op: Op, left: Scalar, right: Scalar) -> Scalar:
        if isinstance(right, Rational):
            if op is Op.POW and right.denominator == 1:
                return self._integer_power(left, right.numerator)
            if isinstance(left, Rational) and (folded := _fold(op, left, right)) is not None:
                return folded
        if self.in_set and (moved := self._moved_set(op, left, right)) is not None:
            return moved
        if op is Op.POW and isinstance(right, Node) and right.depends is Depends.NOTHING:
            self.exponents.append(Doubt(right.number, self.line))
        return self.combined(op, left, right)

    def combined(self, op: Op, left: Scalar, right: Scalar) -> Node:
        first, second = self.node(left), self.node(right)
        number = self.graph.node(op, first.number, second.number)
        return Node(number, max(first.depends, second.depends))

    def _integer_power(self, base: Scalar, exponent: int) -> Scalar:
        folded = _fold(Op.POWI, base, exponent) if isinstance(base, Rational) else None
        if folded is not None:
            return folded
        if abs(exponent) > _LARGEST_EXPONENT:
            raise InputError(f"an integer power must be at most {_LARGEST_EXPONENT} in size")
        operand = self.node(base)
        return Node(self.graph.node(Op.POWI, operand.number, exponent), operand.depends)

    def _moved_set(self, op: Op, left: Scalar, right: Scalar) -> Span | None:
        """A set under a strictly monotone rational shift or scale, which maps ends to ends."""
        if isinstance(right, Span) and op is Op.SUB and isinstance(left, Rational):
            return self._moved_set(Op.ADD, self.unary(Op.NEG, right), left)
        if isinstance(right, Span) and op in (Op.ADD, Op.MUL):
            left, right = right, left
        if not (isinstance(left, Span) and isinstance(right, Rational)):
            return None
        scales = op in (Op.MUL, Op.DIV) and right != 0
        if not scales and op not in (Op.ADD, Op.SUB):
            return None
        sign = -1 if scales and right < 0 else 1
        ends = [
            sign * end if isinstance(end, float) else self.binary(op, end, right)
            for end in (left.low, left.high)
        ]
        low, high = (self._end(end) for end in ends[::sign])
        return Span(low, high, origin=(op, left, right))

    def _end(self, value: Scalar) -> Exact | Node:
        return self.node(value) if isinstance(value, Span) else value

    def _unknown(self, low: Exact | Node, high: Exact | Node) -> Node:
        if any(isinstance(end, Node) and end.depends is Depends.VARIABLES for end in (low, high)):
            raise InputError("the ends of an interval must be constant")
        if not isinstance(low, Node) and not isinstance(high, Node):
            if low > high:
                raise InputError("the ends of this interval are reversed")
            return Node(self.graph.uncertain(storable(low), storable(high)), Depends.DATA)
        # An irrational end cannot be stored, so the unknown is the distance from it.
        if isinstance(low, float):
            return self.node(self.binary(Op.ADD, high, self._unknown(low, 0)))
        if isinstance(high, float):
            return self.node(self.binary(Op.ADD, low, self._unknown(0, high)))
        width = self.node(self.binary(Op.SUB, high, low))
        self.widths.append(Doubt(width.number, self.line))
        return self.node(self.binary(Op.ADD, low, self.binary(Op.MUL, width, self._unknown(0, 1))))


def storable(number: Exact) -> Exact:
    if not isinstance(number, float) and not representable(number):
        raise InputError(f"a number {OUT_OF_RANGE}")
    return number


def _fold(op: Op, left: Rational, right: Rational) -> Rational | None:
    """None leaves the operation to the graph: it is undefined, irrational or too long."""
    result = apply(op, left, right)
    if result is None or not representable(result):
        return None
    return result.numerator if result.denominator == 1 else result
