"""A program as the text of a file. It shares no code with the product's writers."""

from decimal import Context, Decimal
from fractions import Fraction

from tools.differential.meaning import value_of
from tools.differential.programs import Constraint, Node, Program, scalar_constraints, unfolded

_SIGNS = {"add": "+", "sub": "-", "mul": "*", "div": "/", "<=": "<=", ">=": ">=", "==": "="}
_MINIBEX_NAMES = {"log": "ln", "minimum": "min", "maximum": "max", "neg": "-"}


def _decimal(number: Fraction | int) -> str:
    """The number must have a finite decimal form."""
    return f"{Context(prec=1000).divide(Decimal(number.numerator), number.denominator):f}"


def _bounds(program: Program) -> list[tuple[str, str, bool]]:
    lower, upper = (map(_decimal, data.exact) for data in (program.lower, program.upper))
    return [*zip(lower, upper, program.integer, strict=True), ("0", "1", True)]


def _expression(node: Node) -> str:
    op, parts = node
    if op in ("x", "data"):
        return f"x{parts[0]}" if op == "x" else f"({_decimal(parts[0].exact[()])})"
    if op == "pow":
        return f"({_expression(parts[0])}^({parts[1]}))"
    if op in _SIGNS:
        return f"({_expression(parts[0])} {_SIGNS[op]} {_expression(parts[1])})"
    return f"({_MINIBEX_NAMES.get(op, op)}({', '.join(map(_expression, parts))}))"


def minibex(program: Program) -> str:
    bounds = _bounds(program)
    lines = ["variables", *(f"x{j} in [{low}, {high}];" for j, (low, high, _) in enumerate(bounds))]
    goal = "maximize" if program.maximize else "minimize"
    lines += [f"{goal} {_expression(*unfolded(program.objective))};", "constraints"]
    lines += [f"integer(x{j});" for j, (*_, is_integer) in enumerate(bounds) if is_integer]
    for left, sense, right, upper, switch in scalar_constraints(program):
        side = _expression(right)
        rest = f"in [{side}, {_expression(upper)}]" if upper else f"{_SIGNS[sense]} {side}"
        lines.append(f"{_switch(program, switch)}{_expression(left)} {rest};")
    return "\n".join([*lines, "end\n"])


def _switch(program: Program, value: bool | None) -> str:
    return "" if value is None else f"x{len(program.integer)} = {int(value)} -> "


def _form(node: Node, width: int) -> tuple[list[Fraction], Fraction]:
    """A linear tree's coefficients and constant."""
    points = [[Fraction(i == j) for i in range(width)] for j in range(width + 1)]
    *values, constant = (value_of(node, point) for point in points)
    return [value - constant for value in values], constant


def _row(constraint: Constraint, width: int) -> tuple[list[Fraction], Fraction, Fraction]:
    """The coefficients, the side, and for a ranged row how far above that the other side is."""
    terms, constant = _form(Node("sub", (constraint.left, constraint.right)), width)
    span = _form(Node("sub", (constraint.upper or constraint.right, constraint.right)), width)[1]
    return terms, -constant, span


def lp(program: Program) -> str:
    bounds = _bounds(program)

    def terms_of(weights: list[Fraction]) -> str:
        return " ".join(f"{'+-'[a < 0]} {_decimal(abs(a))} x{j}" for j, a in enumerate(weights))

    costs, offset = _form(*unfolded(program.objective), len(bounds))
    lines = ["Maximize" if program.maximize else "Minimize"]
    lines += [f" {terms_of(costs)} {'+-'[offset < 0]} {_decimal(abs(offset))}", "Subject To"]
    for each in scalar_constraints(program):
        weights, side, span = _row(each, len(bounds))
        if each.upper:
            text = f"{_decimal(side)} <= {terms_of(weights)} <= {_decimal(side + span)}"
        else:
            text = f"{terms_of(weights)} {_SIGNS[each.sense]} {_decimal(side)}"
        lines.append(f" r{len(lines)}: {_switch(program, each.switch)}{text}")
    lines += ["Bounds", *(f" {low} <= x{j} <= {high}" for j, (low, high, _) in enumerate(bounds))]
    lines += ["Generals", *(f" x{j}" for j, (*_, is_integer) in enumerate(bounds) if is_integer)]
    return "\n".join([*lines, "End\n"])


def mps(program: Program) -> str:
    bounds, constraints = _bounds(program), scalar_constraints(program)
    rows = [_row(each, len(bounds)) for each in constraints]
    costs, offset = _form(*unfolded(program.objective), len(bounds))
    kinds = {"<=": "L", ">=": "G", "==": "E", "between": "G"}
    lines = ["NAME test", "OBJSENSE", " MAX" if program.maximize else " MIN", "ROWS", " N cost"]
    lines += [*(f" {kinds[each.sense]} r{i}" for i, each in enumerate(constraints)), "COLUMNS"]
    for j, (*_, is_integer) in enumerate(bounds):
        lines += [" m 'MARKER' 'INTORG'"] * is_integer + [f" x{j} cost {_decimal(costs[j])}"]
        lines += [f" x{j} r{i} {_decimal(row[0][j])}" for i, row in enumerate(rows)]
        lines += [" m 'MARKER' 'INTEND'"] * is_integer
    lines += ["RHS", f" b cost {_decimal(-offset)}"]
    lines += [*(f" b r{i} {_decimal(row[1])}" for i, row in enumerate(rows)), "RANGES"]
    lines += [f" s r{i} {_decimal(row[2])}" for i, row in enumerate(rows) if constraints[i].upper]
    lines.append("BOUNDS")
    for j, (low, high, _) in enumerate(bounds):
        lines += [f" LO d x{j} {low}", f" UP d x{j} {high}"]
    switched = [(i, each.switch) for i, each in enumerate(constraints) if each.switch is not None]
    lines += ["INDICATORS", *(f" IF r{i} x{len(bounds) - 1} {int(on)}" for i, on in switched)]
    return "\n".join([*lines, "ENDATA\n"])
