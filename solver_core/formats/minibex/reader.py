"""The blocks of a Minibex file, and its declarations."""

import math
from collections.abc import Callable

import numpy as np

from solver_core.formats.conventions import unquoted
from solver_core.formats.minibex import arrays
from solver_core.formats.minibex.arrays import Shape, Value
from solver_core.formats.minibex.constraints import ConstraintsBlock
from solver_core.formats.minibex.expressions import Code, ExpressionParser
from solver_core.formats.minibex.forecast import Forecast
from solver_core.formats.minibex.interpreter import Function, Interpreter
from solver_core.formats.minibex.model import ModelBuilder
from solver_core.formats.minibex.scalars import Node, Span
from solver_core.formats.minibex.tokens import BLOCKS, END_OF_FILE, Tokens, is_number
from solver_core.formats.source import LineError, Source, quoted
from solver_core.model.errors import InputError
from solver_core.model.problem import Problem

_STEPS_PER_VARIABLE = 10


def read_minibex(source: Source) -> Problem:
    interpreter = Interpreter(source.limits)
    try:
        return _Reader(Tokens(source), interpreter).read()
    except LineError:
        raise
    except InputError as error:
        raise source.error(interpreter.scalars.line, str(error)) from None
    except RecursionError:  # `call_depth` was raised past what Python's stack allows
        raise source.error(interpreter.scalars.line, "loops or calls nest too deeply") from None


