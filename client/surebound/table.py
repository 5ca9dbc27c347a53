"""A result as a short table. Every number is rounded to its safe side, so the text is true too."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator, Sequence
from fractions import Fraction
from typing import TYPE_CHECKING

import numpy as np

from solver_core.model.answer import Kind, Status, Stop
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.numbers import round_up
from surebound.digits import optimum_digits, outward, tolerance_text
from surebound.interval import InnerInterval, Interval
from surebound.layout import Facts, Grid, Section, as_html, as_text
from surebound.text import harmless, shortened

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
_BOX_LABEL_CELLS, _BOX_SPAN_CELLS = 16, 26  # about what a row of boxes takes on a terminal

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

# A search for every solution nearly always ends in one of these ways, and neither is a failure.
_RESOLUTIONS = {
    Stop.PRECISION: "as fine as the precision allows",
    Stop.EFFORT: "as fine as the cap on boxes and work allows (--max-boxes sets it)",
}
_KINDS = {
    Kind.UNIQUE: "exactly one solution each",
    Kind.EXISTS: "at least one solution each",
    Kind.INNER: "every point is a solution",
    Kind.UNDECIDED: "may hold solutions",
}


def table_of(
    result: Result, everything: bool = False, columns: int | None = None, encoding: str = "utf-8"
) -> str:
    return as_text(_sections(result, everything, columns), columns, encoding)


def html_of(result: Result) -> str:
    return as_html(_sections(result, False, None))


def table_of_verdict(verdict: Verdict) -> str:
    narrowed = verdict.status == Status.NARROWED  # a certificate says nothing of domains
    meaning = "existence is not claimed" if narrowed else _MEANINGS[verdict.status]
    rows = [("certificate", "accepted"), ("status", f"{verdict.status} ({meaning})")]
    objective, tolerance = verdict.objective, verdict.tolerance
    if objective is not None:
        rows.append(("objective", _objective(objective, () if tolerance is None else (tolerance,))))
    if tolerance is not None:
        rows.append(("tolerance", tolerance_text(objective, tolerance)))
    return as_text([Facts(rows)])


def _objective(objective: Interval, tolerances: tuple[float, ...]) -> str:
    return f"{objective:.{optimum_digits(objective, tolerances, _OBJECTIVE_DIGITS)}}"


def _sections(result: Result, everything: bool, columns: int | None) -> Iterator[Section]:
    """The answer comes first, and how it was reached comes last."""
    yield Facts(list(headline(result, everything)))
    if result.domains:
        yield _variables(result, result.domains, everything)
    if result.boxes:
        yield _boxes(result.boxes, everything, columns)
    yield Facts(list(_details(result, everything)))


def headline(result: Result, everything: bool = False) -> Iterator[tuple[str, str]]:
    meaning, stop = _MEANINGS[result.status], result.stopped_by
    if result.status == Status.FEASIBLE and result.objective is not None:
        meaning += "; the optimum is enclosed, but not within the tolerance"
    if result.status == Status.NARROWED and result.objective is not None:
        meaning = "any optimal solution lies in these domains"
    yield "status", f"{result.status} ({meaning})"
    resolution = _RESOLUTIONS.get(stop) if stop and result.boxes else None
    if stop and not resolution:
        yield "stopped by", f"{stop} ({_MEANINGS[stop]}; all that is shown still holds)"
    if result.objective is not None:
        yield "objective", _objective(result.objective, result._tolerances)
    if result.boxes:
        counts = Counter(result.boxes.kinds)
        yield "boxes", ", ".join(f"{counts[kind]:,} {kind}" for kind in Kind if counts[kind])
        proviso = ", before inner boxes are rounded inward" if counts[Kind.INNER] else ""
        yield "", f"no solution lies outside them{proviso}"
    if resolution:
        yield "resolution", resolution
    if conflict := result.conflict:
        parts = {
            "constraints": conflict.constraints,
            "lower bounds of": conflict.lower,
            "upper bounds of": conflict.upper,
        }
        yield "conflict", "these cannot all hold:"
        for kind, names in parts.items():
            if names:
                yield "", f"{kind} {_listed(names, _SHOWN_IN_CONFLICT, everything)}"
    if result.rests_on:
        yield "rests on", f"third-party code: {harmless(', '.join(result.rests_on))}"
    for module, cause in result.module_faults.items():
        yield "dropped", harmless(f"module {module} {cause}")
    for note in result.notes:
        yield "note", harmless(note)


def _details(result: Result, everything: bool) -> Iterator[tuple[str, str]]:
    yield from _estimates(result, everything)
    if proofs := result.proofs.items():
        ways = (f"{claim}: {how.rung}, from {how.route}" for claim, how in proofs)
        yield "proofs", harmless("; ".join(ways))
    for module, constraints in result.modules.items():
        if constraints:
            yield harmless(module), f"took {_listed(constraints, _SHOWN_CONSTRAINTS, everything)}"
    yield "seconds", f"{result.seconds:.3f}"


def _estimates(result: Result, everything: bool) -> Iterator[tuple[str, str]]:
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
        gaps = _printed_gaps(result, everything)[result._outer].ravel()
        proved = gaps[np.isfinite(gaps)]
        count, worst = f"{len(proved):,} of {len(gaps):,} ends", _at_most(proved.max(initial=0))
        within = f"{count} are within {worst} of the best possible"
        yield "outer box", within if len(proved) else "no end is proved to be tight"
    if result.progress:
        yield "progress", "{:,} of {:,}".format(*result.progress)


def _printed_gaps(result: Result, everything: bool) -> Floats:
    """An end that is printed is further from the best possible by its rounding."""
    assert result.outer_gaps is not None
    gaps = result.outer_gaps.to_numpy()
    if result.domains is not None:
        shown = _shown(result, len(gaps), everything)
        for index, ends in zip(shown.tolist(), _pairs(result.domains._box, shown), strict=True):
            for side, (end, text) in enumerate(zip(ends, _outward(*ends), strict=True)):
                if np.isfinite(gap := gaps.item(index, side)) and np.isfinite(end):
                    moved = abs(Fraction(text) - Fraction(end))
                    gaps[index, side] = round_up(Fraction(gap) + moved)
    return gaps


def _shown(result: Result, count: int, everything: bool) -> Ints:
    return np.arange(count) if everything else foremost(result, count)


def _listed(names: Sequence[str], most: int, everything: bool) -> str:
    shown = names if everything else names[:most]
    text = ", ".join(_name(name, everything) for name in shown)
    hidden = len(names) - len(shown)
    return f"{text} and {hidden:,} more" if hidden else text


def _variables(result: Result, domains: Intervals, everything: bool) -> Grid:
    shown = _shown(result, len(domains), everything)
    names = (_name(domains._names[index], everything) for index in shown.tolist())
    ends = (_outward(*pair) for pair in _pairs(domains._box, shown))
    columns = [["variable", *names], *map(list, zip(("lower", "upper"), *ends, strict=True))]
    if result.point is not None:
        ends = (_outward(*pair) for pair in _pairs(result.point._box, shown))
        columns.append(["feasible point", *(_span(*pair) for pair in ends)])
    if result.inner is not None:
        ends = (_inward(*pair) for pair in _pairs(result.inner._box, shown))
        columns.append(["inner box", *(_span(*pair) for pair in ends)])
    remarks = []
    if hidden := len(domains) - len(shown):
        remarks = [f"... and {hidden:,} more (--all shows them)", _census(domains)]
    return Grid(list(zip(*columns, strict=True)), (1, 2), remarks)


def _boxes(found: FoundBoxes, everything: bool, columns: int | None) -> Grid:
    """A short table starts with the boxes of which most is proved."""
    boxes, names = found._boxes, found._names
    order: Sequence[int] = range(len(boxes))
    if not everything:
        ranks = {kind: rank for rank, kind in enumerate(Kind)}
        order = sorted(order, key=lambda index: ranks[boxes.kinds[index]])[:_SHOWN_BOXES]
    fitting = max(1, (columns - _BOX_LABEL_CELLS) // _BOX_SPAN_CELLS) if columns else _SHOWN_IN_BOX
    shown = np.arange(len(names) if everything else min(len(names), fitting))
    rows = [["box", "kind", *(_name(names[index], everything) for index in shown.tolist())]]
    for index in order:
        kind, box = boxes.kinds[index], Box(boxes.lower[index], boxes.upper[index])
        digits = _DOMAIN_DIGITS
        if kind == Kind.UNIQUE:
            digits = found._neighbours.digits(index, digits, len(shown))
        sides = (
            _inward(*pair) if kind == Kind.INNER else _outward(*pair, digits)
            for pair in _pairs(box, shown)
        )
        rows.append([str(index + 1), kind, *(_span(*side) for side in sides)])
    remarks = []
    hidden = {"boxes": len(boxes) - len(order), "variables": len(names) - len(shown)}
    if more := " and ".join(f"{count:,} more {what}" for what, count in hidden.items() if count):
        remarks.append(f"... and {more} (--all shows them)")
    present = set(boxes.kinds)
    remarks.append("; ".join(f"{kind}: {_KINDS[kind]}" for kind in Kind if kind in present))
    if hidden["variables"]:
        remarks.append("a kind is that of the whole box, with the variables that are not shown")
    return Grid(rows, (0,), remarks)


def foremost(result: Result, count: int) -> Ints:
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
    return list(outward(lo, hi, digits))


def _inward(lo: float, hi: float) -> list[str]:
    return list(InnerInterval(lo, hi)._texts(_DOMAIN_DIGITS))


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
    return harmless(name) if everything else shortened(harmless(name), _SHOWN_CHARACTERS)
