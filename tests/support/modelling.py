"""Reads a problem's linear data back as plain exact numbers."""


def entry(ranges, index):
    """A number, or the pair of ends of uncertain data."""
    low, high = ranges.low[index], ranges.high[index]
    return low if low == high else (low, high)


def rows_of(problem):
    """Each row as (lower, {variable's name: coefficient}, upper)."""
    rows, names = problem.rows, problem.variables.names
    found = []
    for row in range(len(rows)):
        entries = range(rows.starts[row], rows.starts[row + 1])
        terms = {names[rows.columns[k]]: entry(rows.coefficients, k) for k in entries}
        assert len(terms) == len(entries), "a column comes twice"
        found.append((entry(rows.lower, row), terms, entry(rows.upper, row)))
    return found


def costs_of(problem):
    objective = problem.objective
    costs = [entry(objective.costs, index) for index in range(len(objective.costs))]
    return costs, entry(objective.offset, 0)
