"""A linear problem as plain exact data, for comparing what was written with what is read."""

from solver_core.lifting import lift
from solver_core.model.validation import validate


def datum(ranges, index):
    low, high = ranges.low[index], ranges.high[index]
    return low if low == high else (low, high)


def contents(problem):
    """Variables and rows by name, in order, and the objective. Zero terms are left out."""
    validate(problem)
    problem = lift(problem).problem
    assert not len(problem.relations)
    variables, rows, objective = problem.variables, problem.rows, problem.objective

    def terms(data, places):
        found = {variables.names[column]: datum(data, index) for index, column in places}
        return {name: value for name, value in found.items() if value != 0}

    def row(index):
        entries = range(rows.starts[index], rows.starts[index + 1])
        body = terms(rows.coefficients, ((entry, rows.columns[entry]) for entry in entries))
        return datum(rows.lower, index), body, datum(rows.upper, index)

    goal = None
    if objective:
        assert objective.root is None
        costs = terms(objective.costs, enumerate(range(len(variables))))
        goal = "max" if objective.maximize else "min", costs, datum(objective.offset, 0)
    domains = {
        name: (variables.lower[index], variables.upper[index], bool(variables.integer[index]))
        for index, name in enumerate(variables.names)
    }
    return domains, {name: row(index) for index, name in enumerate(rows.names)}, goal
