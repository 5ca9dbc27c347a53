"""From the words of an LP file to a problem."""

import re
from collections.abc import Callable, Sequence
from dataclasses import replace
from fractions import Fraction
from itertools import repeat

import numpy as np

from solver_core.formats.conventions import is_placeholder, title_in
from solver_core.formats.glpk import commented_constant
from solver_core.formats.large_bounds import READ_AS_FINITE, infinite_elsewhere
from solver_core.formats.literals import OUT_OF_RANGE
from solver_core.formats.lookalikes import warn_of_lookalikes
from solver_core.formats.lp.notes import with_notes_applied
from solver_core.formats.lp.scanner import Scanner, Sides
from solver_core.formats.mps.words import Lines, repeats, replaced
from solver_core.formats.source import LineError, Source, more_like_it, quoted
from solver_core.model.arrays import Bools, Ints
from solver_core.model.numbers import Numbers, Ranges, representable
from solver_core.model.problem import Objective, Problem, Rows, Switches, Variables
from solver_core.model.validation import NOT_BOOLEAN

# Legal names that were probably meant as something else.
_DOUBTFUL_NAME = re.compile(r"inf|infinity|nan|.*/[0-9.]+", re.IGNORECASE)


def read_lp(source: Source) -> Problem:
    scanner = Scanner(source)
    scanner.scan()
    terms = np.array(scanner.columns, dtype=np.int32)
    variables = _variables(scanner, terms)
    rows, columns, values = _entries(scanner, terms)
    count = len(scanner.labels)

    constant = np.flatnonzero(columns < 0)
    constants = replaced(_filled(count, 0), rows[constant], values.take(constant))
    lower, upper = (
        _moved(scanner, side, constants).take(np.arange(1, count))
        for side in _sides(scanner, scanner.row_sides, count, -np.inf)
    )
    entries = np.flatnonzero((rows > 0) & (columns >= 0))
    matrix = Rows(
        _row_names(scanner),
        np.searchsorted(rows[entries], np.arange(1, count + 1)).astype(np.int64),
        columns[entries],
        Ranges.exactly(values.take(entries)),
        Ranges.exactly(lower),
        Ranges.exactly(upper),
    )
    _warn_of_rows(scanner, matrix)
    objective = None
    if scanner.maximize is not None:
        entries = np.flatnonzero((rows == 0) & (columns >= 0))
        costs = replaced(_filled(len(variables), 0), columns[entries], values.take(entries))
        offset = _objective_constant(source, constants.take(np.array([0])))
        objective = Objective(scanner.maximize, Ranges.exactly(costs), Ranges.exactly(offset))
        if is_placeholder(scanner.labels[0] or "", objective):
            objective = None
    name, switches = title_in(source, b"\\"), _switches(scanner, variables)
    problem = Problem(variables, matrix, objective=objective, name=name, switches=switches)
    return with_notes_applied(problem, source)


def _objective_constant(source: Source, written: Numbers) -> Numbers:
    if not (comment := commented_constant(source)):
        return written
    constant, line = comment
    if written.values.any():  # GLPK never writes both, so someone has restored it by hand
        source.warning(line, "the objective has its own constant, so GLPK's comment is ignored")
        return written
    source.warning(line, "GLPK's comment gives the objective's constant; other readers ignore it")
    return Numbers.of([constant])


def _warn_of_rows(scanner: Scanner, rows: Rows) -> None:
    def line_of(row: int) -> int:
        return scanner.line(scanner.row_offsets[row + 1])

    source = scanner.source
    large = infinite_elsewhere(source, rows.lower.low) | infinite_elsewhere(source, rows.upper.low)
    if large.any():
        row = int(large.argmax())
        cause = f"a side of {quoted(rows.names[row])} {READ_AS_FINITE}"
        source.warning(line_of(row), cause + more_like_it(int(large.sum())))
    warn_of_lookalikes(source, "row", rows.names, line_of)


def _switches(scanner: Scanner, variables: Variables) -> Switches:
    for row, (column, _) in scanner.switches.items():
        if not variables.boolean[column]:
            cause = f"{quoted(variables.names[column])} {NOT_BOOLEAN}"
            raise scanner.error(scanner.row_offsets[row], cause)
    return Switches.of([(row - 1, *switch) for row, switch in scanner.switches.items()])


def _filled(count: int, value: float) -> Numbers:
    return Numbers.decimals(np.full(count, value))


def _numbers(
    scanner: Scanner, words: Sequence[str], start_of: Callable[[int], int], *, limiting: bool
) -> Numbers:
    """`start_of` gives the offset of the statement that holds a word."""
    listing = replace(scanner.source, text="\n".join(words).encode())
    try:
        return Lines.of(listing).words.numbers(limiting=limiting)
    except LineError as error:
        index = error.line - 1
        offset = scanner.text.find(words[index].lstrip("+-"), start_of(index))
        cause = str(error).removeprefix(str(listing.error(error.line, "")))
        raise scanner.error(offset, cause) from None


