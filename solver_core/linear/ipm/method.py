"""Ershov's perturbed primal-dual method, with Mehrotra's predictor and corrector."""

import math
from collections.abc import Iterator

import numpy as np

from solver_core.linear.ipm.iterate import Iterate
from solver_core.linear.ipm.newton import Measures, Newton
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import scale
from solver_core.linear.ipm.start import start
from solver_core.linear.program import System
from solver_core.model.arrays import Floats

__all__ = ["Iterate", "iterates"]

_MOST_STEPS = 300
_PATIENCE = 15  # steps without progress before a program is given up
_CONVERGED = 1e-14
_DIVERGED = 1e15
_END_GAME = 1e-4
_TOL = 1e-2
_CORR = 0
_POW = 3


def iterates(
    system: System, costs: Floats, *, perturbed: bool = False, goal: float = _CONVERGED
) -> Iterator[Iterate]:
    """Minimise each row of costs, until each has reached the goal or stopped improving.

    Only small systems take more than one row. Callers silence NumPy's overflow warnings.
    """
    newton = Newton(scale(system, costs))
    waiting = {k: _Progress(goal) for k in range(len(costs))}
    corrections = _corrections(newton)
    epsilon = 0.0
    try:
        point = start(newton.program, newton.kkt)
        for _ in range(_MOST_STEPS):
            measures = newton.measure(point, epsilon)
            yield Iterate(newton.program, point, measures)
            for k, progress in list(waiting.items()):
                if not progress.is_worth_a_step(measures[k]):
                    newton.active[k] = False
                    del waiting[k]
            if not waiting:
                return
            error = min(measures[k].error for k in waiting)
            tolerance = max(_TOL * min(error, measures[0].mu), 1e-17)

            step = newton.predictor(point)
            sigma = newton.gap_left(point, step) ** _POW
            step = newton.corrector(point, step, sigma, tolerance)
            for _ in range(corrections):
                if _length(step) > 0.8:
                    break
                longer = newton.recentred(point, step, tolerance)
                if _length(longer) < 1.01 * _length(step):
                    break
                step = longer
            point = newton.advance(point, step, sigma)
            if perturbed and error < _END_GAME:
                epsilon = min(max(1e-3 * error, 2.0**-50), 1e-11)
    except np.linalg.LinAlgError:
        return


def _corrections(newton: Newton) -> int:
    """How many extra solves a step may try: more, the dearer a factorisation is beside one."""
    matrix = newton.program.matrix
    solve_work = 20_000 + 3 * len(matrix.values) + 20 * (matrix.height + matrix.width)
    return min(3, int(newton.kkt.work / solve_work + _CORR)) if newton.kkt.work else 0


def _length(step: Point) -> float:
    primal, dual = step.reach[0].tolist()
    return float(min(primal, 1) * min(dual, 1))


class _Progress:
    """Tells whether one program is still worth another step."""

    def __init__(self, goal: float) -> None:
        self._goal = goal
        self._error = self._gap = self._infeasibility = math.inf
        self._idle = 0

    def is_worth_a_step(self, now: Measures) -> bool:
        self._idle += 1
        if now.error < 0.9 * self._error:
            self._error, self._idle = now.error, 0
        elif not now.relative_gap > 1e-8 * now.error:
            return False  # t·z has vanished, and what is left of the error will stay
        if now.gap < 0.9 * self._gap:
            self._gap, self._idle = now.gap, 0
        if now.infeasibility < 0.9 * self._infeasibility:
            self._infeasibility, self._idle = now.infeasibility, 0
        is_bounded = now.v_size + now.y_size < _DIVERGED
        return now.error > self._goal and self._idle < _PATIENCE and is_bounded
