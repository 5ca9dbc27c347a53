"""A result as CSV, whose numbers read back as the exact doubles."""

from collections.abc import Iterable, Iterator

import numpy as np

from surebound import decimals
from surebound.result import FoundBoxes, Result

_FORMULA_SIGNS = tuple("=+-@＝＋－＠")
_PREFIXES = {"domains": "", "point": "point_", "inner": "inner_", "outer_gaps": "gap_"}
_ENDS = ("lower", "upper")


def csv_of(result: Result) -> str:
    return "".join(_variables(result) if result.boxes is None else _boxes(result.boxes))


def _variables(result: Result) -> Iterator[str]:
    parts = decimals.by_variable(result)
    prefixes = [_PREFIXES[key] for key in {"domains": None, **parts}]
    yield _row(["variable", *(prefix + end for prefix in prefixes for end in _ENDS)])
    if result.domains is not None:
        for name, row in zip(result.domains, np.hstack([*parts.values()]).tolist(), strict=True):
            yield _row([_inert(name)], row)


def _boxes(boxes: FoundBoxes) -> Iterator[str]:
    names = boxes._names
    yield _row(["kind", *(f"{_inert(name)}_{end}" for name in names for end in _ENDS)])
    if boxes:
        ends = decimals.of_boxes(boxes).reshape(len(boxes), 2 * len(names))
        for kind, row in zip(boxes.kinds, ends.tolist(), strict=True):
            yield _row([kind.value], row)


def _row(words: Iterable[str], numbers: Iterable[str] = ()) -> str:
    """Every word is quoted, for spreadsheets that also split at semicolons or tabs."""
    quoted = ('"' + word.replace('"', '""') + '"' for word in words)
    return ",".join([*quoted, *numbers]) + "\n"


def _inert(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name. Dropping one always undoes that."""
    first = name[:1]
    is_risky = first in (*_FORMULA_SIGNS, "'") or first.isspace() or not first.isprintable()
    return f"'{name}" if is_risky else name
