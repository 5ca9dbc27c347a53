"""A stand-in for `scipy.optimize.linprog` whose status is proved."""

from collections.abc import Callable, Mapping
from typing import Any, Literal, NamedTuple

import numpy as np
from scipy.optimize import OptimizeResult

from solver_core.linear.program import Matrix
from solver_core.model.answer import Answer, Status, Stop
from solver_core.model.arrays import Floats
from solver_core.model.errors import InputError
from solver_core.model.problem import Problem
from surebound.adapting import middle, notes_for, solve_here
from surebound.model import Model
from surebound.scipy_adapter import arguments

_SETTLED = {
    Status.OPTIMAL: (0, "Optimization terminated successfully. The optimum is proved."),
    Status.INFEASIBLE: (2, "The problem is infeasible. This is proved."),
    Status.UNBOUNDED: (3, "The problem is unbounded. This is proved."),
}
_STOPPED: dict[Stop | None, tuple[int, str]] = {
    Stop.TIME_LIMIT: (1, "Time limit reached."),
    Stop.EFFORT: (1, "The limit on the work was reached."),
}
_UNPROVED = 4, "Numerical difficulties: the optimum could not be proved to the tolerance."
_PARTS = ("ineqlin", "eqlin", "lower", "upper")


def linprog(
    c: Any,
    A_ub: Any = None,
    b_ub: Any = None,
    A_eq: Any = None,
    b_eq: Any = None,
    bounds: Any = (0, None),
    method: str = "highs",
    callback: Callable[[OptimizeResult], object] | None = None,
    options: Mapping[str, Any] | None = None,
    x0: Any = None,
    integrality: Any = None,
    *,
    floats: Literal["exact", "decimal"] = "exact",
) -> OptimizeResult:
    """Minimises `c @ x` with `A_ub @ x <= b_ub`, `A_eq @ x == b_eq` and x within the bounds.

    The arguments and fields are SciPy's. `status` and the Result in `proved` are proved, and the
    other numbers are approximate. With `floats="decimal"`, 0.1 means 1/10.
    """
    keywords, model = arguments.keywords_of(method, options), Model(floats=floats)
    costs = arguments.vector(c, "c", model._decimal)
    if not len(costs):
        raise InputError("c must have at least one entry")
    if x0 is not None and len(arguments.vector(x0, "x0")) != len(costs):
        raise InputError(f"x0 must have {len(costs)} entries, as c has")
    if not (callback is None or callable(callback)):
        raise InputError(f"callback must be a function, not {type(callback).__name__}")
    x = arguments.add_variables(model, len(costs), bounds, integrality)
    first = len(model._problem().rows)
    second = first + arguments.add_rows(model, x, A_ub, b_ub, "ub")
    arguments.add_rows(model, x, A_eq, b_eq, "eq")
    model.minimize(arguments.product(costs, x, "c"))
    layout = _Layout(model._problem(), len(costs), slice(first, second), slice(second, None))

    def tell(answer: Answer) -> None:
        if callback and answer.point:
            state = {"status": 0, "success": False, "message": "", "phase": 2, "complete": False}
            callback(OptimizeResult(_fields(answer, layout) | state))

    proved, answer = solve_here(model, keywords, tell if callback else None)
    status, message = _SETTLED.get(answer.status) or _STOPPED.get(answer.stopped_by, _UNPROVED)
    message = " ".join([message, *notes_for(proved, 'linprog(..., floats="decimal")')])
    fields = _fields(answer, layout)
    fields |= {"status": status, "success": status == 0, "message": message}
    if callback and fields["x"] is not None:
        callback(OptimizeResult(fields, phase=2, complete=True))
    return OptimizeResult(fields, proved=proved)


class _Layout(NamedTuple):
    """Where the caller's variables and rows are. Semi-continuous variables add more of both."""

    problem: Problem
    size: int
    inequalities: slice
    equalities: slice


def _fields(answer: Answer, layout: _Layout) -> dict[str, Any]:
    fields: dict[str, Any] = dict.fromkeys(("x", "fun", "slack", "con"))
    fields |= {part: OptimizeResult(residual=None, marginals=None) for part in _PARTS}
    fields |= {"nit": answer.iterations, "crossover_nit": 0}
    if not (answer.point and answer.objective) or answer.status == Status.UNBOUNDED:
        return fields
    problem, size, inequalities, equalities = layout
    rows, variables, x = problem.rows, problem.variables, middle(answer.point)
    assert problem.objective
    matrix = Matrix(rows.starts, rows.columns, rows.coefficients.low, len(x))
    left = rows.upper.high.values - matrix.floats @ x
    above, below = x - variables.lower.values, variables.upper.values - x
    # The caller's bounds on each semi-continuous variable are the sides of one of the first rows.
    count = len(x) - size
    semi = rows.columns[:count]
    above[semi], below[semi] = x[semi] - rows.lower.low.values[:count], left[:count]
    residuals = left[inequalities], left[equalities], above[:size], below[:size]
    for part, residual, marginals in zip(
        _PARTS, residuals, _marginals(answer, layout), strict=True
    ):
        fields[part] = OptimizeResult(residual=residual, marginals=marginals)
    lower, upper = answer.objective
    value = float(np.clip(problem.objective.costs.low.values @ x, lower, upper))
    gap = float((upper - lower) / max(1, abs(value)))
    fields |= {"x": x[:size], "fun": value, "slack": residuals[0], "con": residuals[1]}
    return fields | {"mip_dual_bound": float(lower), "mip_gap": gap}


def _marginals(answer: Answer, layout: _Layout) -> tuple[Floats, ...]:
    """Zeros where there are no multipliers, as SciPy gives for integer programs."""
    problem, size, inequalities, equalities = layout
    width = len(problem.variables)
    both = middle(answer.multipliers) if answer.multipliers else np.zeros(width + len(problem.rows))
    z, y = both[:size], both[width:]
    return y[inequalities], y[equalities], np.maximum(z, 0), np.minimum(z, 0)
