"""From any problem to Minibex text. It keeps to IBEX's syntax wherever that has a way."""

import re
from collections.abc import Iterator, Sequence

import numpy as np

from solver_core.formats.conventions import in_quotes, title_comment
from solver_core.formats.linear import coefficient_place, named
from solver_core.formats.minibex.interpreter import BUILT_IN
from solver_core.formats.minibex.printer import Printer, number_texts, range_texts
from solver_core.formats.minibex.tokens import KEYWORDS
from solver_core.formats.spelling import texts
from solver_core.model.numbers import Numbers, representable
from solver_core.model.problem import Objective, Problem, Relations, Rows, Variables

_RESERVED = frozenset((*KEYWORDS, *BUILT_IN, "sum", "integer"))


def minibex_lines(problem: Problem) -> Iterator[str]:
    variables, relations, objective = problem.variables, problem.relations, problem.objective
    declarations, names = _variables(variables)
    roots = relations.roots
    if objective and objective.root is not None:
        roots = np.append(roots, objective.root)
    printer = Printer(problem.graph, roots, names)
    constraints = list(_rows(problem, names, printer))
    for root, sides in zip(relations.roots.tolist(), _sides(relations), strict=True):
        constraints.append(_confined(printer.expression(root), *sides))
    for number, (column, value) in problem.switches.by_constraint().items():
        constraints[number] = f"{names[column]} = {value:d} -> {constraints[number]}"

    yield from title_comment(problem.name, "//")
    if printer.constants:
        yield "constants"
        yield from (f"  {constant};" for constant in printer.constants)
    yield "variables"
    yield from (f"  {declaration};" for declaration in declarations + printer.definitions)
    if objective:
        yield "maximize" if objective.maximize else "minimize"
        yield f"  {_objective(objective, names, printer)};"
    yield "constraints"
    for number, (name, text) in enumerate(zip(problem.constraint_names, constraints, strict=True)):
        yield f"  {text};" if name == f"c{number + 1}" else f"  {_spelt(name)}: {text};"
    yield from (f"  integer({names[index]});" for index in np.flatnonzero(variables.integer))
    yield "end"


def _spelt(name: str) -> str:
    plain = name.isascii() and name.isidentifier() and name.lower() not in _RESERVED
    return name if plain else in_quotes(name)


def _sides(owner: Variables | Relations) -> list[tuple[str, str]]:
    lower = number_texts(owner.lower, named("the lower bound of", owner.names))
    upper = number_texts(owner.upper, named("the upper bound of", owner.names))
    return list(zip(lower, upper, strict=True))


def _variables(variables: Variables) -> tuple[list[str], list[str]]:
    """The declarations, and each variable's spelling. A run x(1), x(2), ... is one vector."""
    names, taken = variables.names, set(variables.names)
    domains = [f"[{lower}, {upper}]" for lower, upper in _sides(variables)]
    declarations: list[str] = []
    spellings: list[str] = []
    while (start := len(spellings)) < len(names):
        stem, end = names[start].removesuffix("(1)"), start
        if stem not in taken and _spelt(stem) == stem:
            while end < len(names) and names[end] == f"{stem}({end - start + 1})":
                end += 1
        if end - start > 1:
            spellings += names[start:end]
            declared, parts = f"{stem}[{end - start}]", domains[start:end]
            domain = parts[0] if len(set(parts)) == 1 else f"({'; '.join(parts)})"
        else:
            declared, domain = _spelt(names[start]), domains[start]
            spellings.append(declared)
        declarations.append(declared if domain == "[-oo, oo]" else f"{declared} in {domain}")
    return declarations, spellings


def _sum(terms: Sequence[str]) -> str:
    signed = (f" - {term[1:]}" if term[0] == "-" else f" + {term}" for term in terms[1:])
    return terms[0] + "".join(signed) if terms else "0"


def _product(number: str, name: str) -> str:
    return number[:-1] + name if re.fullmatch("-?1", number) else f"{number}*{name}"


def _objective(objective: Objective, names: Sequence[str], printer: Printer) -> str:
    costs = range_texts(objective.costs, named("the cost of", names))
    terms = [_product(cost, name) for cost, name in zip(costs, names, strict=True) if cost != "0"]
    terms += set(range_texts(objective.offset, lambda _: "the objective's constant")) - {"0"}
    if objective.root is None:
        return _sum(terms)
    return (
        _sum([*terms, printer.term(objective.root)])
        if terms
        else printer.expression(objective.root)
    )


def _confined(expression: str, lower: str, upper: str) -> str:
    if lower == upper:
        return f"{expression} = {lower}"
    if (lower == "-oo") == (upper == "oo"):
        return f"{expression} in [{lower}, {upper}]"
    return f"{expression} <= {upper}" if lower == "-oo" else f"{expression} >= {lower}"


def _rows(problem: Problem, names: Sequence[str], printer: Printer) -> Iterator[str]:
    rows = problem.rows
    coefficients = range_texts(rows.coefficients, coefficient_place(problem))
    terms = list(map(_product, coefficients, map(names.__getitem__, rows.columns.tolist())))
    lowers = range_texts(rows.lower, named("the lower bound of", rows.names))
    uppers = range_texts(rows.upper, named("the upper bound of", rows.names))
    for row, (lower, upper) in enumerate(zip(lowers, uppers, strict=True)):
        total = _sum(terms[rows.starts[row] : rows.starts[row + 1]])
        if "[" not in lower + upper or lower == "-oo" or upper == "oo":
            yield _confined(total, lower, upper)
        elif shifted := _with_one_shift(rows, row, total):
            yield shifted
        else:
            total = printer.define(total)
            yield f"max({lower} - {total}, {total} - ({upper})) <= 0"


def _with_one_shift(rows: Rows, row: int, total: str) -> str | None:
    """Uncertain sides of one width, stated so that the row stays linear."""
    # With l <= u, l + a <= t <= u + b holds for some (or all) a and b in [0, w] exactly when
    # l <= t - c <= u holds for some (or all) c in [0, w].
    lower, upper = rows.lower.low[row], rows.upper.low[row]
    width = rows.lower.high[row] - lower
    if isinstance(width, float) or width != rows.upper.high[row] - upper or lower > upper:
        return None
    if not representable(width):
        return None
    place = named("a bound of", rows.names[row : row + 1] * 3)
    shift, *sides = texts(Numbers.of([width, lower, upper]), place, fractions=True)
    return _confined(f"{total} - [0, {shift}]", *sides)