def _entries(scanner: Scanner, columns: Ints) -> tuple[Ints, Ints, Numbers]:
    """The row, column and sum of the terms of each cell that is not zero, row by row."""
    rows = np.repeat(np.arange(len(scanner.labels)), np.diff([0, *scanner.row_ends]))
    words = [word or "1" for word in scanner.coefficients]
    values = _numbers(scanner, words, lambda at: scanner.row_offsets[rows[at]], limiting=False)
    minuses = np.fromiter(map(str.count, scanner.signs, repeat("-")), np.int64, len(words))
    values = values.where(minuses % 2 == 0, -values)

    cells = rows * len(scanner.variables) + columns
    order = np.argsort(cells, kind="stable")
    firsts = np.flatnonzero(np.diff(cells[order], prepend=-2))
    ends = np.append(firsts[1:], len(order))
    repeated = np.flatnonzero(ends[: len(firsts)] - firsts > 1)
    sums = []
    for cell in repeated.tolist():
        terms = order[firsts[cell] : ends[cell]].tolist()
        sums.append(_checked(scanner, sum(values[term] for term in terms), rows[terms[0]]))
    values = replaced(values.take(order[firsts]), repeated, Numbers.of(sums))
    kept = np.flatnonzero(values.values)
    return rows[order[firsts[kept]]], columns[order[firsts[kept]]], values.take(kept)


def _checked(scanner: Scanner, total: Fraction | float, row: int) -> Fraction:
    if not representable(exact := Fraction(total)):
        raise scanner.error(scanner.row_offsets[row], f"a sum in this row {OUT_OF_RANGE}")
    return exact


def _moved(scanner: Scanner, side: Numbers, constants: Numbers) -> Numbers:
    rows = np.flatnonzero((constants.values != 0) & np.isfinite(side.values))
    moved = [_checked(scanner, side[row] - constants[row], row) for row in rows.tolist()]
    return replaced(side, rows, Numbers.of(moved))


def _sides(
    scanner: Scanner, given: tuple[Sides, Sides], count: int, lowest: float
) -> tuple[Numbers, Numbers]:
    def side(entries: Sides, default: float, absurd: float, cause: str) -> Numbers:
        values = _numbers(scanner, entries.values, entries.offsets.__getitem__, limiting=True)
        if (wrong := values.values == absurd).any():
            raise scanner.error(entries.offsets[wrong.argmax()], cause)
        owners = np.array(entries.owners, dtype=np.int64)
        last = np.flatnonzero(~repeats(owners[::-1])[::-1])
        bounds = replaced(_filled(count, default), owners[last], values.take(last))
        if (overridden := bounds.take(owners).compare(values) != 0).any():
            line = scanner.line(entries.offsets[overridden.argmax()])
            scanner.source.warning(line, "a later line overrides this bound")
        return bounds

    return (
        side(given[0], lowest, np.inf, "a lower bound cannot be +infinity"),
        side(given[1], np.inf, -np.inf, "an upper bound cannot be -infinity"),
    )


def _row_names(scanner: Scanner) -> tuple[str, ...]:
    taken: set[str] = set()
    for label, offset in zip(scanner.labels[1:], scanner.row_offsets[1:], strict=True):
        if label in taken:
            raise scanner.error(offset, f"a second row is named {quoted(label)}")
        if label:
            taken.add(label)
    names = []
    for row, label in enumerate(scanner.labels[1:], 1):
        name = label or f"c{row}"
        while not label and name in taken:
            name += "_"
        names.append(name)
    return tuple(names)


def _variables(scanner: Scanner, terms: Ints) -> Variables:
    """`terms` has the column of each term in the objective and the rows."""
    names = tuple(name for name in scanner.variables if name is not None)
    count = len(names)
    lower, upper = _sides(scanner, scanner.bounds, count, 0)

    def among(columns: Sequence[int] | Ints) -> Bools:
        return np.bincount(np.array(columns, dtype=np.int64), minlength=count) > 0

    def warn(doubtful: Bools, offset_of: Callable[[int], int], cause: str) -> None:
        if doubtful.any():
            column = int(doubtful.argmax())
            line = scanner.line(offset_of(column))
            others = more_like_it(int(doubtful.sum()))
            scanner.source.warning(line, f"{quoted(names[column])} {cause}{others}")

    uppers = scanner.bounds[1]
    warn(
        (upper.values < 0) & ~among(scanner.bounds[0].owners),
        lambda column: uppers.offsets[uppers.owners.index(column)],
        "has a negative upper bound, but its lower bound stays 0",
    )
    warn(
        np.array([_DOUBTFUL_NAME.fullmatch(name) is not None for name in names], dtype=bool),
        lambda column: scanner.text.find(names[column]),
        "is read as the name of a variable",
    )
    binary, zeros, ones = among(list(scanner.binary)), _filled(count, 0), _filled(count, 1)
    lower = lower.where(~binary | (lower.compare(zeros) > 0), zeros)
    upper = upper.where(~binary | (upper.compare(ones) < 0), ones)
    warn(
        binary & ((lower.compare(zeros) != 0) | (upper.compare(ones) != 0)),
        scanner.binary.__getitem__,
        "is binary and keeps its tighter bounds; some readers reset them to [0, 1]",
    )
    warn(
        among(list(scanner.kept_uppers)),
        scanner.kept_uppers.__getitem__,
        "keeps the upper bound just before `free`, as CBC means it; other readers drop it",
    )
    for given, bounds in zip(scanner.bounds, (lower, upper), strict=True):
        warn(
            infinite_elsewhere(scanner.source, bounds),
            given.last_offset,
            f"has a bound that {READ_AS_FINITE}",
        )
    warn(
        ~among(terms[terms >= 0]) & ~among([column for column, _ in scanner.switches.values()]),
        scanner.first_offset,
        "is in no row and not in the objective: is the name misspelt?",
    )
    warn_of_lookalikes(
        scanner.source, "variable", names, lambda column: scanner.line(scanner.first_offset(column))
    )
    return Variables(names, lower, upper, binary | among(list(scanner.general)))
