"""From a linear problem to MPS text, which keeps to the fixed columns wherever the words fit."""

import re
from collections.abc import Iterator
from fractions import Fraction

import numpy as np

from solver_core.formats.linear import LinearText, check_finite, named
from solver_core.formats.source import quoted
from solver_core.formats.spelling import Unwritable, texts
from solver_core.model.numbers import Numbers, representable
from solver_core.model.problem import Problem

_Card = tuple[str, str, str, str]  # a type, two names and a number
_NAME_WIDTH, _NUMBER_WIDTH = 8, 12


def mps_lines(problem: Problem) -> Iterator[str]:
    model = LinearText.of(problem)
    model.check_names(_is_legal)
    problem, title = model.problem, problem.name
    if title and not (_is_legal(title) and title.isprintable() and "  " not in title):
        raise Unwritable(f"the model's name {quoted(title)} is not legal there")
    spaced = _spaced_name(problem)

    yield f"NAME          {title}".rstrip()
    if problem.objective and problem.objective.maximize:
        yield from ("OBJSENSE", "    MAX")
    for section, cards in (
        ("ROWS", _rows(model)),
        ("COLUMNS", _columns(model)),
        ("RHS", _right_sides(model)),
        ("RANGES", _ranges(model)),
        ("BOUNDS", _bounds(model)),
        ("INDICATORS", _indicators(problem)),
    ):
        if section in ("RANGES", "BOUNDS", "INDICATORS"):
            listed = list(cards)
            if not listed:
                continue
            cards = iter(listed)
        yield section
        for kind, first, second, number in cards:
            if spaced:
                number = _fitted(first, second, number, spaced)
            yield f" {kind:2} {first:8}  {second:8}  {number}".rstrip()
    yield "ENDATA"


def _is_legal(name: str) -> bool:
    words = name.upper().split()
    return bool(name) and name == name.strip() and "$" not in words and "'MARKER'" not in words


def _spaced_name(problem: Problem) -> str | None:
    """A name that only the fixed columns can hold. It must make the free reading fail."""
    for name in problem.rows.names:
        if " " in name:
            return name
    spaced = [name for name in problem.variables.names if " " in name]
    for name in spaced:
        if len(name.split()) != 3:
            return name
    if spaced:  # five words pass for a free line with two entries
        raise Unwritable(f"the variable {quoted(spaced[0])} has a name that is not legal there")
    return None


def _fitted(first: str, second: str, number: str, spaced: str) -> str:
    number = re.sub(r"^(-?)0\.", r"\1.", number)
    for word, width in ((first, _NAME_WIDTH), (second, _NAME_WIDTH), (number, _NUMBER_WIDTH)):
        if len(word) > width:
            raise Unwritable(
                f"the space in the name {quoted(spaced)} needs fixed columns,"
                f" for which {quoted(word)} is too long"
            )
    return number


def _rows(model: LinearText) -> Iterator[_Card]:
    yield "N", model.objective_label, "", ""
    for name, (lower, upper) in zip(model.problem.rows.names, model.sides, strict=True):
        yield "E" if lower == upper else "L" if lower == "-inf" else "G", name, "", ""


def _columns(model: LinearText) -> Iterator[_Card]:
    variables, rows = model.problem.variables, model.problem.rows
    order = np.argsort(rows.columns, kind="stable")
    starts = np.searchsorted(rows.columns[order], np.arange(len(variables) + 1)).tolist()
    owners = np.repeat(np.arange(len(rows)), np.diff(rows.starts)).tolist()
    entries, marked = order.tolist(), False
    for column, name in enumerate(variables.names):
        if variables.integer[column] != marked:
            marked = not marked
            yield "", "MARKER", "'MARKER'", "'INTORG'" if marked else "'INTEND'"
        if model.costs[column] != "0" or starts[column] == starts[column + 1]:
            yield "", name, model.objective_label, model.costs[column]
        for entry in entries[starts[column] : starts[column + 1]]:
            yield "", name, rows.names[owners[entry]], model.coefficients[entry]
    if marked:
        yield "", "MARKER", "'MARKER'", "'INTEND'"


def _right_sides(model: LinearText) -> Iterator[_Card]:
    if model.problem.objective and model.offset != "0":
        check_finite(model.problem.objective.offset.low, lambda _: "the objective's constant")
        yield "", "RHS", model.objective_label, f"-{model.offset}".removeprefix("--")
    for name, (lower, upper) in zip(model.problem.rows.names, model.sides, strict=True):
        # A free row is an L row with no limit: as an N row it would be dropped.
        if (side := upper if lower == "-inf" else lower) != "0":
            yield "", "RHS", name, "1e30" if side == "inf" else side


def _ranges(model: LinearText) -> Iterator[_Card]:
    rows = model.problem.rows
    names, widths = [], []
    for row, (lower, upper) in enumerate(model.sides):
        if lower not in (upper, "-inf") and upper != "inf":
            names.append(rows.names[row])
            widths.append(Fraction(rows.upper.low[row] - rows.lower.low[row]))
            if widths[-1] < 0 or not representable(widths[-1]):
                raise Unwritable(f"the bounds of {quoted(names[-1])} cross or are too close")
    numbers, place = Numbers.of(widths), named("the range of", names)
    check_finite(numbers, place)
    for name, width in zip(names, texts(numbers, place), strict=True):
        yield "", "RNG", name, width


def _bounds(model: LinearText) -> Iterator[_Card]:
    variables = model.problem.variables
    for column, (lower, upper) in enumerate(model.bounds):
        name = variables.names[column]
        if lower == upper:
            yield "FX", "BND", name, lower
            continue
        if lower == "-inf":
            yield "FR" if upper == "inf" else "MI", "BND", name, ""
        elif lower != "0" or upper[0] == "-":
            yield "LO", "BND", name, lower
        if upper != "inf":
            yield "UP", "BND", name, upper
        elif variables.integer[column] and lower != "-inf":
            yield "PL", "BND", name, ""


def _indicators(problem: Problem) -> Iterator[_Card]:
    for row, (column, value) in problem.switches.by_constraint().items():
        yield "IF", problem.rows.names[row], problem.variables.names[column], f"{value:d}"
