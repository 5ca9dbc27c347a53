"""Turns a plain model into an uncertain one."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core.lifting import Lifted
from solver_core.model.numbers import Numbers, Ranges


def with_errors(lifted: Lifted, error: Fraction) -> Lifted:
    """Each plain coefficient of a row that is not an integer, plus or minus the relative error."""
    if not error:
        return lifted
    rows = lifted.problem.rows
    data, given = rows.coefficients, rows.coefficients.low
    # Models repeat few values many times, so each is multiplied once.
    kinds = given.decimal.astype(np.float64)
    kinds[list(given.table)] = 2 + np.arange(len(given.table))
    _, firsts, sources = np.unique(given.values + 1j * kinds, True, True)
    numbers = [Fraction(given[first]) for first in firsts.tolist()]
    radii = [abs(number) * error if number.denominator > 1 else 0 for number in numbers]
    low = Numbers.of(number - radius for number, radius in zip(numbers, radii, strict=True))
    high = Numbers.of(number + radius for number, radius in zip(numbers, radii, strict=True))
    kept = data.uncertain | np.repeat(lifted.redundant, np.diff(rows.starts))
    data = Ranges(
        data.low.where(kept, low.take(sources)), data.high.where(kept, high.take(sources))
    )
    return replace(lifted, problem=replace(lifted.problem, rows=replace(rows, coefficients=data)))
