"""A result as one JSON object, whose numbers read back as the exact doubles."""

import json
import math
from typing import Any

import numpy as np

from surebound.certificates import Verdict
from surebound.result import ByVariable, FoundBoxes, Result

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
        "rests_on": result.rests_on,
        "module_faults": result.module_faults,
        "proofs": {claim: vars(how) for claim, how in result.proofs.items()},
        "conflict": vars(result.conflict) if result.conflict else None,
        "notes": result.notes,
        "seconds": result.seconds,
    }
    text = json.dumps(fields, allow_nan=False, check_circular=False)
    return f'{text[:-1]}, "boxes": {_boxes(result.boxes)}}}'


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


def _boxes(found: FoundBoxes | None) -> str:
    """Filled into a template, with each distinct end spelt once: neighbours share most ends."""
    if not found:
        return "null" if found is None else "[]"
    boxes = found._boxes
    ends = found.to_numpy()
    values, places = np.unique(ends.ravel(), return_inverse=True)
    spelt = [
        f'"{_INFINITIES[end]}"' if end in _INFINITIES else repr(end) for end in values.tolist()
    ]
    cells = np.empty((len(boxes), 1 + 2 * len(found._names)), dtype=object)
    cells[:, 0] = boxes.kinds
    cells[:, 1:] = np.array(spelt, dtype=object)[places].reshape(cells[:, 1:].shape)
    domains = ", ".join(json.dumps(name).replace("%", "%%") + ": [%s, %s]" for name in found._names)
    template = ", ".join(['{"kind": "%s", "domains": {' + domains + "}}"] * len(boxes))
    return f"[{template % tuple(cells.ravel().tolist())}]"
