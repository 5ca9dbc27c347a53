"""A result as one JSON object, whose numbers read back as the exact doubles."""

import json
import math
from typing import Any

from surebound.certificates import Verdict
from surebound.result import ByVariable, Result

_INFINITIES = {-math.inf: "-Infinity", math.inf: "Infinity"}


def json_of(result: Result) -> str:
    fields = {
        "status": result.status,
        "stopped_by": result.stopped_by,
        "objective": None if result.objective is None else _interval(*result.objective),
        "domains": _intervals(result.domains),
        "point": _intervals(result.point),
        "inner": _intervals(result.inner),
        "outer_gaps": _intervals(result.outer_gaps),
        "point_epsilon": _number(result.point_epsilon),
        "point_relative_epsilon": _number(result.point_relative_epsilon),
        "stably_feasible": result.stably_feasible,
        "progress": result.progress,
        "modules": result.modules,
        "proofs": {claim: vars(how) for claim, how in result.proofs.items()},
        "conflict": vars(result.conflict) if result.conflict else None,
        "notes": result.notes,
        "seconds": result.seconds,
    }
    return json.dumps(fields, allow_nan=False, check_circular=False)


def json_of_verdict(verdict: Verdict) -> str:
    objective = None if verdict.objective is None else _interval(*verdict.objective)
    return json.dumps(vars(verdict) | {"objective": objective}, allow_nan=False)


def _number(value: float | None) -> float | str | None:
    return None if value is None else _INFINITIES.get(value, value)


def _interval(lo: float, hi: float) -> tuple[float | str, float | str]:
    # Adding zero turns -0.0 into 0.0.
    return _INFINITIES.get(lo, lo + 0.0), _INFINITIES.get(hi, hi + 0.0)


def _intervals(intervals: ByVariable[Any] | None) -> dict[str, object] | None:
    if intervals is None:
        return None
    lower, upper = intervals._box
    return dict(zip(intervals, map(_interval, lower.tolist(), upper.tolist()), strict=True))