class _Reader:
    def __init__(self, tokens: Tokens, interpreter: Interpreter) -> None:
        self._tokens = tokens
        self._expression = ExpressionParser(tokens).parse
        self._interpreter = interpreter
        self._forecast = Forecast(interpreter)
        interpreter.before_call = self._forecast.check_call
        self._scalars = interpreter.scalars
        self._model = ModelBuilder(interpreter.scalars)
        self._listed_without_domain: list[str] = []

    def read(self) -> Problem:
        tokens = self._tokens
        self._functions()
        if tokens.accept("constants"):
            self._declarations(self._constant)
        self._functions()
        tokens.expect("variables")
        self._declarations(self._variable)
        self._functions()
        goal = self._goal()
        if tokens.accept("constraints"):
            ConstraintsBlock(tokens, self._interpreter, self._model).read()
        elif goal and tokens.next == END_OF_FILE:
            # IBEX's unconstrained problems stop here, some without a semicolon.
            tokens.warn(tokens.line, "no constraints and no 'end' follow: is the file cut short?")
        elif not tokens.accept("end"):
            raise tokens.unexpected("'constraints' or 'end'")
        tokens.accept(";")
        if tokens.next != END_OF_FILE:
            raise tokens.unexpected("the end of the file")
        return self._model.build(tokens.source, goal)

    def _declarations(self, declare: Callable[[str, Shape], Value]) -> None:
        tokens = self._tokens
        while tokens.next not in (*BLOCKS, END_OF_FILE):
            if tokens.accept(";"):
                self._listed_without_domain.clear()
                continue
            name = self._new_name()
            self._interpreter.declared[name] = declare(name, self._sizes())
            if tokens.next == "," and not is_number(tokens.peek(1)):
                tokens.take()
            elif tokens.next not in (*BLOCKS, ";"):
                raise tokens.unexpected("';'")

    def _value(self, code: Code) -> Value:
        self._scalars.line = code[0][2]
        self._forecast.check(self._forecast.work_in(code))
        return self._interpreter.run(code, {})

    def _new_name(self) -> str:
        self._scalars.line = self._tokens.line
        name = self._tokens.name()
        if name in self._interpreter.declared:
            raise InputError(f"{quoted(name)} is declared twice")
        return name

    def _sizes(self) -> Shape:
        sizes = []
        while self._tokens.accept("["):
            sizes.append(arrays.whole(self._value(self._expression()), "a size"))
            self._tokens.expect("]")
            if sizes[-1] < 1 or len(sizes) > 3:
                raise InputError("an array has one to three sizes, each at least 1")
        return tuple(sizes)

    def _constant(self, name: str, sizes: Shape) -> Value:
        if not self._tokens.accept("in"):
            self._tokens.expect("=")
        code = self._expression()
        value = self._value(code)
        if not sizes:
            return arrays.scalar(value, f"{quoted(name)}, declared without a size,")
        if isinstance(value, np.ndarray):
            return arrays.fitted(value, _shape(sizes))
        # Run anew for each entry, so that an interval gives each its own unknown.
        count = math.prod(sizes)
        self._interpreter.spend(count * len(code))
        each = (arrays.scalar(self._interpreter.run(code, {}), name) for _ in range(count))
        return arrays.array_of(each, _shape(sizes))

    def _variable(self, name: str, sizes: Shape) -> Value:
        if not sizes and self._tokens.accept("="):
            return self._value(self._expression())  # a named expression
        name = unquoted(name)
        count, line = math.prod(sizes), self._scalars.line
        if sizes:
            self._interpreter.spend(count * _STEPS_PER_VARIABLE)
        domain = self._domain(name, sizes)
        self._scalars.line = line
        if not sizes:
            return self._model.add_variable(name, arrays.scalar(domain, "a scalar's domain"))
        if isinstance(domain, np.ndarray):
            domains = arrays.entries(arrays.fitted(domain, _shape(sizes)))
        else:
            domains = [domain] * count
        places = (",".join(str(at + 1) for at in place) for place in np.ndindex(sizes))
        nodes = map(self._model.add_variable, (f"{name}({place})" for place in places), domains)
        return arrays.array_of(nodes, _shape(sizes))

    def _domain(self, name: str, sizes: Shape) -> Value:
        tokens, listed = self._tokens, self._listed_without_domain
        if not tokens.accept("in"):
            listed.append(name)
            return Span(-math.inf, math.inf)
        if listed:
            cause = f"this domain belongs to {quoted(name)} alone, so {quoted(listed[-1])} is free"
            tokens.warn(tokens.line, cause)
            listed.clear()
        self._scalars.in_set = True
        code = self._expression()
        domain = self._value(code)
        # An end may hold a literal, as in `x[2] in [0, [1, 2]]`.
        if math.prod(sizes) > 1 and not isinstance(domain, np.ndarray):
            each = self._interpreter.broadcast(domain, math.prod(sizes), code, {})
            domain = arrays.array_of(each, _shape(sizes))
        self._scalars.in_set = False
        return domain

    def _functions(self) -> None:
        tokens = self._tokens
        while tokens.accept("function"):
            name = self._new_name()
            tokens.expect("(")
            parameters: dict[str, Shape | None] = {}
            while not parameters or tokens.accept(","):
                if (parameter := tokens.name()) in parameters:
                    raise InputError(f"the parameter {quoted(parameter)} is declared twice")
                sizes = self._sizes()
                parameters[parameter] = _shape(sizes) if sizes else None
            tokens.expect(")")
            assignments = []
            while not tokens.accept("return"):
                local = tokens.name()
                tokens.expect("=")
                assignments.append((local, self._expression()))
                tokens.expect(";")
            result = self._expression()
            tokens.accept(";")
            tokens.expect("end")
            tokens.accept(";")
            function = Function(name, list(parameters.items()), assignments, result)
            self._interpreter.declared[name] = function

    def _goal(self) -> tuple[bool, Node] | None:
        if self._tokens.next not in ("minimize", "maximize"):
            return None
        maximize = self._tokens.take() == "maximize"
        value = arrays.scalar(self._value(self._expression()), "the objective")
        self._tokens.accept(";")
        return maximize, self._scalars.node(value)


def _shape(sizes: Shape) -> Shape:
    return (*sizes, 1) if len(sizes) == 1 else sizes
