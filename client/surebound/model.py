"""A model built in Python: variables, constraints and an optional objective."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any, Literal

import numpy as np

from solver_core.model.errors import InputError
from solver_core.model.numbers import Exact, Numbers, Ranges
from solver_core.model.problem import Custom, Objective, Problem, Variables
from solver_core.model.validation import NOT_BOOLEAN
from surebound import flatten, user_numbers
from surebound.draft import Draft
from surebound.expressions import (
    Constraint,
    Expression,
    Variable,
    as_expression,
    common_model,
    is_scalar,
)
from surebound.vectors import ExpressionArray, VariableArray


class Model:
    """With `floats="exact"` a float means that very double; with "decimal", what it prints as.

    A call that raises InputError leaves the model as it was.
    """

    def __init__(self, name: str = "", floats: Literal["exact", "decimal"] = "exact") -> None:
        if not isinstance(name, str):
            raise InputError(f"a model's name must be text, not {name!r}")
        if floats not in ("exact", "decimal"):
            raise InputError(f'floats must be "exact" or "decimal", not {floats!r}')
        self._name, self._decimal = name, floats == "decimal"
        none = Variables((), Numbers.of([]), Numbers.of([]), np.zeros(0, dtype=bool))
        self._draft = Draft(Problem(none, name=name))
        self._variables: dict[int, Variable] = {}
        self._nodes: dict[Expression, int] = {}
        self._in_object_arrays = False  # whether NumPy holds some of its expressions in an array

    @property
    def name(self) -> str:
        return self._name

    def variable(
        self, name: str, lower: Any = None, upper: Any = None, *, integer: bool = False
    ) -> Variable:
        """A new variable. A bound that is None or infinite is no bound."""
        _check_name(name, "a variable")
        low, high = self._sides(lower, upper, f"bound of variable {name!r}")
        self._draft.add_variable(name, low, high, bool(integer))
        return self._variable(self._draft.variable_count - 1)

    def variables(
        self, name: str, count: int, lower: Any = None, upper: Any = None, *, integer: Any = False
    ) -> VariableArray:
        """New variables `name[0]`, `name[1]`, ... The other arguments may be vectors."""
        _check_name(name, "a variable")
        if not isinstance(count, int | np.integer) or count < 0:
            raise InputError(f"the count of variables {name!r} must be 0 or more, not {count!r}")
        count = int(count)  # a short NumPy integer would overflow
        low, high = self._vector_sides(lower, upper, count, f"bound of variables {name!r}")
        flags = user_numbers.certain_vector(integer, count, False, f"`integer` of {name!r}")
        names = tuple([f"{name}[{index}]" for index in range(count)])
        first = self._draft.variable_count
        self._draft.add_variables(Variables(names, low, high, flags.values != 0))
        return VariableArray(self, np.arange(first, first + count))

    def boolean(self, name: str) -> Variable:
        """A new variable that is 0 or 1. It can switch constraints on and off."""
        return self.variable(name, 0, 1, integer=True)

    def booleans(self, name: str, count: int) -> VariableArray:
        return self.variables(name, count, 0, 1, integer=True)

    def __getitem__(self, name: str) -> Variable:
        if name not in self:
            raise InputError(f"there is no variable named {name!r}")
        return self._variable(self._draft.variable_indices[name])

    def __contains__(self, name: object) -> bool:
        return name in self._draft.variable_indices

    def add(
        self,
        constraint: Constraint,
        name: str | None = None,
        *,
        when: Variable | VariableArray | None = None,
        unless: Variable | VariableArray | None = None,
    ) -> None:
        """Adds a comparison. The entries of an array are named `name[0]`, `name[1]`, ...

        It need hold only if the Boolean `when` is 1, or `unless` is 0. An array of comparisons
        takes one Boolean for all, or one for each.
        """
        name = self._constraint_name(name)
        try:
            if not isinstance(constraint, Constraint) or constraint._tested:
                raise InputError(_not_a_constraint(constraint))
            body = constraint._body
            names: tuple[str, ...] = (name,)
            if isinstance(body, ExpressionArray):
                names = tuple([f"{name}[{index}]" for index in range(len(body))])
            switches = self._switches(when, unless, len(names))
            if isinstance(body, ExpressionArray):
                self._add_array(names, body, constraint._lower, constraint._upper)
            else:
                self._add_single(name, as_expression(body), constraint._lower, constraint._upper)
        except InputError as error:
            raise InputError(f"constraint {name!r}: {error}") from None
        for switched, variable in zip(names, switches, strict=False):
            self._draft.switch(switched, variable, when is not None)

    def custom(
        self,
        kind: str,
        variables: Variable | VariableArray | Iterable[Variable | VariableArray],
        parameters: Any = (),
        name: str | None = None,
    ) -> None:
        """Adds a constraint of a kind that a third-party module takes, here or on the server."""
        name = self._constraint_name(name)
        try:
            if not isinstance(kind, str) or not kind:
                raise InputError(f"its kind must be text that is not empty, not {kind!r:.60}")
            self._draft.check_constraint_names((name,))
            indices = np.array(self._indices(variables), dtype=np.int64)
            numbers = self._parameters(parameters)
            if np.isinf(numbers.values).any():
                raise InputError("a parameter is infinite")
        except InputError as error:
            raise InputError(f"constraint {name!r}: {error}") from None
        self._draft.add_custom(Custom(name, kind, indices, numbers))

    def minimize(self, objective: Any) -> None:
        """Sets the objective, in place of any earlier one."""
        self._set_objective(objective, maximize=False)

    def maximize(self, objective: Any) -> None:
        """Sets the objective, in place of any earlier one."""
        self._set_objective(objective, maximize=True)

    def __repr__(self) -> str:
        draft, title = self._draft, f" {self._name!r}" if self._name else ""
        return (
            f"<surebound model{title}: "
            f"{draft.variable_count} variables, {draft.constraint_count} constraints>"
        )

    @classmethod
    def _from_problem(cls, problem: Problem) -> Model:
        model = cls(problem.name)
        model._draft = Draft(problem)
        return model

    def _problem(self) -> Problem:
        return self._draft.build()

    def _variable(self, index: int) -> Variable:
        if index not in self._variables:
            self._variables[index] = Variable(self, index, self._draft.variable_name(index))
        return self._variables[index]

    def _constraint_name(self, name: str | None) -> str:
        if name is None:
            name = f"#{self._draft.constraint_count}"
            while not self._draft.constraint_names.isdisjoint((name, f"{name}[0]")):
                name += "'"
        _check_name(name, "a constraint")
        return name

    def _indices(self, given: object) -> list[int]:
        if isinstance(given, Variable):
            common_model(self, given._model)
            return [given._left]
        if isinstance(given, Iterable) and not isinstance(given, str):
            return [index for part in given for index in self._indices(part)]
        found = "an expression" if isinstance(given, Expression) else f"{given!r:.60}"
        raise InputError(f"a variable is needed, not {found}")

    def _parameters(self, given: Any) -> Numbers:
        if hasattr(given, "__array__") or user_numbers.is_sparse(given):
            given = np.atleast_1d(user_numbers.as_array(given, "a parameter", self._decimal))
        elif is_scalar(given) or isinstance(given, str | bytes) or not isinstance(given, Iterable):
            given = [given]
        return Numbers.of(user_numbers.exact(p, self._decimal, "a parameter") for p in given)

    def _switches(self, when: object, unless: object, count: int) -> list[int]:
        """The Boolean of each of `count` constraints, or none at all."""
        if when is None and unless is None:
            return []
        if when is not None and unless is not None:
            raise InputError("give when or unless, not both")
        given = unless if when is None else when
        indices = self._indices(given)
        for index in indices:
            if not self._draft.is_boolean(index):
                raise InputError(f"variable {self._draft.variable_name(index)!r} {NOT_BOOLEAN}")
        if isinstance(given, Variable):
            return indices * count
        if len(indices) != count:
            raise InputError(f"{len(indices)} Booleans cannot switch {count} comparisons")
        return indices

    def _add_single(self, name: str, body: Expression, lower: Any, upper: Any) -> None:
        common_model(self, body._model)
        self._draft.check_constraint_names((name,))
        low, high = self._sides(lower, upper, "side")
        terms = flatten.terms_of(body, self)
        if terms is None:
            self._draft.add_relation(name, flatten.node_of(body, self), low, high)
        else:
            self._draft.add_rows(terms.as_rows((name,), Numbers.of([low]), Numbers.of([high])))

    def _add_array(
        self, names: tuple[str, ...], body: ExpressionArray, lower: Any, upper: Any
    ) -> None:
        common_model(self, body._model)
        self._draft.check_constraint_names(names)
        low, high = self._vector_sides(lower, upper, len(body), "side")
        terms = body._linear()
        # An uncertain constant, moved into two crossed sides, could uncross them.
        if terms is not None and not (terms.unknowns and (low.compare(high) > 0).any()):
            rows = terms.as_rows(names, low, high)
            terms.spend()
            self._draft.add_rows(rows)
            return
        roots = [flatten.node_of(entry, self) for entry in body]
        for index, root in enumerate(roots):
            self._draft.add_relation(names[index], root, low[index], high[index])

    def _set_objective(self, objective: Any, *, maximize: bool) -> None:
        try:
            if not is_scalar(objective):
                raise InputError(f"it must be a single expression, not {objective!r:.60}")
            body = as_expression(objective)
            common_model(self, body._model)
            terms = flatten.terms_of(body, self)
            if terms is None:
                root = flatten.node_of(body, self)
                stored = Objective(maximize, Ranges.of([]), Ranges.of([(0, 0)]), root)
            else:
                stored = terms.as_objective(maximize, self._draft.variable_count)
        except InputError as error:
            raise InputError(f"the objective: {error}") from None
        self._draft.set_objective(stored)

    def _sides(self, lower: Any, upper: Any, place: str) -> tuple[Exact, Exact]:
        lower, upper = _or_infinite(lower, upper)
        low = user_numbers.exact(lower, self._decimal, f"the lower {place}")
        high = user_numbers.exact(upper, self._decimal, f"the upper {place}")
        _check_infinities(low == math.inf, high == -math.inf, place)
        return low, high

    def _vector_sides(
        self, lower: Any, upper: Any, size: int, place: str
    ) -> tuple[Numbers, Numbers]:
        lower, upper = _or_infinite(lower, upper)
        low = user_numbers.certain_vector(lower, size, self._decimal, f"the lower {place}")
        high = user_numbers.certain_vector(upper, size, self._decimal, f"the upper {place}")
        _check_infinities(math.inf in low.values, -math.inf in high.values, place)
        return low, high


def _or_infinite(lower: Any, upper: Any) -> tuple[Any, Any]:
    return -math.inf if lower is None else lower, math.inf if upper is None else upper


def _check_infinities(lower_is_wrong: bool, upper_is_wrong: bool, place: str) -> None:
    if lower_is_wrong:
        raise InputError(f"the lower {place} is +infinity, which no number reaches")
    if upper_is_wrong:
        raise InputError(f"the upper {place} is -infinity, which no number reaches")


def _check_name(name: object, what: str) -> None:
    if not isinstance(name, str) or not name:
        raise InputError(f"the name of {what} must be text that is not empty, not {name!r}")


def _not_a_constraint(value: object) -> str:
    if isinstance(value, Constraint):
        return "comparisons cannot be chained or tested: add `x == y` and `y == z` one by one"
    if isinstance(value, bool | np.bool_):
        return f"Python has already evaluated it to {value}: compare an expression by <=, >= or =="
    if isinstance(value, np.ndarray) and value.dtype == bool:
        return "NumPy has already evaluated it: compare the model's own vectors, or single entries"
    return f"a comparison with <=, >= or == is needed, not {type(value).__name__}"
