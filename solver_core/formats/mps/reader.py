"""From MPS text to a problem: the choice of free or fixed form, and the COLUMNS section."""

from dataclasses import replace

import numpy as np

from solver_core.formats.conventions import is_placeholder
from solver_core.formats.glpk import signed_mps
from solver_core.formats.lookalikes import warn_of_lookalikes
from solver_core.formats.mps.bounds import read_variables
from solver_core.formats.mps.fixed import respell
from solver_core.formats.mps.rows import DeclaredRows
from solver_core.formats.mps.sections import split_sections
from solver_core.formats.mps.words import Lines, Words, repeats, replaced
from solver_core.formats.source import LineError, Source, quoted
from solver_core.model.arrays import Bools, Ints
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Rows, Switches, Variables
from solver_core.model.validation import NOT_BOOLEAN


def read_mps(source: Source) -> Problem:
    """Free form first. Names with spaces break it, and then the fixed columns decide."""
    try:
        return _attempt(source, source.text)
    except LineError as free_error:
        respelt = respell(source.text)
        if respelt is None:
            raise
        try:
            return _attempt(source, respelt)
        except LineError as fixed_error:
            raise (fixed_error if fixed_error.line > free_error.line else free_error) from None


def _attempt(source: Source, text: bytes) -> Problem:
    warnings: list[str] = []  # those of a failed reading would mislead
    problem = _read(replace(source, text=text, warn=warnings.append))
    for warning in warnings:
        source.warn(warning)
    return problem


def _read(source: Source) -> Problem:
    sections = split_sections(source)
    declared = DeclaredRows.of(sections.rows, sections.objective_name)
    names, marked, rows, columns, values = _entries(sections.columns, declared)
    right, lower, upper = declared.sides(sections.rhs, sections.ranges)
    variables = read_variables(sections.bounds, names, marked)

    objective = None
    if declared.objective is not None:
        entries = np.flatnonzero(rows == declared.objective)
        zeros = Numbers.decimals(np.zeros(len(names)))
        costs = replaced(zeros, columns[entries], values.take(entries))
        offset = -right.take(np.array([declared.objective]))
        if offset.values.any() and signed_mps(source):
            offset = -offset
            cause = "GLPK wrote this file, so this RHS is plus the objective's constant"
            line = declared.objective_rhs_line(sections.rhs)
            source.warning(line, f"{cause}; other readers take it as minus the constant")
        if sections.negated:
            costs = -costs
        objective = Objective(sections.maximize, Ranges.exactly(costs), Ranges.exactly(offset))
        if is_placeholder(declared.names.string(declared.objective), objective):
            objective = None

    kept = np.flatnonzero(declared.constraining)
    entries = np.flatnonzero(declared.constraining[rows] & (values.values != 0))
    starts = np.append(np.searchsorted(rows[entries], kept.astype(np.int32)), len(entries))
    matrix = Rows(
        tuple(declared.names[kept].strings()),
        starts.astype(np.int64),
        columns[entries],
        Ranges.exactly(values.take(entries)),
        Ranges.exactly(lower.take(kept)),
        Ranges.exactly(upper.take(kept)),
    )
    warn_of_lookalikes(source, "column", variables.names, names.line)
    free = np.flatnonzero(~declared.constraining)
    row_names = (*declared.names[free].strings(), *matrix.names)
    warn_of_lookalikes(source, "row", row_names, declared.names[np.append(free, kept)].line)
    switches = _switches(sections.indicators, declared, names, variables)
    return Problem(variables, matrix, objective=objective, name=sections.name, switches=switches)


def _switches(lines: Lines, declared: DeclaredRows, names: Words, variables: Variables) -> Switches:
    if not len(lines):
        return Switches.empty()
    lines.expect(lines.counts == 4, "IF, a row, a column, and 0 or 1")
    kinds, row_words, column_words, value_words = map(lines.field, range(4))
    kinds.refuse(kinds.keywords(["IF"]) < 0, "the indicator type {} is not IF")
    rows, columns = declared.find(row_words), column_words.find(names)
    row_words.refuse(~declared.constraining[rows], "the N row {} cannot have an indicator")
    row_words.refuse(repeats(rows), "the row {} has a second indicator")
    column_words.refuse(columns < 0, "the column {} is not in COLUMNS")
    column_words.refuse(~variables.boolean[columns], f"the column {{}} {NOT_BOOLEAN}")
    values = value_words.numbers()
    wrong = ~np.isin(values.values, (0, 1)) | (values.tails != 0)
    value_words.refuse(wrong, "an indicator is 0 or 1, not {}")
    numbers = np.cumsum(declared.constraining) - 1
    return Switches(numbers[rows], columns.astype(np.int64), values.values == 1)


def _entries(lines: Lines, declared: DeclaredRows) -> tuple[Words, Bools, Ints, Ints, Numbers]:
    """The columns and which are integer; then each entry's row, column and number, row by row."""
    lines.expect((lines.counts == 3) | (lines.counts == 5), "a column, a row and a number")
    lines, marked_lines = _without_markers(lines)
    line_columns, names = lines.field(0).distinct()
    marked = np.zeros(len(names), dtype=bool)
    marked[line_columns[marked_lines]] = True

    owners, row_words, numbers = lines.pairs()
    rows, columns = declared.find(row_words), line_columns[owners]
    order = _row_major(rows, columns)
    rows, columns = rows[order], columns[order]
    repeated = order[1:][(rows[1:] == rows[:-1]) & (columns[1:] == columns[:-1])]
    if len(repeated):
        entry = int(repeated.min())
        column = quoted(lines.field(0).string(owners[entry]))
        row = quoted(row_words.string(entry))
        raise row_words.error(entry, f"the column {column} has a second entry in the row {row}")
    return names, marked, rows, columns, numbers.numbers().take(order)


def _row_major(rows: Ints, columns: Ints) -> Ints:
    """The order that sorts by row, then column, then place in the file."""
    if (columns[1:] < columns[:-1]).any():
        return np.lexsort((columns, rows))
    keys = rows.astype(np.int64)  # sorting packed keys is several times faster than argsort
    keys <<= 32
    keys |= np.arange(len(rows), dtype=np.int32)
    keys.sort()
    return keys.astype(np.int32)


def _without_markers(lines: Lines) -> tuple[Lines, Bools]:
    """The lines of entries, and whether each stands between integer markers."""
    second = lines.field(1)
    in_quotes = np.flatnonzero(second.byte(0) == ord("'"))
    markers = in_quotes[second[in_quotes].keywords(["'MARKER'"]) == 0]
    if not len(markers):
        return lines, np.zeros(len(lines), dtype=bool)
    lines[markers].expect(lines.counts[markers] == 3, "a name, 'MARKER' and its type")
    words = lines[markers].field(2)
    kinds = words.keywords(["'INTORG'", "'INTEND'"])
    words.refuse(kinds < 0, "the marker {} is not supported")
    words.refuse(kinds != np.arange(len(kinds)) % 2, "the marker {} is out of turn")
    is_marker = np.zeros(len(lines), dtype=bool)
    is_marker[markers] = True
    return lines[~is_marker], np.logical_xor.accumulate(is_marker)[~is_marker]
