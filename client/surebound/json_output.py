"""A result as one JSON object, whose numbers read back as the exact doubles."""

import json
from collections.abc import Iterable, Mapping

import numpy as np

from surebound import decimals
from surebound.certificates import Verdict
from surebound.digits import to_side, tolerance_text
from surebound.interval import Interval
from surebound.result import FoundBoxes, Result

_INFINITIES = {"-inf": '"-Infinity"', "inf": '"Infinity"'}


class _Text(str):
    """JSON that is already written, since `json` would choose its own digits."""


def json_of(result: Result) -> str:
    ends, names = decimals.by_variable(result), result._declared.names
    fields = {
        "status": result.status,
        "stopped_by": result.stopped_by,
        "objective": _objective(result.objective, result._tolerances),
        **{
            key: _intervals(names, ends[key]) if key in ends else None
            for key in ("domains", "point", "inner", "outer_gaps")
        },
        "point_epsilon": _at_most(result.point_epsilon),
        "point_relative_epsilon": _at_most(result.point_relative_epsilon),
        "stably_feasible": result.stably_feasible,
        "progress": result.progress,
        "modules": result.modules,
        "rests_on": result.rests_on,
        "module_faults": result.module_faults,
        "proofs": {claim: vars(how) for claim, how in result.proofs.items()},
        "conflict": vars(result.conflict) if result.conflict else None,
        "notes": result.notes,
        "seconds": result.seconds,
        "boxes": None if result.boxes is None else _boxes(result.boxes),
    }
    return _object(fields)


def json_of_verdict(verdict: Verdict) -> str:
    objective, tolerance = verdict.objective, verdict.tolerance
    written = {
        "objective": _objective(objective, () if tolerance is None else (tolerance,)),
        "tolerance": None if tolerance is None else _Text(tolerance_text(objective, tolerance)),
    }
    return _object(vars(verdict) | written)


def _object(fields: Mapping[str, object]) -> str:
    def written(value: object) -> str:
        return value if isinstance(value, _Text) else json.dumps(value, allow_nan=False)

    return "{" + ", ".join(f'"{key}": {written(value)}' for key, value in fields.items()) + "}"


def _at_most(value: float | None) -> _Text | None:
    return None if value is None else _filled("%s", [to_side(float(value), up=True)])


def _objective(objective: Interval | None, tolerances: tuple[float, ...]) -> _Text | None:
    if objective is None:
        return None
    return _filled("[%s, %s]", decimals.of_objective(objective, tolerances))


def _intervals(names: tuple[str, ...], ends: decimals.Texts) -> _Text:
    return _filled(_template(names), ends.ravel().tolist())


def _boxes(found: FoundBoxes) -> _Text:
    if not found:
        return _Text("[]")
    cells = np.empty((len(found), 1 + 2 * len(found._names)), dtype=object)
    cells[:, 0] = found.kinds
    cells[:, 1:] = decimals.of_boxes(found).reshape(cells[:, 1:].shape)
    box = '{"kind": "%s", "domains": ' + _template(found._names) + "}"
    return _filled(f"[{', '.join([box] * len(found))}]", cells.ravel().tolist())


def _template(names: tuple[str, ...]) -> str:
    pairs = (json.dumps(name).replace("%", "%%") + ": [%s, %s]" for name in names)
    return "{" + ", ".join(pairs) + "}"


def _filled(template: str, words: Iterable[str]) -> _Text:
    return _Text(template % tuple([_INFINITIES.get(word, word) for word in words]))
