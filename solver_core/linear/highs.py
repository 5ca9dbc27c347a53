"""Bases proposed by HiGHS, and refined when they are not quite optimal. Its word is never taken."""

from collections.abc import Iterator

import highspy
import numpy as np
from scipy import sparse

from solver_core.budget import Budget
from solver_core.linear.face import Pins, solve_face
from solver_core.linear.program import Bounds, Program
from solver_core.linear.proposal import Proposal, dual_pins
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.numbers import Numbers

_REFINEMENTS = 5
_FAR = 1e8  # after magnifying, larger gaps and costs only cost accuracy
_STATUS = highspy.HighsBasisStatus


def bases(program: Program, tolerance: float, budget: Budget) -> Iterator[Proposal]:
    """Each further basis is sought only because the last one failed its proof."""
    system = program.system
    limits, width = system.limits, system.matrix.width
    ends = np.stack([limits.lower.values, limits.upper.values])
    highs = loaded(system.matrix.floats, program.costs.values, ends, budget)
    statuses = _run(highs)
    if statuses is None:
        return
    solution = highs.getSolution()
    x, y = np.array(solution.col_value), np.array(solution.row_dual)
    for _ in range(_REFINEMENTS):
        tight = tight_limits(statuses, limits)
        yield Proposal("highs", x, y, tight, converged=True)
        held = statuses != int(_STATUS.kBasic)
        at = limits.lower.where(
            tight[0], limits.upper.where(tight[1], Numbers.doubles(np.zeros(len(held))))
        )
        primal = solve_face(system, x, Pins(held, at))
        pins = dual_pins(program, np.stack([held, held]))
        dual = solve_face(program.dual, y, pins)
        x, y = primal.point.values, dual.point.values
        gaps = -np.stack([primal.distances(limits.lower), primal.distances(limits.upper)])
        reduced = np.concatenate([-dual.distances(pins.values)[len(y) :], y])
        statuses = _refined(program, statuses, gaps, reduced, budget)
        if statuses is None or (tight_limits(statuses, limits) == tight).all():
            return
        x = np.where(statuses[:width] == int(_STATUS.kZero), 0.0, x)


def loaded(matrix: sparse.csr_array, costs: Floats, ends: Floats, budget: Budget) -> highspy.Highs:
    """A quiet solver for the program whose (x, matrix · x) lies between the two rows of ends."""
    height, width = matrix.shape
    highs = highspy.Highs()  # type: ignore[no-untyped-call]
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("small_matrix_value", 1e-12)
    highs.setOptionValue("time_limit", budget.seconds_left)
    highs.cbSimplexInterrupt += lambda event: event.interrupt(budget.stopped_by is not None)
    lp = highspy.HighsLp()
    lp.num_col_, lp.num_row_, lp.col_cost_ = width, height, costs
    lp.col_lower_, lp.col_upper_ = ends[:, :width]
    lp.row_lower_, lp.row_upper_ = ends[:, width:]
    entries = lp.a_matrix_
    entries.format_ = highspy.MatrixFormat.kRowwise
    entries.start_, entries.index_, entries.value_ = matrix.indptr, matrix.indices, matrix.data
    highs.passModel(lp)
    return highs


def tight_limits(statuses: Ints, limits: Bounds) -> Bools:
    lower, upper = statuses == int(_STATUS.kLower), statuses == int(_STATUS.kUpper)
    return np.stack([lower & limits.has_lower, upper & limits.has_upper])


def _run(highs: highspy.Highs) -> Ints | None:
    """The status of each column and then each row in the optimal basis."""
    highs.run()
    basis = highs.getBasis()
    if highs.getModelStatus() != highspy.HighsModelStatus.kOptimal or not basis.valid:
        return None
    return np.array([int(status) for status in (*basis.col_status, *basis.row_status)])


def _refined(
    program: Program, statuses: Ints, gaps: Floats, reduced: Floats, budget: Budget
) -> Ints | None:
    """Iterative refinement (Gleixner, Steffy and Wolter): shift the basis's point and multipliers
    to the origin, and magnify what is wrong with them until the simplex method can see it."""
    matrix = program.system.matrix
    size = len(reduced)
    outside = max(gaps[0].max(initial=0), -gaps[1].min(initial=0))
    downhill = np.where(reduced > 0, gaps[0] < 0, gaps[1] > 0) & (statuses != int(_STATUS.kBasic))
    slope = np.abs(reduced[downhill]).max(initial=0)
    if not np.isfinite(outside + slope + reduced.sum()):
        return None
    ends = np.zeros((2, size + matrix.height))
    ends[:, :size] = np.where(np.isinf(gaps), gaps, np.clip(gaps / (outside or 1), -_FAR, _FAR))
    costs = np.clip(reduced / (slope or 1), -_FAR, _FAR)
    with_activities = sparse.hstack([matrix.floats, -sparse.eye_array(matrix.height)], "csr")
    highs = loaded(with_activities, costs, ends, budget)
    basis = highspy.HighsBasis()
    basis.col_status = [_STATUS(status) for status in statuses.tolist()]
    basis.row_status = [_STATUS.kLower] * matrix.height
    highs.setBasis(basis)
    both = _run(highs)
    if both is None:
        return None
    # A row and its activity are the same column but for sign, so either may be the basic one.
    refined, rows = both[:size], both[size:]
    refined[matrix.width :][rows == int(_STATUS.kBasic)] = int(_STATUS.kBasic)
    return refined
