"""Reads the arguments of SciPy's `linprog` into a model and options, with no rounding."""

import math
import warnings
from collections.abc import Mapping
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import Bounds, OptimizeWarning

from solver_core.model.errors import InputError
from solver_core.model.options import METHODS
from surebound.interval import Interval, is_nan, is_number
from surebound.keywords import Keywords
from surebound.model import Model
from surebound.user_numbers import as_array, certain_vector, is_sparse, shape_of
from surebound.vectors import VariableArray

_SCIPY_METHODS = ("highs", "highs-ds", "highs-ipm", "interior-point", "revised simplex", "simplex")
_RENAMED = {"mip_rel_gap": "tolerance", "ipm_optimality_tolerance": "tolerance", "tol": "tolerance"}
# These tune SciPy's algorithms, or loosen what is exact here.
_WITHOUT_MEANING = {
    *("disp", "presolve", "autoscale", "rr", "rr_method", "sparse", "bland", "pivot"),
    *("primal_feasibility_tolerance", "dual_feasibility_tolerance"),
    "simplex_dual_edge_weight_strategy",
}


def add_variables(model: Model, size: int, bounds: Any, integrality: Any) -> VariableArray:
    lower, upper = _bounds(bounds, size, model._decimal)
    kinds = _integrality(integrality, size)
    semi = np.flatnonzero(kinds >= 2)  # 0, or within the bounds
    low, high = lower.copy(), upper.copy()
    low[semi], high[semi] = np.minimum(low[semi], 0), np.maximum(high[semi], 0)
    x = model.variables("x", size, low, high, integer=kinds % 2)
    if len(semi):
        on = model.booleans("on", len(semi))
        model.add(x[semi].between(lower[semi], upper[semi]), "on", when=on)
        model.add(x[semi] == 0, "off", unless=on)
    return x


def add_rows(model: Model, x: VariableArray, matrix: Any, sides: Any, kind: str) -> int:
    """Adds the rows of kind "ub" or "eq", and returns how many there are."""
    if matrix is None:
        matrix = np.zeros((0, len(x)))
    elif not is_sparse(matrix):
        matrix = as_array(matrix, f"A_{kind}", model._decimal)
        matrix = matrix if matrix.size else np.zeros((0, len(x)))
    if len(matrix.shape) != 2 or matrix.shape[1] != len(x):
        raise InputError(
            f"A_{kind} must be a matrix with a column for each of the {len(x)} entries of c, "
            f"not of shape {matrix.shape}"
        )
    sides = vector(() if sides is None else sides, f"b_{kind}", model._decimal)
    if len(sides) != matrix.shape[0]:
        raise InputError(
            f"b_{kind} has {len(sides)} entries, but A_{kind} has {matrix.shape[0]} rows"
        )
    if len(sides):
        products = product(matrix, x, f"A_{kind}")
        model.add(products.between(sides if kind == "eq" else None, sides), kind)
    return len(sides)


def product(data: Any, x: VariableArray, name: str) -> Any:
    try:
        products = x.__rmatmul__(data)
    except InputError as error:
        raise InputError(str(error).replace("the array in a product", name)) from None
    terms = getattr(products, "_terms", None)
    if terms is None or terms.unknowns:
        raise InputError(f"{name} must hold plain numbers; a surebound.Model takes uncertain data")
    return products


def vector(data: Any, name: str, decimal: bool = False) -> NDArray[Any]:
    shape = shape_of(data, name)
    if sum(length != 1 for length in shape) > 1:
        raise InputError(f"{name} must be a vector, not of shape {shape}")
    array = as_array(data, name, decimal)
    certain_vector(array.ravel(), array.size, False, name)
    return array.ravel()


def keywords_of(method: Any, options: Mapping[str, Any] | None) -> dict[str, Any]:
    name = str(method).lower()
    if name not in (*_SCIPY_METHODS, *METHODS):
        raise InputError(f"method must be one of SciPy's, 'auto' or 'ipm', not {method!r}")
    if not isinstance(options, Mapping | None):
        raise InputError(f"options must be a dictionary, not {type(options).__name__}")
    keywords: dict[str, Any] = {"method": name if name in METHODS else "auto"}
    ignored = []
    for key, value in (options or {}).items():
        if key in _RENAMED and is_number(value) and value == 0:
            keywords["tolerance"] = 1e-9  # a gap of 0 is rarely provable in doubles
        elif key in _RENAMED or key in Keywords.__annotations__:
            keywords[_RENAMED.get(key, key)] = value
        elif key not in _WITHOUT_MEANING and value is not None:
            ignored.append(repr(key))
    if ignored:
        message = f"surebound.linprog ignores the options {', '.join(ignored)}"
        warnings.warn(message, OptimizeWarning, stacklevel=3)
    return keywords


def _bounds(bounds: Any, size: int, decimal: bool) -> tuple[NDArray[Any], NDArray[Any]]:
    if isinstance(bounds, Bounds | Interval):  # apart, since one array would round an int64
        ends = (bounds.lb, bounds.ub) if isinstance(bounds, Bounds) else bounds
        lower, upper = (_one_for_each(as_array(end, "bounds", decimal), size) for end in ends)
    else:
        lower, upper = _pairs(bounds, size, decimal).T
    lower, upper = _ends(lower, -math.inf), _ends(upper, math.inf)
    unreachable = (lower == math.inf) | (upper == -math.inf)
    lower[unreachable], upper[unreachable] = 1, 0  # infeasible, as in SciPy
    return lower, upper


def _one_for_each(ends: NDArray[Any], size: int) -> NDArray[Any]:
    if ends.shape not in ((), (1,), (size,)):
        raise InputError(
            f"bounds must have one end, or one for each of the {size} variables, "
            f"not ends of shape {ends.shape}"
        )
    return np.broadcast_to(ends, size)


def _pairs(bounds: Any, size: int, decimal: bool) -> NDArray[Any]:
    if isinstance(bounds, np.ndarray) and bounds.dtype == object and bounds.ndim == 1:
        bounds = list(bounds)
    if isinstance(bounds, list | tuple):  # a result's domains may come back as bounds
        bounds = [tuple(pair) if isinstance(pair, Interval) else pair for pair in bounds]
    pairs = as_array(() if bounds is None else bounds, "bounds", decimal)
    if not pairs.size:
        pairs = np.array([0, math.inf])
    if pairs.shape in ((2,), (1, 2), (2, 1)):
        pairs = np.tile(pairs.ravel(), (size, 1))
    if pairs.shape != (size, 2):
        raise InputError(
            f"bounds must be one (min, max) pair, or one for each of the {size} variables, "
            f"not of shape {pairs.shape}"
        )
    return pairs


def _ends(ends: NDArray[Any], default: float) -> NDArray[Any]:
    """None and NaN are no bound."""
    if ends.dtype.kind == "f":
        return np.where(np.isnan(ends), default, ends)
    for end in ends:
        if not (end is None or is_number(end) or isinstance(end, np.bool_)):
            raise InputError(f"bounds must hold numbers or None, not {end!r:.60}")
    return np.array([default if end is None or is_nan(end) else end for end in ends], dtype=object)


def _integrality(integrality: Any, size: int) -> NDArray[np.int64]:
    kinds = vector(0 if integrality is None else integrality, "integrality")
    if len(kinds) not in (1, size) or not np.isin(kinds, (0, 1, 2, 3)).all():
        raise InputError(f"integrality must be 0, 1, 2 or 3, or {size} of these")
    return np.broadcast_to(kinds.astype(np.int64), size)
