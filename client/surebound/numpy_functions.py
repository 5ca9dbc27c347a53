"""NumPy's functions on expressions and intervals. One that is not listed here is refused.

NumPy's own code would take a vector for one object or an Interval for two numbers, and would
round the data that it meets on the way.
"""

from collections.abc import Callable
from functools import partial, reduce
from types import FrameType
from typing import Any

import numpy as np
from numpy.typing import NDArray

from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from surebound import user_numbers
from surebound.expressions import Constraint, Expression, Operand, as_expression, combine, is_scalar
from surebound.functions import maximum, minimum, sqrt
from surebound.interval import Interval, ResultInterval, own
from surebound.user_numbers import objects
from surebound.vectors import ExpressionArray, as_vector

_PLACE = "an array in a NumPy call"


def apply(function: Any, types: Any, arguments: tuple[Any, ...], keywords: dict[str, Any]) -> Any:
    """What `__array_function__` returns."""
    if Constraint in types:
        return NotImplemented
    if not _holds([arguments, list(keywords.values())], _is_model_data):
        return function(*as_pairs(arguments), **{k: as_pairs(v) for k, v in keywords.items()})
    if function not in _KNOWN:
        raise TypeError(refusal(function.__name__))
    if unknown := keywords.keys() - _KEYWORDS:
        raise TypeError(f"np.{function.__name__} takes no `{min(unknown)}` with an expression")
    return _KNOWN[function](*arguments, **keywords)


def array_of(value: ExpressionArray | Interval, dtype: Any, caller: FrameType) -> NDArray[Any]:
    """What `__array__` returns: an object for each entry, or the two ends of a result."""
    if caller.f_globals.get("__name__", "").startswith("scipy.sparse."):
        # SciPy hands `A @ x` over to us only if x converts to one opaque object.
        return objects([object()], ())
    if isinstance(value, ResultInterval):
        return np.array(tuple(value), dtype=dtype)
    if dtype is not None and np.dtype(dtype) != object:
        raise TypeError(
            f"an expression or an uncertain value is not a {np.dtype(dtype)}; "
            "an Interval's ends are .lower and .upper"
        )
    return _handed_out(_entries(value))


def as_pairs(value: Any) -> Any:
    """The same, with a plain tuple for each Interval."""
    if isinstance(value, Interval):
        return tuple(value)
    return type(value)(map(as_pairs, value)) if type(value) in (list, tuple) else value


def refusal(name: str) -> str:
    return (
        f"np.{name} does not take an expression or an Interval: "
        "build it from operators and surebound.functions"
    )


def matmul(left: Any, right: Any) -> Any:
    if isinstance(left, ExpressionArray):
        return left.__matmul__(right)
    if isinstance(right, ExpressionArray):
        return right.__rmatmul__(left)
    if len(_shape(right)) == 1 and not isinstance(right, Interval):
        return as_vector(right).__rmatmul__(left)
    if len(_shape(left)) == 1 and not isinstance(left, Interval):
        return as_vector(left).__matmul__(right)
    raise InputError("one side of @ must be a vector of expressions or of plain numbers")


def _is_model_data(value: Any) -> bool:
    return isinstance(value, Operand | Interval) and not isinstance(value, ResultInterval)


def _holds(value: Any, test: Callable[[Any], bool]) -> bool:
    if isinstance(value, np.ndarray) and value.dtype == object:
        return any(map(test, value.flat))
    return (
        any(_holds(item, test) for item in value) if type(value) in (list, tuple) else test(value)
    )


def _shape(a: Any) -> tuple[int, ...]:
    return (len(a),) if isinstance(a, ExpressionArray) else user_numbers.shape_of(own(a), _PLACE)


def _entries(value: Any) -> NDArray[Any]:
    if isinstance(value, ExpressionArray):
        return objects(value)
    return user_numbers.entries_of(value, _PLACE)


def _vector(a: Any, axis: Any = None) -> ExpressionArray:
    """The entries that a reduction runs over."""
    if axis not in (None, 0, -1):
        raise InputError(f"a vector has no axis {axis}")
    return as_vector([a] if is_scalar(a) else a)


def _filled(a: Any, axis: Any = None) -> ExpressionArray:
    vector = _vector(a, axis)
    if not len(vector):
        raise InputError("an empty vector has no mean, least entry or greatest entry")
    return vector


def _mean(a: Any, axis: Any = None) -> Any:
    vector = _filled(a, axis)
    return vector.sum() / len(vector)


def _average(a: Any, axis: Any = None, weights: Any = None) -> Any:
    if weights is None:
        return _mean(a, axis)
    shares = _vector(weights)
    return (_filled(a, axis) * shares).sum() / shares.sum()


def _product(a: Any, axis: Any = None) -> Any:
    entries = list(_vector(a, axis))
    return reduce(partial(combine, Op.MUL), entries) if entries else as_expression(1)


def _norm(x: Any, ord: Any = None, axis: Any = None) -> Any:
    vector = _filled(x, axis)
    if ord is None or ord == 2:
        return sqrt((vector**2).sum())
    if ord == 1:
        return abs(vector).sum()
    if ord == np.inf:
        return reduce(maximum, abs(vector))
    raise InputError(f"np.linalg.norm of expressions takes an ord of 1, 2 or inf, not {ord!r}")


def _dot(a: Any, b: Any) -> Any:
    return combine(Op.MUL, a, b) if is_scalar(a) or is_scalar(b) else matmul(a, b)


def _inner(a: Any, b: Any) -> Any:
    return _dot(b, a) if len(_shape(b)) == 2 else _dot(a, b)


