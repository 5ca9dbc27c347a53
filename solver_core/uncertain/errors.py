"""Turns a plain model into an uncertain one."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.lifting import Lifted
from solver_core.lifting.rows import Ends, ranges_of, storable
from solver_core.model.arrays import Bools
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem, Rows
from solver_core.uncertain.relation_errors import refusal, with_relation_errors

NOTHING_UNCERTAIN = (
    "uncertainty changed nothing: it applies to the coefficients of linear constraints that are "
    "neither integers nor ranges, and the model has none."
)


def with_errors(lifted: Lifted, error: Fraction, budget: Budget = UNLIMITED) -> Lifted:
    """Each inexact coefficient of a linear constraint, plus or minus the relative error.

    Returns its argument itself if there is no such coefficient.
    """
    if not error:
        return lifted
    problem, changed = with_relation_errors(lifted.problem, error, budget)
    rows = problem.rows
    data = rows.coefficients
    chosen = ~data.uncertain & _are_fractions(data.low) & ~_of_rows(rows, lifted.redundant)
    # A redundant row must go on enclosing its relation, so it follows that.
    scaled = {lifted.origin[len(rows) + relation]: each for relation, each in changed.items()}
    for row in budget.paced(np.flatnonzero(lifted.redundant).tolist()):
        if columns := scaled.get(lifted.origin[row]):
            entries = slice(rows.starts[row], rows.starts[row + 1])
            chosen[entries] = np.isin(rows.columns[entries], columns)
    budget.check_after(len(data))
    if not (changed or chosen.any()):
        return lifted
    rows = replace(rows, coefficients=_widened(problem, chosen, error, budget))
    return replace(lifted, problem=replace(problem, rows=rows))


def _of_rows(rows: Rows, flags: Bools) -> Bools:
    return np.repeat(flags, np.diff(rows.starts))


def _are_fractions(numbers: Numbers) -> Bools:
    """A whole double prints as a whole number, so only the table can hide a fraction."""
    fractions: Bools = numbers.values != np.floor(numbers.values)
    places = numbers.side_table.places
    for place in places[~fractions[places]].tolist():
        fractions[place] = numbers.table[place].denominator > 1
    return fractions


def _widened(problem: Problem, chosen: Bools, error: Fraction, budget: Budget) -> Ranges:
    rows = problem.rows
    data, entries = rows.coefficients, np.flatnonzero(chosen)
    # Models repeat few values many times, so each is multiplied once.
    kinds = data.low.decimal.astype(np.float64)
    alone = data.uncertain.copy()
    alone[data.low.side_table.places] = True
    kinds[alone] = 2 + np.flatnonzero(alone)
    keys = data.low.values + 1j * kinds
    sources = np.arange(len(data))
    pairs: list[Ends] = []
    for part in np.array_split(entries, 1 + len(entries) // 2**18):
        budget.check_after(len(part))
        _, firsts, places = np.unique(keys[part], True, True)
        sources[part] = len(data) + len(pairs) + places
        for entry in budget.paced(part[firsts].tolist()):
            low = Fraction(data.low[entry])
            high = Fraction(data.high[entry]) if data.uncertain[entry] else low
            pairs.append(_spread(low, high, error))
            if not storable(pairs[-1:]):
                name = rows.names[int(np.searchsorted(rows.starts, entry, "right")) - 1]
                raise refusal(name, "a coefficient would leave the range 5e-324 to 1.8e308")
    return Ranges.join([data, ranges_of(pairs, budget)]).take(sources)


def _spread(low: Fraction, high: Fraction, error: Fraction) -> Ends:
    """The range of a ± error·|a|. Its lower end is concave in a, and its upper end convex."""
    radius = abs(low) * error
    if low is high:
        return low - radius, low + radius
    other = abs(high) * error
    return min(low - radius, high - other), max(low + radius, high + other)
