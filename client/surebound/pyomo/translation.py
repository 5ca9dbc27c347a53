"""The active part of a Pyomo block as a Surebound model."""

import math
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any, Literal, NamedTuple

import pyomo.environ as pyo
from pyomo.core.base.block import BlockData
from pyomo.core.base.component import ActiveComponent
from pyomo.core.expr import numeric_expr, relational_expr
from pyomo.core.expr.numvalue import is_potentially_variable

from solver_core.model.errors import InputError
from solver_core.model.numbers import Exact, representable
from surebound.expressions import Constraint, as_expression
from surebound.model import Model
from surebound.pyomo.comparisons import doubt_about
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
        self.columns: dict[str, Column] = {}  # the unfixed variables in order
        self.constraints: dict[str, Any] = {}  # Pyomo's, by our names for them
        self.skipped: list[str] = []
        self.doubts: list[str] = []  # what is translated, though Pyomo may read it otherwise
        self._relax = relax
        self._bounds: dict[
            int, tuple[list[Term], list[Term]]
        ] = {}  # by the id of a variable's Term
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

    def add_unused(self, block: Any) -> None:
        """Call this last. A variable that nothing uses still has a domain, which may be empty."""
        for variable in block.component_data_objects(pyo.Var, active=True):
            if id(variable) in self._terms:
                continue
            if variable.fixed:
                self._check_fixed(variable)
            elif self._relax or not self._is_idle(variable):
                self._term(variable)

    def _is_idle(self, variable: Any) -> bool:
        """Whether an unused variable surely has room, and needs no new value.

        It would only slow a search down, or make an integer program of a linear one.
        """
        try:
            integer = self._is_integer(variable.domain)
            lows, highs = self._bounds_of(variable)
        except InputError:
            return False
        if not all(map(_is_plain, lows + highs)):
            return False
        if doubt_about(Term(as_expression(0), discrete=integer), lows, highs):
            return False
        lower = max(_plain_values(lows), default=-math.inf)
        upper = min(_plain_values(highs), default=math.inf)
        value = variable.value
        if value is not None and not (lower <= value <= upper and value in variable.domain):
            return False
        if integer and lows and highs:
            return math.ceil(lower) <= math.floor(upper)
        return lower < upper

    def set_objective(self, objective: Any) -> None:
        with self._translating("objective", objective):
            term = self._term(objective.expr)
            self._doubt(f"objective {objective.name!r}", doubt_about(term, [], []))
            optimize = self.model.minimize if objective.is_minimizing() else self.model.maximize
            optimize(term.expression)

    @contextmanager
    def _translating(self, what: str, component: Any) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            fault = f"{what} {component.name!r}: {error}"
            if not self._relax:
                raise InputError(fault) from None
            self.skipped.append(fault)

    def _doubt(self, place: str, doubt: str | None) -> None:
        """A relaxation leaves a doubtful part out, and so is right in either reading."""
        if doubt and self._relax:
            raise InputError(doubt)
        if doubt:
            self.doubts.append(f"{place}: {doubt}")

    def _add_constraint(self, constraint: Any) -> None:
        """Chooses the body as Pyomo does, so that duals have Pyomo's signs."""
        relation = constraint.expr
        if isinstance(relation, relational_expr.RangedExpression):
            lower, middle, upper = relation.args
        elif isinstance(
            relation, relational_expr.EqualityExpression | relational_expr.InequalityExpression
        ):
            left, right = relation.args
            if is_potentially_variable(left) or not (
                is_potentially_variable(right) or self._is_infinite(left)
            ):
                lower, middle, upper = None, left, right
            else:
                lower, middle, upper = left, right, None
            if isinstance(relation, relational_expr.EqualityExpression):
                lower = upper = lower if upper is None else upper
        else:
            raise InputError(f"{type(relation).__name__} is not supported")
        body = self._term(middle)
        lows, highs = self._bounds.get(id(body), ([], []))
        doubt = doubt_about(body, lows + self._finite([lower]), highs + self._finite([upper]))
        self._doubt(f"constraint {constraint.name!r}", doubt)
        for name in self._add(constraint.name, body, lower, upper):
            self.constraints[name] = constraint

    def _add(self, name: str, body: Term, lower: Any, upper: Any) -> list[str]:
        """A side that is a formula stays one, since its value may vary or be irrational."""
        expression = body.expression
        low, high = (
            self._number(side) if _is_number(side) else self._term(side).expression
            for side in (lower, upper)
        )
        if _is_number(lower) and _is_number(upper):
            parts = [expression.between(low, high)]
        elif lower is upper:
            parts = [(expression - low).between(0, 0)]
        else:
            parts = [] if low is None else [expression >= low]
            parts += [] if high is None else [expression <= high]
        return [self._add_named(name, part) for part in parts]

    def _add_named(self, name: str, comparison: Constraint) -> str:
        while name in self.model._draft.constraint_names:
            name += "'"
        self.model.add(comparison, name)
        return name

    def _finite(self, sides: list[Any]) -> list[Term]:
        return [self._term(side) for side in sides if not self._is_infinite(side)]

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
        if _is(node, "is_variable_type") and not node.is_numeric_type():
            raise InputError(f"the logical variable {node.name!r} is not supported")
        if not _is_number(node):
            return self._variable(node)
        number = self._number(node)
        if number is None:
            raise InputError("an expression in it is empty")
        if _is(node, "is_variable_type"):
            self._check_fixed(node)
        return Term.number(number, pyo.value(node) if hasattr(node, "is_fixed") else node)

    def _check_fixed(self, variable: Any) -> None:
        """Some of Pyomo's solvers take the value, and others call the model infeasible."""
        with suppress(ValueError, TypeError, ArithmeticError):  # no value, so nothing to compare
            value, (lower, upper) = variable.value, variable.bounds
            is_outside = (lower is not None and value < lower) or (
                upper is not None and value > upper
            )
            if value is not None and (is_outside or value not in variable.domain):
                self.doubts.append(
                    f"variable {variable.name!r} is fixed at {value}, outside its bounds or domain"
                )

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
        return _is_number(node) and self._number(node) in (None, -math.inf, math.inf)

    def _variable(self, variable: Any) -> Term:
        name, integer = variable.name, False
        while name in self.model:
            name += "'"
        with self._translating("the domain of", variable):
            integer = self._is_integer(variable.domain)
        lows: list[Term] = []
        highs: list[Term] = []
        plain = False
        with self._translating("a bound of", variable):
            lows, highs = self._checked_bounds(variable, integer)
            plain = all(map(_is_plain, lows + highs))
        lower = max(_plain_values(lows), default=-math.inf)
        upper = min(_plain_values(highs), default=math.inf)
        ours = self.model.variable(name, lower, upper, integer=integer)
        self.columns[name] = Column(variable, integer, lower, upper, plain)
        for compare, ends in ((ours.__ge__, lows), (ours.__le__, highs)):
            for end in ends:
                if not _is_plain(end):
                    self._add_named(f"bound of {name}", compare(end.expression))
        term = Term(ours, Sign.above(lower), discrete=integer)
        self._bounds[id(term)] = lows, highs
        return term

    def _checked_bounds(self, variable: Any, integer: bool) -> tuple[list[Term], list[Term]]:
        lows, highs = self._bounds_of(variable)
        stand_in = Term(as_expression(0), discrete=integer)
        self._doubt(f"a bound of {variable.name!r}", doubt_about(stand_in, lows, highs))
        return lows, highs

    def _bounds_of(self, variable: Any) -> tuple[list[Term], list[Term]]:
        if _is_empty(variable.domain):
            return [Term.number(1, 1)], [Term.number(0, 0)]
        lower = _ends(variable.lower, numeric_expr.MaxExpression)
        upper = _ends(variable.upper, numeric_expr.MinExpression)
        for ends, wrong in ((lower, math.inf), (upper, -math.inf)):
            if any(_is_number(end) and self._number(end) == wrong for end in ends):
                raise InputError(f"it is {wrong}, which no number reaches")
        return self._finite(lower), self._finite(upper)

    def _is_integer(self, domain: Any) -> bool:
        if _is_empty(domain):
            return False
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


def _is_number(node: Any) -> bool:
    """A number, a parameter, a unit or a fixed variable; or None, for a side that is absent."""
    return not _is_formula(node) and not (_is(node, "is_variable_type") and not node.fixed)


def _is_empty(domain: Any) -> bool:
    return bool(domain.isfinite()) and not len(domain)


def _is_plain(bound: Term) -> bool:
    return bound.value is not None and representable(bound.value)


def _plain_values(bounds: list[Term]) -> list[Exact]:
    return [bound.constant.ours for bound in bounds if bound.constant and _is_plain(bound)]


def _ends(bound: Any, tightest: type[Any]) -> list[Any]:
    """Pyomo joins a variable's own bound, which may be infinite, with that of its domain."""
    if isinstance(bound, tightest):
        return [end for part in bound.args for end in _ends(part, tightest)]
    return [] if bound is None else [bound]