def _clip(a: Any, a_min: Any = None, a_max: Any = None) -> Any:
    if is_scalar(a) and not (a_max is None or is_scalar(a_max)):
        a = [a] * _shape(a_max)[0]  # so that an Interval is a new unknown for each entry
    if a_min is not None and not _is_all(a_min, -np.inf):
        a = maximum(a, a_min)
    return a if a_max is None or _is_all(a_max, np.inf) else minimum(a, a_max)


def _is_all(bound: Any, infinity: float) -> bool:
    return isinstance(bound, float) and bound == infinity


def _where(condition: Any, chosen: Any, other: Any) -> Any:
    mask = user_numbers.entries_of(condition, "the condition of np.where")
    if _holds(mask, lambda entry: isinstance(entry, Operand | Interval)):
        raise TypeError("the condition of np.where must be data: use when= for a switch")
    return _wrapped(np.where(mask.astype(bool), _entries(chosen), _entries(other)), [chosen, other])


def _on_entries(
    function: Any, count: int, convert: Callable[[Any], Any], *arguments: Any, **keywords: Any
) -> Any:
    """NumPy's own function, with its first `count` arguments as arrays of objects."""
    data, rest = arguments[:count], arguments[count:]
    settings = [*rest, *keywords.values()]
    if len(data) < count or _holds(settings, lambda value: isinstance(value, Operand | Interval)):
        raise TypeError(f"np.{function.__name__} takes expressions only as its leading arguments")
    if function in _WITH_OUT and len(arguments) > _WITH_OUT[function]:
        raise TypeError(f"np.{function.__name__} takes no `out` or `dtype` with an expression")
    return _wrapped(function(*map(convert, data), *rest, **keywords), data)


def _each_part(parts: Any) -> list[NDArray[Any]]:
    if isinstance(parts, Interval):
        raise TypeError("an Interval is one value, not a list of arrays")
    return [_entries(part) for part in parts]


def _expressions(value: Any) -> NDArray[Any]:
    """Numbers become expressions too, or NumPy would add and multiply them in floats."""
    entries = _entries(value)
    return objects(map(as_expression, entries.flat), entries.shape)


def _certain_expressions(value: Any) -> NDArray[Any]:
    if _holds(_entries(value), lambda entry: isinstance(entry, Interval)):
        raise TypeError("this NumPy function would use an Interval several times: use operators")
    return _expressions(value)


def _wrapped(result: Any, given: Any) -> Any:
    """One of our vectors, if one went in and a vector comes out. Other arrays hold objects."""
    if type(result) in (list, tuple):
        return type(result)(_wrapped(part, given) for part in result)
    if not isinstance(result, np.ndarray):
        return result
    if result.ndim == 0:
        return result[()]
    is_ours = _holds(given, lambda value: isinstance(value, ExpressionArray))
    if is_ours and result.ndim == 1 and _holds(result, _is_expression):
        return as_vector(result)
    return _handed_out(result)


def _handed_out(array: NDArray[Any]) -> NDArray[Any]:
    """From now on NumPy may cast the data that meets these entries: see `refuse_widened`."""
    for entry in array.flat:
        if isinstance(entry, Expression) and entry._model is not None:
            entry._model._in_object_arrays = True
    return array


def _is_expression(value: Any) -> bool:
    return isinstance(value, Expression)


def _delegated(count: int, convert: Callable[[Any], Any], *functions: Any) -> dict[Any, Any]:
    return {function: partial(_on_entries, function, count, convert) for function in functions}


_KEYWORDS = {"axis", "ord", "weights", "a_min", "a_max", "n", "k", "shift", "reps", "repeats"}
_KEYWORDS |= {"shape", "indices", "obj"}
# How many arguments come before `out`, `dtype`, or data that we do not convert.
_WITH_OUT = {np.concatenate: 2, np.stack: 2, np.take: 3, np.cumsum: 2, np.cumprod: 2, np.diff: 3}
_WITH_OUT |= {np.outer: 2}
_KNOWN: dict[Any, Callable[..., Any]] = {
    np.shape: _shape,
    np.ndim: lambda a: len(_shape(a)),
    np.size: lambda a: int(np.prod(_shape(a))),
    np.sum: lambda a, axis=None: _vector(a, axis).sum(),
    np.mean: _mean,
    np.average: _average,
    np.prod: _product,
    **dict.fromkeys((np.max, np.amax), lambda a, axis=None: reduce(maximum, _filled(a, axis))),
    **dict.fromkeys((np.min, np.amin), lambda a, axis=None: reduce(minimum, _filled(a, axis))),
    np.linalg.norm: _norm,
    np.dot: _dot,
    np.inner: _inner,
    np.clip: _clip,
    np.where: _where,
    # These only move entries.
    **_delegated(1, _each_part, np.concatenate, np.stack, np.hstack, np.vstack, np.column_stack),
    **_delegated(1, _entries, np.ravel, np.reshape, np.transpose, np.squeeze, np.copy, np.diag),
    **_delegated(1, _entries, np.flip, np.roll, np.tile, np.repeat, np.take, np.delete),
    **_delegated(1, _entries, np.split, np.array_split, np.atleast_1d, np.atleast_2d),
    **_delegated(1, _entries, np.broadcast_to, np.expand_dims),
    **_delegated(2, _entries, np.append),
    # These only add, subtract and multiply entries.
    **_delegated(1, _expressions, np.cumsum, np.cumprod, np.diff),
    **_delegated(2, _certain_expressions, np.outer, np.kron, np.polyval),
}
