"""Tightens the bounds of a Pyomo model's variables in place."""

from __future__ import annotations

import math
import warnings
from typing import TYPE_CHECKING, Any, Literal, Unpack

from pyomo.common.errors import InfeasibleConstraintException
from pyomo.core.expr.numeric_expr import NPV_MaxExpression, NPV_MinExpression

from solver_core.model.numbers import Exact, printed
from surebound import local
from surebound.adapting import notes_for, some_of
from surebound.keywords import Keywords
from surebound.pyomo.servers import connected
from surebound.pyomo.translation import Column, Translation
from surebound.result import Result

if TYPE_CHECKING:
    from surebound.remote import Connection


def tighten_bounds(
    model: Any,
    *,
    server: str | Connection | None = None,
    floats: Literal["exact", "decimal"] = "exact",
    **options: Unpack[Keywords],
) -> Result:
    """Moves bounds inward, losing no solution of the block's active constraints.

    The options and the result are those of `narrow`. What cannot be translated is skipped with a
    warning. An infeasible model raises InfeasibleConstraintException and is left as it was.
    """
    translation = Translation(model, floats, relax=True)
    translation.add_unused(model)
    if translation.skipped:
        warnings.warn(f"tighten_bounds skips {some_of(translation.skipped)}", stacklevel=2)
    if translation.doubts:
        warnings.warn(some_of(translation.doubts), stacklevel=2)
    if server is None:
        result = local.narrow(translation.model, **options)
    else:
        with connected(server) as connection:
            result = connection.narrow(translation.model, **options)
    if result.domains is None:
        sentences = ["The model is proved infeasible."]
        if result.conflict and result.conflict.constraints:
            sentences.append(f"In conflict: {some_of(list(result.conflict.constraints))}.")
        sentences += notes_for(result, 'tighten_bounds(..., floats="decimal")')
        raise InfeasibleConstraintException(" ".join(sentences))
    for name, column in translation.columns.items():
        _tighten(column, *result.domains[name], decimal=floats == "decimal")
    return result


def _tighten(column: Column, lower: float, upper: float, *, decimal: bool) -> None:
    variable = column.variable
    if not column.plain and variable.get_units() is not None:
        return  # Pyomo cannot find the units of a maximum, which would keep the old bound
    low = _raised(lower, column.lower, column.integer, decimal)
    high = _raised(0.0 - upper, -column.upper, column.integer, decimal)
    # A bound of unknown exact value stays in force beside the new one.
    if low is not None and (not column.plain or variable.lb is None or low > variable.lb):
        keep = not column.plain and variable.lower is not None
        variable.setlb(NPV_MaxExpression((variable.lower, low)) if keep else low)
    if high is not None and (not column.plain or variable.ub is None or -high < variable.ub):
        keep = not column.plain and variable.upper is not None
        variable.setub(NPV_MinExpression((variable.upper, 0 - high)) if keep else 0 - high)


def _raised(proved: float, old: Exact, integer: bool, decimal: bool) -> float | None:
    """A lower bound above the old, and at most the proved one however its float is read."""
    if not math.isfinite(proved):
        return None
    if integer:
        return math.ceil(proved) if math.ceil(proved) > old else None
    if decimal and printed(proved) > proved:
        proved = math.nextafter(proved, -math.inf)
    return proved if proved > old and (not decimal or printed(proved) > old) else None
