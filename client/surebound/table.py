"""A result as a short table. Every interval is rounded outward, so the text is true as well."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING

import numpy as np

from solver_core.model.answer import Status, Stop
from surebound.interval import Interval
from surebound.text import harmless, width

if TYPE_CHECKING:
    from surebound.certificates import Verdict
    from surebound.result import Intervals, Result

_DOMAIN_DIGITS = 7
_OBJECTIVE_DIGITS = 12
_SHOWN_VARIABLES = 20
_SHOWN_CONSTRAINTS = 4
_SHOWN_IN_CONFLICT = 12
_SHOWN_CHARACTERS = 40

_MEANINGS = {
    Status.OPTIMAL: "a feasible point and the optimum are proved",
    Status.FEASIBLE: "a solution exists",
    Status.INFEASIBLE: "there is no solution",
    Status.UNBOUNDED: "the objective improves without end",
    Status.NARROWED: "any solution lies in these domains",
    Stop.TIME_LIMIT: "time ran out",
    Stop.CANCELLED: "the call was cancelled",
    Stop.PRECISION: "the proofs could get no further",
    Stop.EFFORT: "a built-in cap on the work was reached",
}


def table_of(result: Result, everything: bool = False) -> str:
    lines = _aligned(list(_summary(result, everything)), right=())
    if result.domains:
        lines += ["", *_variables(result.domains, result.point, everything)]
    return "\n".join(lines)


def table_of_verdict(verdict: Verdict) -> str:
    narrowed = verdict.status == Status.NARROWED  # a certificate says nothing of domains
    meaning = "existence is not claimed" if narrowed else _MEANINGS[verdict.status]
    rows = [("certificate", "accepted"), ("status", f"{verdict.status} ({meaning})")]
    if verdict.objective is not None:
        rows.append(("objective", f"{verdict.objective:.{_OBJECTIVE_DIGITS}}"))
    if verdict.tolerance is not None:
        rows.append(("tolerance", repr(verdict.tolerance)))
    return "\n".join(_aligned(rows, right=()))


def _summary(result: Result, everything: bool) -> Iterator[tuple[str, str]]:
    yield "status", f"{result.status} ({_MEANINGS[result.status]})"
    if result.stopped_by:
        yield "stopped by", f"{result.stopped_by} ({_MEANINGS[result.stopped_by]})"
    if result.objective is not None:
        yield "objective", f"{result.objective:.{_OBJECTIVE_DIGITS}}"
    if proofs := result.proofs.items():
        ways = (f"{claim}: {how.rung}, from {how.route}" for claim, how in proofs)
        yield "proofs", harmless("; ".join(ways))
    if conflict := result.conflict:
        parts = {
            "constraints": conflict.constraints,
            "lower bounds of": conflict.lower,
            "upper bounds of": conflict.upper,
        }
        for kind, names in parts.items():
            if names:
                yield "conflict", f"{kind} {_listed(names, _SHOWN_IN_CONFLICT, everything)}"
    for module, constraints in result.modules.items():
        if constraints:
            yield harmless(module), f"took {_listed(constraints, _SHOWN_CONSTRAINTS, everything)}"
    for note in result.notes:
        yield "note", harmless(note)
    yield "seconds", f"{result.seconds:.3f}"


def _listed(names: Sequence[str], most: int, everything: bool) -> str:
    shown = names if everything else names[:most]
    text = ", ".join(_name(name, everything) for name in shown)
    hidden = len(names) - len(shown)
    return f"{text} and {hidden:,} more" if hidden else text


def _variables(domains: Intervals, point: Intervals | None, everything: bool) -> list[str]:
    count = len(domains) if everything else _SHOWN_VARIABLES
    columns = [["variable", *(_name(name, everything) for name in domains._names[:count])]]
    columns += map(list, zip(("lower", "upper"), *_ends(domains, count), strict=True))
    if point is not None:
        boxes = (lo if lo == hi else f"[{lo}, {hi}]" for lo, hi in _ends(point, count))
        columns.append(["feasible point", *boxes])
    lines = _aligned(list(zip(*columns, strict=True)), right=(1, 2))
    if len(domains) > count:
        lines.append(f"... and {len(domains) - count:,} more (--all shows them)")
        lines.append(_census(domains))
    return lines


def _ends(intervals: Intervals, count: int) -> list[list[str]]:
    lower, upper = (ends[:count].tolist() for ends in intervals._box)
    texts = (f"{interval:.{_DOMAIN_DIGITS}}" for interval in map(Interval, lower, upper))
    return [text.strip("[]").split(", ") for text in texts]


def _census(domains: Intervals) -> str:
    lower, upper = domains._box
    fixed = np.count_nonzero(lower == upper)
    infinite = np.count_nonzero(np.isinf(lower) | np.isinf(upper))
    return (
        f"{len(domains):,} domains: {fixed:,} single values, "
        f"{len(domains) - fixed - infinite:,} finite ranges, {infinite:,} with an infinite end"
    )


def _name(name: str, everything: bool) -> str:
    name = harmless(name)
    if everything or len(name) <= _SHOWN_CHARACTERS:
        return name
    keep = _SHOWN_CHARACTERS // 2 - 2  # both ends, since names often differ in a last index
    return f"{name[:keep]}...{name[-keep:]}"


def _aligned(rows: Sequence[Sequence[str]], right: tuple[int, ...]) -> list[str]:
    """`right` lists the columns that are aligned to the right."""
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]

    def padded(column: int, cell: str) -> str:
        padding = " " * (widths[column] - width(cell))
        return padding + cell if column in right else cell + padding

    return ["  ".join(padded(*cell) for cell in enumerate(row)).rstrip() for row in rows]
