"""What users write in place of `narrow`: a warm HiGHS minimises and maximises each variable."""

import math
import time

import highspy
import numpy as np

from solver_core.model.arrays import Floats

PRIMAL_SIMPLEX = 4


def extremes(highs: highspy.Highs, deadline: float = math.inf) -> Floats:
    """A lower and an upper end for each variable, infinite where none was found. None is proved."""
    width = highs.getNumCol()
    highs.setOptionValue("simplex_strategy", PRIMAL_SIMPLEX)
    highs.changeObjectiveSense(highspy.ObjSense.kMinimize)
    highs.changeObjectiveOffset(0)
    highs.changeColsCost(width, np.arange(width), np.zeros(width))
    ends = np.tile([-np.inf, np.inf], (width, 1))
    for side, sign in enumerate((1, -1)):
        for column in range(width):
            if time.perf_counter() > deadline:
                return ends
            highs.changeColCost(column, sign)
            highs.run()
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                ends[column, side] = sign * highs.getObjectiveValue()
            highs.changeColCost(column, 0)
    return ends
