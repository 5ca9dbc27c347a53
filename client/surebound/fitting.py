"""Refuses an answer that cannot be one to its problem, as a faulty server or proxy might send."""

import numpy as np

from solver_core.model.answer import Answer
from solver_core.model.arrays import Ints
from solver_core.model.errors import SureboundError
from solver_core.model.problem import Problem


def check_fit(answer: Answer, problem: Problem) -> None:
    width, count = len(problem.variables), problem.first_custom + len(problem.custom)
    for name in ("domains", "point", "inner", "outer_gaps", "boxes"):
        if (box := getattr(answer, name)) is None or (name == "boxes" and not len(box)):
            continue
        if box.lower.shape != box.upper.shape or box.lower.shape[-1] != width:
            raise _misfit(f"{name} must have two ends for each of {width} variables")
        if name != "outer_gaps" and np.count_nonzero(box.lower <= box.upper) < box.lower.size:
            raise _misfit(f"{name} has ends that are no interval")
    for taken in answer.modules.values():
        _check_indices(taken, count, "modules")
    if conflict := answer.conflict:
        _check_indices(conflict.constraints, count, "conflict")
        _check_indices(np.concatenate([conflict.lower, conflict.upper]), width, "conflict")


def _check_indices(indices: Ints, end: int, name: str) -> None:
    if np.count_nonzero((indices < 0) | (indices >= end)):
        raise _misfit(f"{name} has an index that is out of range")


def _misfit(cause: str) -> SureboundError:
    return SureboundError(f"the answer does not fit the model: {cause}")
