"""The active part of a Pyomo block as a Surebound model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, Literal, NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import is_potentially_variable

from solver_core.model.errors import InputError
from solver_core.model.numbers import Exact, representable
from surebound.expressions import Expression
from surebound.model import Model
from surebound.pyomo.terms import Sign, Term, term_of
from surebound.user_numbers import exact

_UNDERSTOOD = (pyo.Block, pyo.Constraint, pyo.Objective, pyo.Suffix)


class Column(NamedTuple):
    variable: Any  # Pyomo's
    integer: bool
    lower: Exact
    upper: Exact
    plain: bool  # False if a bound has no rational value, and so is not among these two


class Translation:
    """With `relax`, what cannot be translated is left out, which loses no solution."""

    def __init__(self, block: Any, floats: Literal["exact", "decimal"], *, relax: bool) -> None:
        if not isinstance(block, BlockData):
            raise InputError(f"a Pyomo model or block is needed, not {type(block).__name__}")
        if not block.parent_component().is_constructed():
            raise InputError("an abstract model has no data yet: pass its create_instance()")
        self.model = Model(floats=floats)
        self.columns: dict[str, Column] = {}  # the unfixed variables that are used, in order
        self.constraints: dict[str, Any] = {}  # Pyomo's, by our names for them
        self.skipped: list[str] = []
        self._relax = relax
        self._terms: dict[int, tuple[Any, Term]] = {}  # holds each node, so no id is reused
        self._intervals: dict[int, tuple[Any, Any, Any]] = {}
        for kind in sorted(block.collect_ctypes(active=True), key=lambda kind: kind.__name__):
            if issubclass(kind, ActiveComponent) and kind not in _UNDERSTOOD:
                for component in block.component_data_objects(kind, active=True):
                    with self._translating("component", component):
                        raise InputError(f"{kind.__name__} is not supported")
        for constraint in block.component_data_objects(pyo.Constraint, active=True):
            with self._translating("constraint", constraint):
                self._add_constraint(constraint)

    def set_objective(self, objective: Any) -> None:
        with self._translating("objective", objective):
            expression = self._term(objective.expr).expression
            (self.model.minimize if objective.is_minimizing() else self.model.maximize)(expression)

    @contextmanager
    def _translating(self, what: str, component: Any) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            fault = f"{what} {component.name!r}: {error}"
            if not self._relax:
                raise InputError(fault) from None
            self.skipped.append(fault)

    def _add_constraint(self, constraint: Any) -> None:
        """Chooses the body as Pyomo does, so that duals have Pyomo's signs."""
        relation = constraint.expr
        if isinstance(relation, relational_expr.RangedExpression):
            lower, body, upper = relation.args
            expression = self._term(body).expression
        elif isinstance(
            relation, relational_expr.EqualityExpression | relational_expr.InequalityExpression
        ):
            left, right = relation.args
            if not is_potentially_variable(right) and not self._is_infinite(left):
                expression, lower, upper = self._term(left).expression, None, right
            elif not is_potentially_variable(left):
                expression, lower, upper = self._term(right).expression, left, None
            else:
                expression = self._term(left).expression - self._term(right).expression
                lower, upper = None, 0
            if isinstance(relation, relational_expr.EqualityExpression):
                lower = upper = lower if upper is None else upper
        else:
            raise InputError(f"{type(relation).__name__} is not supported")
        for name in self._add(constraint.name, expression, lower, upper):
            self.constraints[name] = constraint

    def _add(self, name: str, body: Expression, lower: Any, upper: Any) -> list[str]:
        """A side that is a formula stays one, since its value may be irrational."""
        low, high = (side if _is_formula(side) else self._number(side) for side in (lower, upper))
        if not (_is_formula(low) or _is_formula(high)):
            parts = [body.between(low, high)]
        elif lower is upper:
            parts = [body == self._term(lower).expression]
        else:
            parts = []
            if low is not None:
                parts.append(body >= (self._term(low).expression if _is_formula(low) else low))
            if high is not None:
                parts.append(body <= (self._term(high).expression if _is_formula(high) else high))
        names = []
        for part in parts:
            while name in self.model._draft.constraint_names:
                name += "'"
            self.model.add(part, name)
            names.append(name)
        return names

    def _term(self, root: Any) -> Term:
        """Walks with a stack of its own, since expressions may be very deep."""
        terms, pending = self._terms, [root]
        while pending:
            node = pending[-1]
            if id(node) in terms:
                pending.pop()
            elif not _is_formula(node):
                terms[id(node)] = node, self._leaf(node)
            elif new := [operand for operand in node.args if id(operand) not in terms]:
                pending += reversed(new)
            else:
                operands = [terms[id(operand)][1] for operand in node.args]
                named = node.is_named_expression_type()
                terms[id(node)] = node, operands[0] if named else term_of(node, operands)
        return terms[id(root)][1]

    def _leaf(self, node: Any) -> Term:
        if _is(node, "is_variable_type") and not node.fixed:
            return self._variable(node)
        number = self._number(node)
        if number is None:
            raise InputError("an expression in it is empty")
        return Term.constant(number)

    def _number(self, leaf: Any) -> Exact | None:
        if leaf is None:
            return None
        if not hasattr(leaf, "is_expression_type"):
            return exact(leaf, self.model._decimal, "a constant")
        value = pyo.value(leaf, exception=False)
        if value is None:
            raise InputError(f"{leaf.name!r} has no value")
        return exact(value, self.model._decimal, f"the value of {leaf.name!r}")

    def _is_infinite(self, node: Any) -> bool:
        if _is_formula(node) or is_potentially_variable(node):
            return False
        return self._number(node) in (None, -math.inf, math.inf)

    def _variable(self, variable: Any) -> Term:
        if not variable.is_numeric_type():
            raise InputError(f"the logical variable {variable.name!r} is not supported")
        name, integer = variable.name, False
        while name in self.model:
            name += "'"
        with self._translating("the domain of", variable):
            integer = self._is_integer(variable.domain)
        lows, highs = [], []
        formulas: list[tuple[Any, Any]] = []
        plain = False
        with self._translating("a bound of", variable):
            for end in _ends(variable.lower, numeric_expr.MaxExpression):
                lows.append(self._bound(end))
                formulas += [(end, None)] * (lows[-1] is None)
            for end in _ends(variable.upper, numeric_expr.MinExpression):
                highs.append(self._bound(end))
                formulas += [(None, end)] * (highs[-1] is None)
            plain = not formulas
        lower = max((low for low in lows if low is not None), default=-math.inf)
        upper = min((high for high in highs if high is not None), default=math.inf)
        ours = self.model.variable(name, lower, upper, integer=integer)
        self.columns[name] = Column(variable, integer, lower, upper, plain)
        for sides in formulas:
            self._add(f"bound of {name}", ours, *sides)
        return Term(ours, Sign.above(lower))

    def _bound(self, end: Any) -> Exact | None:
        if not _is_formula(end):
            return self._number(end)
        value = self._term(end).value
        return value if value is not None and representable(value) else None

    def _is_integer(self, domain: Any) -> bool:
        if id(domain) not in self._intervals:
            self._intervals[id(domain)] = domain.get_interval()
        first, last, step = self._intervals[id(domain)]
        if step == 0:
            return False
        if step == 1 and all(end is None or end % 1 == 0 for end in (first, last)):
            return True
        raise InputError("only a range of reals or of consecutive integers is supported")


def _is(node: Any, question: str) -> bool:
    return hasattr(node, question) and bool(getattr(node, question)())


def _is_formula(node: Any) -> bool:
    return _is(node, "is_expression_type")


def _ends(bound: Any, tightest: type[Any]) -> list[Any]:
    """Pyomo joins a variable's own bound, which may be infinite, with that of its domain."""
    if isinstance(bound, tightest):
        return [end for part in bound.args for end in _ends(part, tightest)]
    return [] if bound is None else [bound]
