"""From a linear problem to LP text that other programs read too."""

from collections.abc import Iterable, Iterator

from solver_core.formats.conventions import objective_label, title_comment
from solver_core.formats.linear import LinearText
from solver_core.formats.lp.names import PortableNames
from solver_core.formats.lp.notes import name_notes, range_note
from solver_core.model.problem import Problem

_WIDTH = 100  # some readers refuse long lines


def lp_lines(problem: Problem) -> Iterator[str]:
    model = LinearText.of(problem)
    problem, rows = model.problem, model.problem.rows
    names, labels = PortableNames(problem.variables.names).spelt, PortableNames(rows.names)
    # HiGHS refuses `1 <= x + y <= 2`, so the upper side of a range gets a row of its own.
    upper_labels = {
        row: labels.new(f"{labels.spelt[row]}_upper")
        for row, (lower, upper) in enumerate(model.sides)
        if lower not in (upper, "-inf") and upper != "inf"
    }
    notes = [
        *name_notes("variable", names, problem.variables.names),
        *name_notes("row", labels.spelt, rows.names),
        *(range_note(labels.spelt[row], label) for row, label in upper_labels.items()),
    ]

    yield from title_comment(problem.name, "\\")
    yield "Maximize" if problem.objective and problem.objective.maximize else "Minimize"
    # Zero costs are written too: they keep every variable, and the order.
    constant = [_term(model.offset, "").rstrip()] if model.offset != "0" else []
    label = objective_label(problem.objective, labels.taken)
    yield from _wrapped([f"{label}:", *map(_term, model.costs, names), *constant])

    yield "Subject To"
    terms = list(map(_term, model.coefficients, map(names.__getitem__, rows.columns.tolist())))
    nothing = [f"0 {names[0]}" if names else "0"]
    starts, switches = rows.starts.tolist(), problem.switches.by_constraint()
    for row, (lower, upper) in enumerate(model.sides):
        switch = ""
        if row in switches:
            column, value = switches[row]
            switch = f" {names[column]} = {value:d} ->"
        body = terms[starts[row] : starts[row + 1]] or nothing
        parts = [(labels.spelt[row], _first_side(lower, upper))]
        if row in upper_labels:
            parts.append((upper_labels[row], f"<= {upper}"))
        for label, side in parts:
            yield from _wrapped([f"{label}:{switch}", *body[:-1], f"{body[-1]} {side}"])

    yield "Bounds"
    for name, (lower, upper) in zip(names, model.bounds, strict=True):
        if (lower, upper) == ("-inf", "inf"):
            yield f" {name} free"
        elif lower == upper:
            yield f" {name} = {lower}"
        elif (lower, upper) != ("0", "inf"):
            yield f" {name} >= {lower}" if upper == "inf" else f" {lower} <= {name} <= {upper}"
    if problem.variables.integer.any():
        yield "Generals"
        yield from (f" {names[column]}" for column in problem.variables.integer.nonzero()[0])
    yield from notes
    yield "End"


def _term(number: str, name: str) -> str:
    return f"- {number[1:]} {name}" if number[0] == "-" else f"+ {number} {name}"


def _first_side(lower: str, upper: str) -> str:
    if lower == upper:
        return f"= {lower}"
    return f"<= {upper}" if lower == "-inf" and upper != "inf" else f">= {lower}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= _WIDTH:
            yield line
            line = "  "
        line += " " + piece
    yield line
