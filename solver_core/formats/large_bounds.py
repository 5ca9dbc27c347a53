"""Bounds that are finite here, and infinite to HiGHS, SCIP and Gurobi."""

import numpy as np

from solver_core.formats.source import Source
from solver_core.formats.version import written_by_us
from solver_core.model.arrays import Bools
from solver_core.model.numbers import Numbers

READ_AS_FINITE = "is read as finite, but other solvers take 1e20 or more as infinite"

_INFINITE_ELSEWHERE = 1e20


def infinite_elsewhere(source: Source, numbers: Numbers) -> Bools:
    """Nearest doubles decide, as in those solvers. Our own files mean what they say."""
    sizes = np.abs(numbers.values)
    large: Bools = (sizes >= _INFINITE_ELSEWHERE) & (sizes < np.inf)
    return np.zeros_like(large) if written_by_us(source) else large
