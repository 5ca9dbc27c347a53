"""A result as a short table. Every number is rounded to its safe side, so the text is true too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import TYPE_CHECKING

import numpy as np

from solver_core.model.answer import Kind, Status, Stop
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from surebound.interval import Interval
from surebound.text import harmless, width

if TYPE_CHECKING:
    from surebound.certificates import Verdict
    from surebound.result import FoundBoxes, Intervals, Result

_DOMAIN_DIGITS = 7
_OBJECTIVE_DIGITS = 12
_GAP_DIGITS = 2
_SHOWN_VARIABLES = 20
_SHOWN_BOXES = 10
_SHOWN_IN_BOX = 4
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
        lines += ["", *_variables(result, result.domains, everything)]
    if result.boxes:
        lines += ["", *_boxes(result.boxes, everything)]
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
    if result.boxes:
        counts = Counter(result.boxes._boxes.kinds)
        yield "boxes", ", ".join(f"{counts[kind]:,} {kind}" for kind in Kind if counts[kind])
    yield from _estimates(result)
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
    if result.rests_on:
        yield "rests on", f"third-party code: {harmless(', '.join(result.rests_on))}"
    for module, cause in result.module_faults.items():
        yield "dropped", harmless(f"module {module} {cause}")
    for note in result.notes:
        yield "note", harmless(note)
    yield "seconds", f"{result.seconds:.3f}"


def _estimates(result: Result) -> Iterator[tuple[str, str]]:
    senses = {"absolute": result.point_epsilon, "relative": result.point_relative_epsilon}
    known = [
        f"{_at_most(value)} {sense}"
        for sense, value in senses.items()
        if value is not None and value < np.inf
    ]
    if known:
        yield "point's epsilon", f"at most {', '.join(known)}"
    if result.stably_feasible is not None:
        yield "stably feasible", "proved" if result.stably_feasible else "not proved"
    if result.outer_gaps:
        gaps = np.concatenate([side[result._outer] for side in result.outer_gaps._box])
        proved = gaps[np.isfinite(gaps)]
        count, worst = f"{len(proved):,} of {len(gaps):,} ends", _at_most(proved.max(initial=0))
        within = f"{count} are within {worst} of the best possible"
        yield "outer box", within if len(proved) else "no end is proved to be tight"
    if result.progress:
        yield "progress", "{:,} of {:,}".format(*result.progress)


def _listed(names: Sequence[str], most: int, everything: bool) -> str:
    shown = names if everything else names[:most]
    text = ", ".join(_name(name, everything) for name in shown)
    hidden = len(names) - len(shown)
    return f"{text} and {hidden:,} more" if hidden else text


def _variables(result: Result, domains: Intervals, everything: bool) -> list[str]:
    shown = np.arange(len(domains)) if everything else _chosen(result, len(domains))
    names = (_name(domains._names[index], everything) for index in shown.tolist())
    ends = (_outward(*pair) for pair in _pairs(domains._box, shown))
    columns = [["variable", *names], *map(list, zip(("lower", "upper"), *ends, strict=True))]
    if result.point is not None:
        ends = (_outward(*pair) for pair in _pairs(result.point._box, shown))
        columns.append(["feasible point", *(_span(*pair) for pair in ends)])
    if result.inner is not None:
        ends = (_inward(*pair) for pair in _pairs(result.inner._box, shown))
        columns.append(["inner box", *(_span(*pair) for pair in ends)])
    lines = _aligned(list(zip(*columns, strict=True)), right=(1, 2))
    if len(domains) > len(shown):
        lines.append(f"... and {len(domains) - len(shown):,} more (--all shows them)")
        lines.append(_census(domains))
    return lines


def _boxes(found: FoundBoxes, everything: bool) -> list[str]:
    """A short table starts with the boxes of which most is proved."""
    boxes, names = found._boxes, found._names
    order: Sequence[int] = range(len(boxes))
    if not everything:
        ranks = {kind: rank for rank, kind in enumerate(Kind)}
        order = sorted(order, key=lambda index: ranks[boxes.kinds[index]])[:_SHOWN_BOXES]
    shown = np.arange(len(names) if everything else min(len(names), _SHOWN_IN_BOX))
    rows = [["box", "kind", *(_name(names[index], everything) for index in shown.tolist())]]
    for index in order:
        kind, box = boxes.kinds[index], Box(boxes.lower[index], boxes.upper[index])
        rounded = _inward if kind == Kind.INNER else _outward
        rows.append(
            [str(index + 1), kind, *(_span(*rounded(*pair)) for pair in _pairs(box, shown))]
        )
    lines = _aligned(rows, right=(0,))
    hidden = {"boxes": len(boxes) - len(order), "variables": len(names) - len(shown)}
    if more := " and ".join(f"{count:,} more {what}" for what, count in hidden.items() if count):
        lines.append(f"... and {more} (--all shows them)")
    return lines


def _chosen(result: Result, count: int) -> Ints:
    """The variables of a short table, in order. Those with a tight end get a place first."""
    if result.outer_gaps is None:
        return np.arange(min(count, _SHOWN_VARIABLES))
    loose = np.isinf(result.outer_gaps._box).all(axis=0)
    loose |= ~np.isin(np.arange(count), result._outer)
    return np.sort(np.argsort(loose, kind="stable")[:_SHOWN_VARIABLES])


def _pairs(box: Box, shown: Ints) -> Iterator[tuple[float, float]]:
    return zip(box.lower[shown].tolist(), box.upper[shown].tolist(), strict=True)


def _span(lo: str, hi: str) -> str:
    return lo if lo == hi else f"[{lo}, {hi}]"


def _outward(lo: float, hi: float, digits: int = _DOMAIN_DIGITS) -> list[str]:
    return f"{Interval(lo, hi):.{digits}}".strip("[]").split(", ")


def _inward(lo: float, hi: float) -> list[str]:
    """With as many digits as it takes to keep the ends apart."""
    for digits in (_DOMAIN_DIGITS, 12, 17):
        low = _outward(lo, lo, digits)[1] if lo > -np.inf else _outward(lo, hi)[0]
        high = _outward(hi, hi, digits)[0] if hi < np.inf else _outward(lo, hi)[1]
        if Decimal(low) < Decimal(high):
            return [low, high]
    return [str(Decimal(lo + 0.0)), str(Decimal(hi + 0.0))]


def _at_most(value: float) -> str:
    return _outward(0.0, float(value), _GAP_DIGITS)[1]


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
