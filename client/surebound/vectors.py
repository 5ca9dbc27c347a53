"""Vectors of expressions. Linear ones stay whole arrays; the rest are built entry by entry."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any, overload

import numpy as np
from numpy.typing import NDArray

from solver_core.model.arrays import Ints
from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from solver_core.model.numbers import Ranges
from surebound import user_numbers
from surebound.definedness import may_be_undefined
from surebound.expressions import (
    Constraint,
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
from surebound.interval import Interval, is_number
from surebound.terms import ONE, Terms

if TYPE_CHECKING:
    from surebound.model import Model

_ARRAY = "an array in an expression"
_FACTOR = "the array in a product"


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
        from surebound.numpy_functions import array_of  # which imports this module

        return array_of(self, dtype, sys._getframe(1))

    def _takes_side(self, other: Any) -> bool:
        """Whether it is an array of plain numbers, which as a side may be infinite."""
        if user_numbers.is_sparse(other):
            return True
        if isinstance(other, Operand | Interval) or not _is_operand(other):
            return False
        array = user_numbers.as_array(other, _ARRAY, _reading(self._model))
        return array.dtype != object or all(map(is_number, array.flat))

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
        if isinstance(other, ExpressionArray):
            return (self * other).sum()
        if isinstance(other, list | tuple) and not isinstance(other, Interval):
            other = user_numbers.as_array(other, _FACTOR, _reading(self._model))
        if self._model is None or _holds_expressions(other):
            # The numbers stay the user's own, until a model says what floats mean.
            shape, positions, given = user_numbers.stored(other, _FACTOR)
            size, rows, columns = self._layout(shape, positions, transposed)
            weights: Iterable[Expression] = map(as_expression, given)
        else:
            shape, positions, values = user_numbers.matrix(other, self._model._decimal, _FACTOR)
            size, rows, columns = self._layout(shape, positions, transposed)
            if isinstance(self, VariableArray):
                terms = Terms.of(size, rows, self._indices[columns], values)
                return (LinearSum if len(shape) == 1 else FormulaArray)(self._model, terms)
            weights = _constants(values)
        sums = _weighted_sums(size, rows, columns, weights, self._entries())
        return sums[0] if len(shape) == 1 else _array_of(sums, self._model)

    def _layout(
        self, shape: user_numbers.Shape, positions: Ints, transposed: bool
    ) -> tuple[int, Ints, Ints]:
        """The number of sums in a product, and for each weight its sum and the entry it meets."""
        if len(shape) not in (1, 2) or shape[0 if transposed else -1] != len(self):
            raise InputError(f"an array of shape {shape} cannot multiply {len(self)} expressions")
        if len(shape) == 1:
            return 1, np.zeros_like(positions), positions
        rows, columns = np.divmod(positions, max(1, shape[1]))
        return (shape[1], columns, rows) if transposed else (shape[0], rows, columns)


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
    model = common_model(_model_of(left), _model_of(right))
    terms = None if model is None else _combine_terms(op, left, right, model, sizes[0])
    if terms is not None:
        return FormulaArray(model, terms)
    pairs = zip(_each(left, sizes[0], model), _each(right, sizes[0], model), strict=True)
    return _array_of([combine(op, first, second) for first, second in pairs])


def transform_array(op: Op, operand: Any) -> ExpressionArray:
    if not _is_operand(operand):
        raise InputError(f"{op.name.lower()} needs an expression, not {type(operand).__name__}")
    linear = operand._linear() if isinstance(operand, ExpressionArray) else None
    if op == Op.NEG and linear is not None:
        return FormulaArray(operand._model, -linear)
    return _array_of([transform(op, entry) for entry in _each(operand, _length(operand), None)])


def as_vector(operand: Any) -> ExpressionArray:
    """A vector of expressions, numbers or intervals, as one of expressions."""
    if isinstance(operand, ExpressionArray):
        return operand
    vector = _array_of(list(map(as_expression, _each(operand, _length(operand), None))))
    if vector._model is not None and all(isinstance(entry, Variable) for entry in vector):
        return VariableArray(vector._model, np.array([entry._left for entry in vector]))
    return vector


def expand(model: Model, terms: Terms) -> list[Expression]:
    """The same expressions, written out term by term."""
    terms.spend()
    columns = terms.columns.tolist()
    factors = [None if column == ONE else model._variable(column) for column in columns]
    return _sums(terms.size, terms.rows, _constants(terms.coefficients), factors)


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


def _constants(data: Ranges) -> Iterator[Expression]:
    for entry, uncertain in enumerate(data.uncertain.tolist()):
        value = Interval(data.low[entry], data.high[entry]) if uncertain else data.low[entry]
        yield Formula(Op.CONSTANT, value, 0, None)


def _sums(
    size: int, rows: Ints, weights: Iterable[Expression], factors: list[Any]
) -> list[Expression]:
    products: list[list[Expression]] = [[] for _ in range(size)]
    for row, weight, factor in zip(rows.tolist(), weights, factors, strict=True):
        products[row].append(weight if factor is None else weight * factor)
    return [_total(row) for row in products]


def _weighted_sums(
    size: int, rows: Ints, columns: Ints, weights: Iterable[Expression], entries: list[Expression]
) -> list[Expression]:
    """A matrix times the entries. An entry that a row gives no weight must still be defined."""
    sums = _sums(size, rows, weights, [entries[column] for column in columns.tolist()])
    width = max(1, len(entries))
    rows, columns = np.divmod(np.unique(rows * width + columns), width)
    omitted = np.flatnonzero(np.bincount(columns, minlength=len(entries)) < size)
    partial = omitted[may_be_undefined([entries[column] for column in omitted.tolist()])]
    if len(partial):
        # All rows share one term, so that a sparse product stays small.
        zero = _total([0 * entries[column] for column in partial.tolist()])
        counts = np.bincount(rows[np.isin(columns, partial)], minlength=size)
        for row in np.flatnonzero(counts < len(partial)).tolist():
            sums[row] = sums[row] + zero
    return sums


def _total(entries: list[Expression]) -> Expression:
    return sum(entries[1:], entries[0]) if entries else as_expression(0)


def _array_of(entries: list[Expression], model: Model | None = None) -> ExpressionArray:
    for entry in entries:
        if not isinstance(entry, Expression):
            raise InputError(f"each entry of {_ARRAY} must be a single number or expression")
        model = common_model(model, entry._model)
    return FormulaArray(model, entries)


def _model_of(operand: Any) -> Model | None:
    return operand._model if isinstance(operand, Expression | ExpressionArray) else None


def _reading(model: Model | None) -> bool | None:
    return None if model is None else model._decimal


def _is_operand(value: Any) -> bool:
    if is_scalar(value) or isinstance(value, list | tuple | range):
        return True
    return not isinstance(value, Constraint) and (
        hasattr(value, "__array__") or user_numbers.is_sparse(value)
    )


def _holds_expressions(value: Any) -> bool:
    if isinstance(value, Operand):
        return True
    if isinstance(value, Interval) or user_numbers.is_sparse(value):
        return False
    array = user_numbers.as_array(value, _ARRAY)
    return array.dtype == object and any(isinstance(entry, Operand) for entry in array.flat)


def _length(operand: Any) -> int:
    if isinstance(operand, ExpressionArray):
        return len(operand)
    shape = user_numbers.shape_of(operand, _ARRAY)
    if len(shape) != 1:
        raise InputError(f"an array of shape {shape} is not a vector; @ multiplies by a matrix")
    return int(shape[0])


def _each(operand: Any, size: int, model: Model | None) -> list[Any]:
    """A repeated Interval stays an Interval, so that each entry gets its own unknown."""
    if is_scalar(operand):
        return [operand] * size
    if isinstance(operand, ExpressionArray):
        return operand._entries()
    return list(user_numbers.entries_of(operand, _ARRAY, _reading(model)))


def _chosen(entries: Ints, index: Any) -> Ints:
    chosen: Ints = entries[index]
    if chosen.ndim != 1:
        raise InputError(f"an index must choose a vector, not shape {chosen.shape}")
    return chosen
