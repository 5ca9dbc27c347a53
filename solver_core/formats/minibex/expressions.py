"""Parses expressions into postfix code. No length or depth of brackets makes it recurse."""

import math
import struct
from collections.abc import Iterator
from enum import Enum, auto
from fractions import Fraction
from typing import Any

from solver_core.formats.literals import exact_decimal
from solver_core.formats.minibex.tokens import Tokens, is_name, is_number
from solver_core.model.errors import InputError
from solver_core.model.graph import Op


class Step(Enum):
    """What an instruction does, with its argument in brackets."""

    PUSH = auto()  # (a number, or None for an omitted end of an index range)
    LOAD = auto()  # (a name)
    BINARY = auto()  # (an Op)
    NEGATE = auto()
    TRANSPOSE = auto()
    INTERVAL = auto()
    RANGE = auto()  # first:last in an index
    APPLY = auto()  # (the number of arguments) calls a function, or indexes from 1
    OFFSET = auto()  # indexes from 0
    JOIN = auto()  # (the number of parts, and whether they stand side by side)
    SUM = auto()  # (the counter's name, the code of a term, and that of both ends)


Code = list[tuple[Step, Any, int]]  # the last is the line

# A rule yields wherever a whole expression must be parsed before it goes on.
_Rule = Iterator[None]

_BINARY = {"+": Op.ADD, "-": Op.SUB, "*": Op.MUL, "/": Op.DIV, "^": Op.POW}
_PRECEDENCE = {Op.ADD: 1, Op.SUB: 1, Op.MUL: 2, Op.DIV: 2, Op.NEG: 3, Op.POW: 4}


def operand_before(code: Code, end: int) -> Code:
    """The instructions of the one value that lies on top of the stack before `code[end]`."""
    start, missing = end, 1
    while missing:
        start -= 1
        missing += _operand_count(*code[start][:2]) - 1
    return code[start:end]


def _operand_count(step: Step, argument: Any) -> int:
    if step in (Step.PUSH, Step.LOAD):
        return 0
    if step in (Step.NEGATE, Step.TRANSPOSE):
        return 1
    if step is Step.APPLY:
        return int(argument) + 1
    return int(argument[0]) if step is Step.JOIN else 2


class ExpressionParser:
    def __init__(self, tokens: Tokens) -> None:
        self._tokens = tokens
        self._code: Code = []
        self._numbers: dict[str, Fraction | int] = {}

    def parse(self) -> Code:
        source = self._tokens.source
        self._code = []
        open_rules = [self._expression()]
        while open_rules:
            if next(open_rules[-1], True):
                open_rules.pop()
            elif len(open_rules) > source.limits.nesting:
                cause = f"the expression {source.limits.exceeded('nesting')}"
                raise source.error(self._tokens.line, cause)
            else:
                open_rules.append(self._expression())
        return self._code

    def _expression(self) -> _Rule:
        tokens = self._tokens
        waiting: list[tuple[Op, int]] = []
        previous = None
        while True:
            signed = tokens.next in ("+", "-")
            while tokens.next in ("+", "-"):
                if tokens.take() == "-":
                    waiting.append((Op.NEG, tokens.line))
            yield from self._operand()
            op, line = _BINARY.get(tokens.next), tokens.line
            if op is Op.POW and previous is Op.POW and not signed:
                tokens.warn(line, "a^b^c is read as (a^b)^c, as IBEX does; add brackets")
            elif signed and previous in (Op.DIV, Op.POW) and op in (Op.MUL, Op.DIV):
                tokens.warn(line, "a^-b*c is read as (a^-b)*c, and so for /; add brackets")
            while waiting and (op is None or _PRECEDENCE[waiting[-1][0]] >= _PRECEDENCE[op]):
                done, at = waiting.pop()
                self._code.append((Step.NEGATE if done is Op.NEG else Step.BINARY, done, at))
            if op is None:
                return
            waiting.append((op, line))
            previous = op
            tokens.take()

    def _operand(self) -> _Rule:
        tokens, code = self._tokens, self._code
        token, line = tokens.next, tokens.line
        if is_number(token):
            code.append((Step.PUSH, self._number(tokens.take(), line), line))
            return
        if token.lower() == "sum" and tokens.peek(1) == "(" and tokens.peek(3) == "=":
            yield from self._sum(line)
        elif is_name(token):
            code.append((Step.LOAD, tokens.take(), line))
        elif tokens.accept("("):
            yield from self._brackets(line)
        elif tokens.accept("["):
            yield
            tokens.expect(",")
            yield
            tokens.expect("]")
            code.append((Step.INTERVAL, None, line))
        else:
            raise tokens.unexpected("an expression")
        while tokens.next in ("(", "[", "'"):
            yield from self._suffix()

    def _brackets(self, line: int) -> _Rule:
        tokens = self._tokens
        yield
        separator, parts = tokens.next, 1
        while separator in (",", ";") and tokens.accept(separator):
            yield
            parts += 1
        tokens.expect(")")
        if parts > 1:
            self._code.append((Step.JOIN, (parts, separator == ","), line))

    def _suffix(self) -> _Rule:
        tokens, line = self._tokens, self._tokens.line
        opening = tokens.take()
        if opening == "'":
            self._code.append((Step.TRANSPOSE, None, line))
        elif opening == "[":
            yield
            tokens.expect("]")
            self._code.append((Step.OFFSET, None, line))
        else:
            count = 0
            while count == 0 or tokens.accept(","):
                yield from self._argument(line)
                count += 1
            tokens.expect(")")
            self._code.append((Step.APPLY, count, line))

    def _argument(self, line: int) -> _Rule:
        if self._tokens.accept(":"):
            self._code += [(Step.PUSH, None, line), (Step.PUSH, None, line)]
        else:
            yield
            if not self._tokens.accept(":"):
                return
            yield
        self._code.append((Step.RANGE, None, line))

    def _sum(self, line: int) -> _Rule:
        tokens = self._tokens
        tokens.take()
        tokens.expect("(")
        counter = tokens.name()
        tokens.expect("=")
        first = len(self._code)
        yield
        tokens.expect(":")
        last = len(self._code)
        yield
        tokens.expect(",")
        start = len(self._code)
        yield
        tokens.expect(")")
        ends = self._code[first:last], self._code[last:start]
        self._code[start:] = [(Step.SUM, (counter, self._code[start:], ends), line)]

    def _number(self, token: str, line: int) -> Fraction | int:
        if token not in self._numbers:
            source = self._tokens.source
            try:
                number = _bits(token) if token[0] == "#" else exact_decimal(token, source.limits)
            except InputError as error:
                raise source.error(line, str(error)) from None
            self._numbers[token] = number.numerator if number.denominator == 1 else number
        return self._numbers[token]


def _bits(token: str) -> Fraction:
    """IBEX exports a double as its 64 bits in hexadecimal."""
    (value,) = struct.unpack(">d", bytes.fromhex(token[1:].zfill(16)))
    if not math.isfinite(value):
        raise InputError(f"{token} is not a finite number")
    return Fraction(value)
