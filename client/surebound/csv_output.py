"""A result as CSV, whose numbers read back as the exact doubles."""

import csv
import io
from collections.abc import Iterator, Sequence

import numpy as np

from surebound.result import FoundBoxes, Result

_FORMULA_SIGNS = tuple("=+-@＝＋－＠")


def csv_of(result: Result) -> str:
    text = io.StringIO()
    # Every name is quoted, for spreadsheets that also split at semicolons or tabs.
    writer = csv.writer(text, quoting=csv.QUOTE_NONNUMERIC, lineterminator="\n")
    writer.writerows(_variables(result) if result.boxes is None else _boxes(result.boxes))
    return text.getvalue()


def _variables(result: Result) -> Iterator[Sequence[object]]:
    parts = {"point_": result.point, "inner_": result.inner, "gap_": result.outer_gaps}
    known = {prefix: part for prefix, part in parts.items() if part is not None}
    yield ["variable", *(prefix + end for prefix in ("", *known) for end in ("lower", "upper"))]
    if result.domains is not None:
        ends = np.hstack([part.to_numpy() for part in (result.domains, *known.values())])
        for name, row in zip(result.domains, ends.tolist(), strict=True):
            yield [_inert(name), *row]


def _boxes(boxes: FoundBoxes) -> Iterator[Sequence[object]]:
    names = boxes._names
    yield ["kind", *(f"{_inert(name)}_{end}" for name in names for end in ("lower", "upper"))]
    ends = boxes.to_numpy().reshape(len(boxes), 2 * len(names))
    for kind, row in zip(boxes.kinds, ends.tolist(), strict=True):
        yield [kind.value, *row]


def _inert(name: str) -> str:
    """An apostrophe keeps a spreadsheet from running a name. Dropping one always undoes that."""
    first = name[:1]
    is_risky = first in (*_FORMULA_SIGNS, "'") or first.isspace() or not first.isprintable()
    return f"'{name}" if is_risky else name
