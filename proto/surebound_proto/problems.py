"""A problem, to and from the Model message."""

import numpy as np

from solver_core.model.errors import InputError
from solver_core.model.graph import Graph
from solver_core.model.problem import (
    Custom,
    Objective,
    Problem,
    Relations,
    Rows,
    Switches,
    Variables,
)
from solver_core.model.validation import validate
from surebound_proto import solver_pb2 as pb
from surebound_proto.arrays import (
    pack,
    pack_flags,
    read_numbers,
    read_ranges,
    unpack,
    unpack_flags,
    write_numbers,
    write_ranges,
)

_NO_GRAPH, _NO_RELATIONS, _NO_SWITCHES = Graph.empty(), Relations.empty(), Switches.empty()


def write_problem(problem: Problem, message: pb.Model) -> None:
    """Fills the message in place, because nesting a finished one would copy its arrays."""
    try:
        message.name = problem.name
        message.variables.names.extend(problem.variables.names)
        message.rows.names.extend(problem.rows.names)
        if len(problem.relations):
            message.relations.names.extend(problem.relations.names)
        for custom in problem.custom:
            variables = custom.variables.tolist()
            entry = message.custom.add(name=custom.name, kind=custom.kind, variables=variables)
            write_numbers(custom.parameters, entry.parameters)
    except UnicodeEncodeError as error:
        raise InputError(f"the name {error.object!r} is not valid Unicode") from None
    _write_variables(problem.variables, message.variables)
    _write_rows(problem.rows, message.rows)
    if len(problem.graph) or len(problem.graph.constants):
        _write_graph(problem.graph, message.graph)
    if len(problem.relations):
        _write_relations(problem.relations, message.relations)
    if len(problem.switches):
        _write_switches(problem.switches, message.switches)
    if problem.objective is not None:
        _write_objective(problem.objective, message.objective)


def read_problem(message: pb.Model) -> Problem:
    """A validated problem, whoever wrote the message."""
    problem = Problem(
        _read_variables(message.variables),
        _read_rows(message.rows),
        _read_graph(message.graph) if message.HasField("graph") else _NO_GRAPH,
        _read_relations(message.relations) if message.HasField("relations") else _NO_RELATIONS,
        _read_objective(message.objective) if message.HasField("objective") else None,
        message.name,
        _read_switches(message.switches) if message.HasField("switches") else _NO_SWITCHES,
        tuple(map(_read_custom, message.custom)),
    )
    validate(problem)
    return problem


def _write_variables(variables: Variables, message: pb.Variables) -> None:
    write_numbers(variables.lower, message.lower)
    write_numbers(variables.upper, message.upper)
    message.integer = pack_flags(variables.integer)


def _read_variables(message: pb.Variables) -> Variables:
    return Variables(
        tuple(message.names[:]),
        read_numbers(message.lower, "variables.lower"),
        read_numbers(message.upper, "variables.upper"),
        unpack_flags(message.integer, len(message.names)),
    )


def _write_rows(rows: Rows, message: pb.Rows) -> None:
    message.starts = pack(rows.starts, np.int64)
    message.columns = pack(rows.columns, np.int32)
    write_ranges(rows.coefficients, message.coefficients)
    write_ranges(rows.lower, message.lower)
    write_ranges(rows.upper, message.upper)


def _read_rows(message: pb.Rows) -> Rows:
    starts = unpack(message.starts, np.int64, "rows.starts")
    return Rows(
        tuple(message.names[:]),
        starts if len(starts) or message.names else np.zeros(1, dtype=np.int64),
        unpack(message.columns, np.int32, "rows.columns"),
        read_ranges(message.coefficients, "rows.coefficients"),
        read_ranges(message.lower, "rows.lower"),
        read_ranges(message.upper, "rows.upper"),
    )


def _write_graph(graph: Graph, message: pb.Graph) -> None:
    message.op = pack(graph.op, np.uint8)
    message.left = pack(graph.left, np.int32)
    message.right = pack(graph.right, np.int32)
    write_ranges(graph.constants, message.constants)


def _read_graph(message: pb.Graph) -> Graph:
    return Graph(
        unpack(message.op, np.uint8, "graph.op"),
        unpack(message.left, np.int32, "graph.left"),
        unpack(message.right, np.int32, "graph.right"),
        read_ranges(message.constants, "graph.constants"),
    )


def _write_relations(relations: Relations, message: pb.Relations) -> None:
    message.roots = pack(relations.roots, np.int32)
    write_numbers(relations.lower, message.lower)
    write_numbers(relations.upper, message.upper)


def _read_relations(message: pb.Relations) -> Relations:
    return Relations(
        tuple(message.names[:]),
        unpack(message.roots, np.int32, "relations.roots"),
        read_numbers(message.lower, "relations.lower"),
        read_numbers(message.upper, "relations.upper"),
    )


def _write_objective(objective: Objective, message: pb.Objective) -> None:
    message.maximize = objective.maximize
    write_ranges(objective.costs, message.costs)
    write_ranges(objective.offset, message.offset)
    if objective.root is not None:
        message.root = objective.root


def _read_objective(message: pb.Objective) -> Objective:
    return Objective(
        message.maximize,
        read_ranges(message.costs, "objective.costs"),
        read_ranges(message.offset, "objective.offset"),
        message.root if message.HasField("root") else None,
    )


def _write_switches(switches: Switches, message: pb.Switches) -> None:
    message.constraints = pack(switches.constraints, np.int32)
    message.variables = pack(switches.variables, np.int32)
    message.values = pack_flags(switches.values)


def _read_switches(message: pb.Switches) -> Switches:
    constraints = unpack(message.constraints, np.int32, "switches.constraints").astype(np.int64)
    variables = unpack(message.variables, np.int32, "switches.variables").astype(np.int64)
    return Switches(constraints, variables, unpack_flags(message.values, len(constraints)))


def _read_custom(message: pb.Custom) -> Custom:
    parameters = read_numbers(message.parameters, "custom.parameters")
    return Custom(message.name, message.kind, np.array(message.variables[:], np.int64), parameters)
