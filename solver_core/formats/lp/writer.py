"""From a linear problem to LP text."""

import re
from collections.abc import Iterable, Iterator

from solver_core.formats.conventions import title_comment
from solver_core.formats.linear import LinearText
from solver_core.formats.lp import syntax
from solver_core.model.problem import Problem

_WIDTH = 100  # some readers refuse long lines
_VARIABLE = re.compile(rf"(?!(?:{syntax.INFINITY}|(?i:nan))\Z)(?!.*[\u2212≤≥]){syntax.NAME}")
_ROW = re.compile(rf"(?!.*[\u2212≤≥]){syntax.LABEL}")


def lp_lines(problem: Problem) -> Iterator[str]:
    model = LinearText.of(problem)
    model.check_names(_VARIABLE.fullmatch, _ROW.fullmatch)
    problem = model.problem
    names, rows = problem.variables.names, problem.rows

    yield from title_comment(problem.name, "\\")
    yield "Maximize" if problem.objective and problem.objective.maximize else "Minimize"
    # Zero costs are written too: they keep every variable, and the order.
    constant = [_term(model.offset, "").rstrip()] if model.offset != "0" else []
    yield from _wrapped([f"{model.objective_label}:", *map(_term, model.costs, names), *constant])

    yield "Subject To"
    terms = list(map(_term, model.coefficients, map(names.__getitem__, rows.columns.tolist())))
    nothing = [f"0 {names[0]}" if names else "0"]
    starts, switches = rows.starts.tolist(), problem.switches.by_constraint()
    for row, (lower, upper) in enumerate(model.sides):
        before, after = _around(lower, upper)
        if row in switches:
            column, value = switches[row]
            before = f" {names[column]} = {value:d} ->{before}"
        body = terms[starts[row] : starts[row + 1]] or nothing
        yield from _wrapped([f"{rows.names[row]}:{before}", *body[:-1], f"{body[-1]} {after}"])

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
    yield "End"


def _term(number: str, name: str) -> str:
    return f"- {number[1:]} {name}" if number[0] == "-" else f"+ {number} {name}"


def _around(lower: str, upper: str) -> tuple[str, str]:
    if lower == upper:
        return "", f"= {lower}"
    if upper == "inf":
        return "", f">= {lower}"
    return "" if lower == "-inf" else f" {lower} <=", f"<= {upper}"


def _wrapped(pieces: Iterable[str]) -> Iterator[str]:
    line = ""
    for piece in pieces:
        if line and len(line) + len(piece) >= _WIDTH:
            yield line
            line = "  "
        line += " " + piece
    yield line
