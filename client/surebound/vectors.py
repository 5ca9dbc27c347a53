"""Vectors of expressions. Linear ones stay whole arrays; the rest are built entry by entry."""

from __future__ import annotations

import operator
from collections.abc import Callable, Iterator
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Ints
from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from solver_core.model.numbers import Ranges
from surebound import user_numbers
from surebound.expressions import (
    Expression,
    Formula,
    LinearSum,
    Operand,
    Variable,
    as_expression,
    combine,
    common_model,
    is_scalar,
    transform,
)
from surebound.interval import Interval
from surebound.terms import ONE, Terms

if TYPE_CHECKING:
    from surebound.model import Model


class ExpressionArray(Operand):
    """A vector of expressions. Operators, functions and comparisons act on each entry."""

    def __init__(self, model: Model | None, content: Terms | list[Expression]) -> None:
        self._model = model
        self._terms = content if isinstance(content, Terms) else None
        self._expressions = None if isinstance(content, Terms) else content
        self._size = content.size if isinstance(content, Terms) else len(content)

    def __len__(self) -> int:
        return self._size

    def __iter__(self) -> Iterator[Expression]:
        return iter(self._entries())

    def __getitem__(self, index: Any) -> Any:
        entries = self._entries()
        if isinstance(index, int | np.integer):
            return entries[index]
        chosen = _chosen(np.arange(len(self)), index)
        return FormulaArray(self._model, [entries[place] for place in chosen.tolist()])

    def __repr__(self) -> str:
        return f"<array of {len(self)} surebound expressions>"

    def sum(self) -> Expression:
        linear = self._linear()
        if linear is None or self._model is None:
            return _total(self._entries())
        return LinearSum(self._model, linear.total())

    def __matmul__(self, other: Any) -> Any:
        return self._product(other, transposed=True)

    def __rmatmul__(self, other: Any) -> Any:
        return self._product(other, transposed=False)

    def __array__(self, dtype: Any = None, copy: Any = None) -> NDArray[Any]:
        """An opaque object, which is what makes SciPy's `A @ x` hand over to us."""
        return np.fromiter([self], dtype=object).reshape(())

    def __array_function__(self, function: Any, types: Any, arguments: Any, keywords: Any) -> Any:
        known: dict[Any, Callable[..., Any]] = {np.dot: operator.matmul, np.sum: type(self).sum}
        return known[function](*arguments) if function in known and not keywords else NotImplemented

    def _takes_side(self, other: Any) -> bool:
        return isinstance(other, np.ndarray) and other.dtype != object

    def _linear(self) -> Terms | None:
        """The terms, unless their unknown values have already become expressions."""
        if self._terms is not None and self._terms.unknowns and self._expressions is not None:
            return None
        return self._terms

    def _entries(self) -> list[Expression]:
        if self._expressions is None:
            assert self._model is not None
            assert self._terms is not None
            self._expressions = expand(self._model, self._terms)
        return self._expressions

    def _product(self, other: Any, *, transposed: bool) -> Any:
        if isinstance(other, ExpressionArray) or _holds_expressions(other):
            return (self * other).sum()
        decimal = self._model is not None and self._model._decimal
        shape, positions, values = user_numbers.matrix(other, decimal, "the array in a product")
        if shape[0 if transposed else -1] != len(self):
            raise InputError(f"an array of shape {shape} cannot multiply {len(self)} expressions")
        if len(shape) == 1:
            size, rows, columns = 1, np.zeros_like(positions), positions
        else:
            size, (rows, columns) = shape[0], np.divmod(positions, max(1, shape[1]))
            if transposed:
                size, rows, columns = shape[1], columns, rows
        if isinstance(self, VariableArray) and self._model is not None:
            terms = Terms.of(size, rows, self._indices[columns], values)
            if len(shape) == 1:
                return LinearSum(self._model, terms)
            return FormulaArray(self._model, terms)
        entries = self._entries()
        sums = _sums(size, rows, values, [entries[column] for column in columns.tolist()])
        return sums[0] if len(shape) == 1 else FormulaArray(self._model, sums)


class FormulaArray(ExpressionArray):
    """Any array but one of variables, kept beside that class for the reason given at `Formula`."""


class VariableArray(ExpressionArray):
    """Made by `Model.variables`. An index gives a variable, and a slice or mask an array."""

    _model: Model

    def __init__(self, model: Model, indices: Ints) -> None:
        super().__init__(model, Terms.diagonal(indices))
        self._indices = indices

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(map(self._model._draft.variable_name, self._indices.tolist()))

    def __iter__(self) -> Iterator[Variable]:
        return map(self._model._variable, self._indices.tolist())

    @overload
    def __getitem__(self, index: int | np.integer[Any]) -> Variable: ...
    @overload
    def __getitem__(self, index: slice | list[int] | NDArray[Any]) -> VariableArray: ...
    def __getitem__(self, index: Any) -> Variable | VariableArray:
        if isinstance(index, int | np.integer):
            return self._model._variable(int(self._indices[int(index)]))
        return VariableArray(self._model, _chosen(self._indices, index))

    def __repr__(self) -> str:
        return f"<array of {len(self)} surebound variables>"

    def _entries(self) -> list[Expression]:
        return list(self)


