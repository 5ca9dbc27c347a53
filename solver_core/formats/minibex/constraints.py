"""The constraints block: its statements, and what running each adds to the model."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from solver_core.formats.conventions import unquoted
from solver_core.formats.minibex import arrays
from solver_core.formats.minibex.arrays import Value, described, entries, shape_of
from solver_core.formats.minibex.expressions import Code, ExpressionParser, Step
from solver_core.formats.minibex.forecast import Forecast, Loop, Work
from solver_core.formats.minibex.interpreter import Interpreter, Scope
from solver_core.formats.minibex.model import NOT_A_SWITCH, ModelBuilder
from solver_core.formats.minibex.tokens import END_OF_FILE, Tokens, is_name
from solver_core.formats.source import quoted
from solver_core.model.errors import InputError

_COMPARISONS = ("=", "<=", ">=", "<", ">", "in")


@dataclass(frozen=True)
class _Statement:
    line: int
    kind: str  # a comparison, "integer" or "for"
    left: Code  # a loop's start
    right: Code  # a loop's end
    counter: str = ""
    body: tuple[_Statement, ...] = ()
    label: str | None = None
    switch: _Statement | None = None  # the `b = 1` of `b = 1 -> ...`

    @property
    def steps(self) -> int:
        return len(self.left) + len(self.right) + 1 + (self.switch.steps if self.switch else 0)


class ConstraintsBlock:
    def __init__(self, tokens: Tokens, interpreter: Interpreter, model: ModelBuilder) -> None:
        self._tokens = tokens
        self._expression = ExpressionParser(tokens).parse
        self._interpreter = interpreter
        self._forecast = Forecast(interpreter)
        self._model = model
        self._abbreviations: dict[str, int] = {}  # and their lines
        self._loaded: set[str] = set()

    def read(self) -> None:
        """Up to and including the block's `end`."""
        local: Scope = {}
        while statement := self._statement():
            self._interpreter.scalars.line = statement.line
            self._forecast.check(self._work_in(statement))
            self._run(statement, local)
        # A misspelt `total = 3` must not pass for an abbreviation and lose its constraint.
        for name, line in self._abbreviations.items():
            if name not in self._loaded:
                raise self._tokens.source.error(line, self._interpreter.undeclared(name, {}))
            self._tokens.warn(line, f"{quoted(name)} is not declared, so it names this expression")

    def _statement(self) -> _Statement | None:
        tokens = self._tokens
        while tokens.accept(";"):
            pass
        line = self._interpreter.scalars.line = tokens.line
        if tokens.accept("end"):
            return None
        if tokens.next == END_OF_FILE:
            raise tokens.unexpected("'end'")
        if tokens.accept("for"):
            return self._loop(line)
        if is_name(tokens.next) and tokens.peek(1) == ":":
            label = unquoted(tokens.take())
            tokens.take()
            return replace(self._constraint(line), label=label)
        return self._constraint(line)

    def _constraint(self, line: int) -> _Statement:
        tokens = self._tokens
        statement = self._clause(line)
        if tokens.accept("->"):
            statement = replace(self._clause(line), switch=statement)
            if statement.kind == "integer":
                raise tokens.source.error(line, "only a comparison can follow '->'")
        if tokens.next != "end":
            tokens.expect(";")
        return statement

    def _clause(self, line: int) -> _Statement:
        tokens = self._tokens
        wrappers = self._wrappers()
        for _ in range(wrappers):
            tokens.expect("(")
        if tokens.next.lower() == "integer" and tokens.next not in self._interpreter.declared:
            tokens.take()
            statement = _Statement(line, "integer", self._expression(), [])
        else:
            statement = self._comparison(line)
        for _ in range(wrappers):
            tokens.expect(")")
        return statement

    def _wrappers(self) -> int:
        """The number of brackets around a whole comparison, as in `(x <= 1)`."""
        if self._tokens.next != "(":
            return 0
        depth = ahead = 0
        while (token := self._tokens.peek(ahead)) not in (*_COMPARISONS, END_OF_FILE):
            depth += (token == "(") - (token == ")")
            if depth <= 0:
                return 0
            if token.lower() == "sum" and self._tokens.peek(ahead + 3) == "=":
                depth, ahead = depth + 1, ahead + 3
            ahead += 1
        return depth if all(self._tokens.peek(at) == "(" for at in range(depth)) else 0

    def _comparison(self, line: int) -> _Statement:
        tokens = self._tokens
        left = self._expression()
        if tokens.next not in _COMPARISONS:
            raise tokens.unexpected("=, <=, >= or 'in'")
        kind = tokens.take()
        if kind in ("<", ">"):
            tokens.warn(line, f"the strict {kind} is read as {kind}=")
            kind += "="
        right = self._expression()
        if tokens.next in _COMPARISONS:
            cause = "comparisons cannot be chained; write 'x in [a, b]', or end the first with ';'"
            raise tokens.source.error(tokens.line, cause)
        return _Statement(line, kind, left, right)

    def _loop(self, line: int) -> _Statement:
        tokens = self._tokens
        counter = tokens.name()
        tokens.expect("=")
        first = self._expression()
        tokens.expect(":")
        last = self._expression()
        tokens.expect(";")
        with self._interpreter.deeper():
            body = tuple(iter(self._statement, None))
        return _Statement(line, "for", first, last, counter, body)

    def _work_in(self, statement: _Statement) -> list[Work]:
        work = self._forecast.work_in(statement.left + statement.right)
        if statement.switch:
            work += self._work_in(statement.switch)
        if statement.kind == "for":
            inside = [part for inner in statement.body for part in self._work_in(inner)]
            steps = sum(inner.steps for inner in statement.body)
            work.append(Loop(statement.counter, (statement.left, statement.right), steps, inside))
        return work

    def _run(self, statement: _Statement, local: Scope) -> None:
        interpreter = self._interpreter
        self._model.label = statement.label
        self._model.switch = None
        if switch := statement.switch:
            if switch.kind != "=":
                raise InputError(NOT_A_SWITCH)
            sides = (self._value(code, local) for code in (switch.left, switch.right))
            variable, value = (arrays.scalar(side, "each side before '->'") for side in sides)
            self._model.switch_by(variable, value)
        elif name := self._abbreviated(statement, local):
            local[name] = self._value(statement.right, local)
            self._abbreviations.setdefault(name, statement.line)
            return
        literals = interpreter.literals
        left = self._value(statement.left, local)
        if statement.kind == "integer":
            interpreter.spend(math.prod(shape_of(left)))
            for entry in entries(left):
                self._model.require_integer(entry)
            return
        interpreter.scalars.in_set = statement.kind == "in"
        right = self._value(statement.right, local)
        interpreter.scalars.in_set = False
        interpreter.scalars.line = statement.line
        if statement.kind != "for":
            self._relate(statement, left, right, local, interpreter.literals > literals)
            return
        steps = sum(inner.steps for inner in statement.body) + len(local) // 100
        for count in interpreter.counted(left, right, steps):
            inner_scope = {**local, statement.counter: count}
            for inner in statement.body:
                self._run(inner, inner_scope)

    def _value(self, code: Code, local: Scope) -> Value:
        if self._abbreviations:
            self._loaded.update(_names_in(code))
        return self._interpreter.run(code, local)

    def _abbreviated(self, statement: _Statement, local: Scope) -> str | None:
        """In IBEX, `name = expression` with a new name defines that name."""
        if statement.kind != "=" or len(statement.left) > 1 or statement.label is not None:
            return None
        step, name, _ = statement.left[0]
        return name if step is Step.LOAD and not self._interpreter.knows(name, local) else None

    def _relate(
        self, statement: _Statement, left: Value, right: Value, local: Scope, has_literals: bool
    ) -> None:
        interpreter, kind = self._interpreter, statement.kind
        lefts, rights = entries(left), entries(right)
        shapes = {shape_of(left), shape_of(right)}
        if len(shapes) > 1:
            # One bound serves a whole array, but not a pair: (1,5) may be a decimal comma.
            spreads = (1, 1) in shapes and (1, 2) not in shapes
            if not spreads or (kind == "in" and isinstance(right, np.ndarray)):
                sides = f"{described(shape_of(left))} with {described(shape_of(right))}"
                raise InputError(f"cannot compare {sides}{arrays.comma_hint(*shapes)}")
        count = max(len(lefts), len(rights))
        interpreter.spend(5 * (count - 1))
        if not has_literals:
            lefts, rights = lefts * (count // len(lefts)), rights * (count // len(rights))
        elif len(lefts) < count:
            lefts = interpreter.broadcast(lefts[0], count, statement.left, local)
        elif len(rights) < count:
            interpreter.scalars.in_set = kind == "in"
            rights = interpreter.broadcast(rights[0], count, statement.right, local)
            interpreter.scalars.in_set = False
        for one, other in zip(lefts, rights, strict=True):
            if kind == "in":
                self._model.confine(one, other)
            else:
                self._model.compare(one, kind, other)


def _names_in(code: Code) -> set[str]:
    names: set[str] = set()
    waiting = [code]
    while waiting:
        for step, argument, _ in waiting.pop():
            if step is Step.LOAD:
                names.add(argument)
            elif step is Step.SUM:
                waiting.append(argument[1])
    return names
