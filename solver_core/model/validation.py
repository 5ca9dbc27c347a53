"""Checks that a problem is well formed. The kernels index its arrays without looking."""

from collections import Counter
from collections.abc import Callable, Sequence, Sized

import numpy as np

from solver_core.model.arrays import Bools, Ints
from solver_core.model.errors import InputError
from solver_core.model.graph import BINARY, UNARY, Graph, Op
from solver_core.model.numbers import Numbers, Ranges, representable
from solver_core.model.problem import (
    Custom,
    DistinctNames,
    Objective,
    Problem,
    Relations,
    Rows,
    Variables,
)

# Of a fraction's numerator or denominator: nearly 10,000 digits.
MAX_FRACTION_BITS = 32_768

NOT_BOOLEAN = "is not Boolean: a switch is an integer within [0, 1]"

# Describes entry i of an array to the user.
Place = Callable[[int], str]

# For each op's number. The first and the last entry stand for all numbers out of range.
_OPERANDS = np.full(max(Op) + 2, -1, dtype=np.int8)
_OPERANDS[list(Op)] = [2 * (op in BINARY) + (op in UNARY) for op in Op]


def validate(problem: Problem) -> None:
    """Raise an InputError that names the place of the first mistake, if there is one."""
    names = problem.variables.names
    _check_distinct(names, "variables")
    _check_distinct(problem.constraint_names, "constraints")
    _check_variables(problem.variables)
    _check_rows(problem.rows, names)
    _check_graph(problem.graph, len(names))
    _check_relations(problem.relations, len(problem.graph))
    if problem.objective is not None:
        _check_objective(problem.objective, names, len(problem.graph))
    if len(problem.switches) or len(problem.switches.variables):
        _check_switches(problem)
    for custom in problem.custom:
        _check_custom(custom, len(names))


def _check_switches(problem: Problem) -> None:
    switches, variables = problem.switches, problem.variables
    _check_length(switches.variables, len(switches), "switches.variables")
    _check_length(switches.values, len(switches), "switches.values")
    stray = _outside(switches.constraints, problem.first_custom)
    _refuse(stray, "switch {}".format, "names no row or relation")
    _refuse(_outside(switches.variables, len(variables)), "switch {}".format, "names no variable")
    constraint = _named("constraint", problem.constraint_names)
    _refuse(np.bincount(switches.constraints) > 1, constraint, "has more than one switch")

    def switch(index: int) -> str:
        name = _quoted(variables.names[switches.variables[index]])
        return f"variable {name}, which switches {constraint(switches.constraints[index])},"

    _refuse(~variables.boolean[switches.variables], switch, NOT_BOOLEAN)


def _check_custom(custom: Custom, variable_count: int) -> None:
    place = f"constraint {_quoted(custom.name)}"
    if not custom.kind:
        raise InputError(f"{place} has no kind")
    stray = _outside(custom.variables, variable_count)
    _refuse(stray, lambda index: f"variable {index} of {place}", "is out of range")
    parameters = Ranges.exactly(custom.parameters)
    _check_finite(parameters, len(parameters), place, lambda index: f"parameter {index} of {place}")


def _check_variables(variables: Variables) -> None:
    _check_length(variables.integer, len(variables), "variables.integer")
    lower, upper = Ranges.exactly(variables.lower), Ranges.exactly(variables.upper)
    _check_bounds(lower, upper, variables.names, "variable")


def _check_rows(rows: Rows, variables: Sequence[str]) -> None:
    starts, columns = rows.starts, rows.columns
    _check_length(starts, len(rows) + 1, "rows.starts")
    if starts[0] != 0 or starts[-1] != len(columns):
        raise InputError(f"rows.starts must run from 0 to the number of entries, {len(columns)}")
    _refuse(starts[1:] < starts[:-1], _named("row", rows.names), "ends before it starts")

    def row_of(entry: int) -> str:
        return f"row {_quoted(rows.names[np.searchsorted(starts, entry, side='right') - 1])}"

    def coefficient(entry: int) -> str:
        return f"the coefficient of {_quoted(variables[columns[entry]])} in {row_of(entry)}"

    _refuse(
        _outside(columns, len(variables)),
        lambda entry: f"column {columns[entry]} in {row_of(entry)}",
        f"is out of range: there are {len(variables)} variables",
    )
    if (entry := _repeated_entry(rows, len(variables))) is not None:
        raise InputError(f"{coefficient(entry)} is given twice")
    _check_finite(rows.coefficients, len(columns), "rows.coefficients", coefficient)
    _check_bounds(rows.lower, rows.upper, rows.names, "row")


def _repeated_entry(rows: Rows, width: int) -> int | None:
    """An entry whose column comes twice in its row."""
    falls = np.zeros(len(rows.columns) + 1, dtype=bool)
    np.less_equal(rows.columns[1:], rows.columns[:-1], out=falls[1:-1])
    falls[rows.starts] = False
    if not np.count_nonzero(falls):
        return None
    cells = np.repeat(np.arange(len(rows), dtype=np.int64) * width, np.diff(rows.starts))
    cells += rows.columns
    ordered = np.sort(cells)
    repeated = ordered[1:][ordered[1:] == ordered[:-1]]
    return int(np.argmax(cells == repeated[0])) if len(repeated) else None