def combine_arrays(op: Op, left: Any, right: Any) -> Any:
    if not (_is_operand(left) and _is_operand(right)):
        return NotImplemented
    sizes = [_length(operand) for operand in (left, right) if not is_scalar(operand)]
    if sizes[0] != sizes[-1]:
        raise InputError(f"arrays of {sizes[0]} and {sizes[-1]} entries cannot be combined")
    model = common_model(getattr(left, "_model", None), getattr(right, "_model", None))
    terms = None if model is None else _combine_terms(op, left, right, model, sizes[0])
    if terms is not None:
        return FormulaArray(model, terms)
    pairs = zip(_each(left, sizes[0]), _each(right, sizes[0]), strict=True)
    return _array_of([combine(op, first, second) for first, second in pairs])


def transform_array(op: Op, operand: Any) -> ExpressionArray:
    if not _is_operand(operand):
        raise InputError(f"{op.name.lower()} needs an expression, not {type(operand).__name__}")
    linear = operand._linear() if isinstance(operand, ExpressionArray) else None
    if op == Op.NEG and linear is not None:
        return FormulaArray(operand._model, -linear)
    return _array_of([transform(op, entry) for entry in _each(operand, _length(operand))])


def expand(model: Model, terms: Terms) -> list[Expression]:
    """The same expressions, written out term by term."""
    terms.spend()
    columns = terms.columns.tolist()
    factors = [None if column == ONE else model._variable(column) for column in columns]
    return _sums(terms.size, terms.rows, terms.coefficients, factors)


def _combine_terms(op: Op, left: Any, right: Any, model: Model, size: int) -> Terms | None:
    """The result as whole arrays, where that needs no products of coefficients."""
    if op == Op.MUL:
        variables, factors = (left, right) if isinstance(left, VariableArray) else (right, left)
        if isinstance(variables, VariableArray) and not _holds_expressions(factors):
            return Terms.diagonal(variables._indices, _data(factors, model, size))
    elif op in (Op.ADD, Op.SUB):
        first, second = _terms(left, model, size), _terms(right, model, size)
        if first is not None and second is not None:
            return Terms.add([first, second if op == Op.ADD else -second])
    return None


def _terms(operand: Any, model: Model, size: int) -> Terms | None:
    if isinstance(operand, ExpressionArray):
        return operand._linear()
    if isinstance(operand, Variable):
        return Terms.diagonal(np.full(size, operand._left))
    if _holds_expressions(operand):
        return None
    return Terms.diagonal(np.full(size, ONE), _data(operand, model, size))


def _data(operand: Any, model: Model, size: int) -> Ranges:
    data = user_numbers.vector(operand, size, model._decimal, "the data in an expression")
    user_numbers.require_finite(data, "the data in an expression", (size,))
    return data


def _sums(size: int, rows: Ints, coefficients: Ranges, factors: list[Any]) -> list[Expression]:
    products: list[list[Expression]] = [[] for _ in range(size)]
    uncertain = coefficients.uncertain.tolist()
    for entry, (row, factor) in enumerate(zip(rows.tolist(), factors, strict=True)):
        value: Any = coefficients.low[entry]
        if uncertain[entry]:
            value = Interval(value, coefficients.high[entry])
        constant = Formula(Op.CONSTANT, value, 0, None)
        products[row].append(constant if factor is None else constant * factor)
    return [_total(row) for row in products]


def _total(entries: list[Expression]) -> Expression:
    return sum(entries[1:], entries[0]) if entries else as_expression(0)


def _array_of(entries: list[Expression]) -> ExpressionArray:
    model = None
    for entry in entries:
        model = common_model(model, entry._model)
    return FormulaArray(model, entries)


def _is_operand(value: Any) -> bool:
    return (
        is_scalar(value) or isinstance(value, list | tuple | range) or hasattr(value, "__array__")
    )


def _holds_expressions(value: Any) -> bool:
    if isinstance(value, np.ndarray):
        return value.dtype == object and any(isinstance(entry, Operand) for entry in value.flat)
    if isinstance(value, list | tuple):
        return any(isinstance(entry, Operand) for entry in value)
    return isinstance(value, Operand)


def _length(operand: Any) -> int:
    if isinstance(operand, ExpressionArray):
        return len(operand)
    if isinstance(operand, Interval):
        return _length(operand.upper if is_scalar(operand.lower) else operand.lower)
    shape = user_numbers.as_array(operand, "an array in an expression").shape
    if len(shape) != 1:
        raise InputError(f"an array of shape {shape} is not a vector; @ multiplies by a matrix")
    return int(shape[0])


def _each(operand: Any, size: int) -> list[Any]:
    if is_scalar(operand):
        return [operand] * size
    if _length(operand) != size:
        raise InputError(f"arrays of {size} and {_length(operand)} entries cannot be combined")
    if isinstance(operand, Interval):
        return list(map(Interval, _each(operand.lower, size), _each(operand.upper, size)))
    if isinstance(operand, ExpressionArray):
        return operand._entries()
    return list(user_numbers.as_array(operand, "an array in an expression"))


def _chosen(entries: Ints, index: Any) -> Ints:
    chosen: Ints = entries[index]
    if chosen.ndim != 1:
        raise InputError(f"an index must choose a vector, not shape {chosen.shape}")
    return chosen
