"""Comments that undo what the writer did for other programs: new names, and ranges in two rows.

A note changes only names and the grouping of rows, so no edit to a file can make it alter the
solutions.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np

from solver_core.formats.conventions import in_quotes, unquoted
from solver_core.formats.lp.syntax import comments
from solver_core.formats.mps.words import replaced
from solver_core.formats.source import Source, quoted
from solver_core.model.errors import InputError
from solver_core.model.numbers import Ranges
from solver_core.model.problem import Problem, Rows, Switches

_MARK = "\\ Surebound:"
_NOTE = re.compile(
    rb"\\[ \t]*Surebound:[ \t]+(variable|row|range)[ \t]+(\S+)[ \t]+(?:is|ends in)[ \t]+(.*)"
)

_Notes = dict[str, tuple[str, int]]  # by the name in the file: another name, and the note's offset


def name_notes(kind: str, spelt: Sequence[str], names: Sequence[str]) -> Iterator[str]:
    for written, name in zip(spelt, names, strict=True):
        if written != name:
            yield f"{_MARK} {kind} {written} is {in_quotes(name)}"


def range_note(lower_row: str, upper_row: str) -> str:
    return f"{_MARK} range {lower_row} ends in {upper_row}"


def with_notes_applied(problem: Problem, source: Source) -> Problem:
    notes: dict[str, _Notes] = {"variable": {}, "row": {}, "range": {}}
    for note in comments(_NOTE, source.text):
        kind, written, other = (part.decode().strip() for part in note.groups())
        try:
            notes[kind][written] = unquoted(other), note.start()
        except InputError as error:
            raise source.error(source.line_at(note.start()), str(error)) from None
    if not any(notes.values()):
        return problem
    problem = _with_ranges_joined(problem, notes["range"], source)
    variables, rows = problem.variables, problem.rows
    return replace(
        problem,
        variables=replace(variables, names=_renamed(variables.names, notes["variable"], source)),
        rows=replace(rows, names=_renamed(rows.names, notes["row"], source)),
    )


def _renamed(written: Sequence[str], notes: _Notes, source: Source) -> tuple[str, ...]:
    owners: dict[str, str] = {}
    for word in written:
        name = notes[word][0] if word in notes else word
        if (owner := owners.setdefault(name, word)) != word:
            line = source.line_at(notes[word if word in notes else owner][1])
            cause = f"{quoted(owner)} and {quoted(word)} would both be named {quoted(name)}"
            raise source.error(line, cause)
    return tuple(owners)


def _with_ranges_joined(problem: Problem, notes: _Notes, source: Source) -> Problem:
    rows, switches = problem.rows, problem.switches.by_constraint()
    places = {name: row for row, name in enumerate(rows.names)}
    pairs: dict[int, int] = {}  # the row of each lower side, by that of its upper side
    for name, (other, offset) in notes.items():
        first, second = places.get(name), places.get(other)
        if first is None or second is None:
            continue
        alike = switches.get(first) == switches.get(second) and _are_sides(rows, first, second)
        if alike and second not in pairs:
            pairs[second] = first
        else:
            cause = f"{quoted(name)} and {quoted(other)} no longer form a range, so both are kept"
            source.warning(source.line_at(offset), cause)
    if not pairs:
        return problem
    seconds, firsts = np.array(list(pairs.items())).T
    upper = replaced(rows.upper.low, firsts, rows.upper.low.take(seconds))
    stays = np.ones(len(rows), dtype=bool)
    stays[seconds] = False
    kept, lengths = np.flatnonzero(stays), np.diff(rows.starts)
    entries = np.flatnonzero(np.repeat(stays, lengths))
    joined = Rows(
        tuple(rows.names[row] for row in kept.tolist()),
        np.append(0, np.cumsum(lengths[kept])).astype(np.int64),
        rows.columns[entries],
        Ranges.exactly(rows.coefficients.low.take(entries)),
        Ranges.exactly(rows.lower.low.take(kept)),
        Ranges.exactly(upper.take(kept)),
    )
    numbers = (np.cumsum(stays) - 1).tolist()
    moved = [(numbers[row], *switch) for row, switch in switches.items() if stays[row]]
    return replace(problem, rows=joined, switches=Switches.of(moved))


def _are_sides(rows: Rows, first: int, second: int) -> bool:
    """Whether the rows bound one sum, the first from below only and the second from above only."""
    lower, upper, values = rows.lower.low.values, rows.upper.low.values, rows.coefficients.low
    if not (lower[first] > lower[second] == -np.inf and upper[second] < upper[first] == np.inf):
        return False
    one, other = (np.arange(*rows.starts[row : row + 2]) for row in (first, second))
    return (
        np.array_equal(rows.columns[one], rows.columns[other])
        and not values.take(one).compare(values.take(other)).any()
    )