def _check_graph(graph: Graph, variable_count: int) -> None:
    op, left, right, constants = graph.op, graph.left, graph.right, graph.constants
    _check_length(left, len(op), "graph.left")
    _check_length(right, len(op), "graph.right")
    constant = "graph constant {}".format
    _check_ranges(constants, len(constants), "graph.constants", constant)
    unreal = (constants.low.values == np.inf) | (constants.high.values == -np.inf)
    _refuse(unreal, constant, "is infinite")
    if not len(op):
        return

    def node(index: int) -> str:
        return f"graph node {index} (op {op[index]}, left {left[index]}, right {right[index]})"

    operands = _OPERANDS.take(op, mode="clip")
    _refuse(operands < 0, node, "has an unknown op")
    binary, unary = operands == 2, operands == 1
    position = np.arange(len(op))
    disordered = (binary | unary) & _outside(left, position) | binary & _outside(right, position)
    _refuse(disordered, node, "has an operand that is not an earlier node")
    _refuse((op == Op.VARIABLE) & _outside(left, variable_count), node, "names no variable")
    _refuse((op == Op.CONSTANT) & _outside(left, len(constants)), node, "names no constant")
    stray = (op == Op.PI) & (left != 0) | ~binary & (op != Op.POWI) & (right != 0)
    _refuse(stray, node, "has an unused field that is not 0")
    # The kernels negate exponents, and this one has no negative.
    _refuse(right == np.iinfo(np.int32).min, node, "has an exponent that is out of range")
    uses = np.bincount(left[op == Op.CONSTANT], minlength=len(constants))
    _refuse((uses > 1) & constants.uncertain, constant, "is uncertain and has more than one node")


def _check_relations(relations: Relations, node_count: int) -> None:
    _check_length(relations.roots, len(relations), "relations.roots")
    root = _named("the root of relation", relations.names)
    _refuse(_outside(relations.roots, node_count), root, "is not a node of the graph")
    lower, upper = Ranges.exactly(relations.lower), Ranges.exactly(relations.upper)
    _check_bounds(lower, upper, relations.names, "relation")


def _check_objective(objective: Objective, variables: Sequence[str], node_count: int) -> None:
    cost = _named("the cost of", variables)
    _check_finite(objective.costs, len(variables), "objective.costs", cost)
    _check_finite(objective.offset, 1, "objective.offset", lambda _: "the objective's offset")
    if objective.root is not None and not 0 <= objective.root < node_count:
        raise InputError(f"the objective's root, {objective.root}, is not a node of the graph")


def _check_bounds(lower: Ranges, upper: Ranges, names: Sequence[str], kind: str) -> None:
    """Bounds that cross are no mistake: they make the problem infeasible."""
    place = _named(f"the lower bound of {kind}", names)
    _check_ranges(lower, len(names), f"{kind}s.lower", place)
    _refuse(lower.low.values == np.inf, place, "is +infinity")
    place = _named(f"the upper bound of {kind}", names)
    _check_ranges(upper, len(names), f"{kind}s.upper", place)
    _refuse(upper.high.values == -np.inf, place, "is -infinity")


def _check_finite(ranges: Ranges, length: int, array: str, place: Place) -> None:
    _check_ranges(ranges, length, array, place)
    infinite = np.isinf(ranges.low.values)
    if ranges.high is not ranges.low:
        infinite |= np.isinf(ranges.high.values)
    _refuse(infinite, place, "is infinite")


def _check_ranges(ranges: Ranges, length: int, array: str, place: Place) -> None:
    _check_numbers(ranges.low, length, array, place)
    if ranges.high is not ranges.low:
        _check_numbers(ranges.high, length, f"{array}.high", place)
        _refuse(ranges.low.compare(ranges.high) > 0, place, "is a range whose ends are reversed")


def _check_numbers(numbers: Numbers, length: int, array: str, place: Place) -> None:
    _check_length(numbers.values, length, array)
    _check_length(numbers.decimal, length, f"{array}.decimal")
    _refuse(np.isnan(numbers.values), place, "is NaN")
    if not numbers.table:
        return
    for index in (min(numbers.table), max(numbers.table)):
        if not 0 <= index < length:
            raise InputError(f"{array} has {length} entries, but a fraction for entry {index}")
    table = numbers.side_table
    values = numbers.values[table.places].tolist()
    for index, (top, bottom), value in zip(table, table.ratios(), values, strict=True):
        if top.bit_length() + bottom.bit_length() > 1000:
            if max(top.bit_length(), bottom.bit_length()) > MAX_FRACTION_BITS:
                cause = f"has too many digits: over {MAX_FRACTION_BITS} bits"
                raise InputError(f"{place(index)} {cause}")
            if not representable(table[index]):
                raise InputError(f"{place(index)} has a magnitude outside 5e-324 to 1.8e308")
        if top / bottom != value:
            raise InputError(f"{place(index)} has a fraction that does not round to its double")


def _check_distinct(names: Sequence[str], kind: str) -> None:
    if not isinstance(names, DistinctNames) and len(set(names)) < len(names):
        name, count = Counter(names).most_common(1)[0]
        raise InputError(f"{count} {kind} are named {_quoted(name)}")


def _check_length(items: Sized, length: int, array: str) -> None:
    if len(items) != length:
        raise InputError(f"{array} has {len(items)} entries, but needs {length}")


def _refuse(wrong: Bools, place: Place, cause: str) -> None:
    if np.count_nonzero(wrong):  # far cheaper to call than any()
        raise InputError(f"{place(int(wrong.argmax()))} {cause}")


def _outside(indices: Ints, end: Ints | int) -> Bools:
    return (indices < 0) | (indices >= end)


def _named(what: str, names: Sequence[str]) -> Place:
    return lambda index: f"{what} {_quoted(names[index])}"


def _quoted(name: str) -> str:
    """Short enough that the cause which follows it is never cut off."""
    return repr(name if len(name) <= 80 else name[:77] + "...")
