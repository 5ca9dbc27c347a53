"""Ershov's perturbed primal-dual method, with Mehrotra's predictor and corrector."""

from collections.abc import Iterator

import numpy as np

from solver_core.linear.ipm.iterate import Iterate
from solver_core.linear.ipm.newton import Newton
from solver_core.linear.ipm.scaling import scale
from solver_core.linear.ipm.start import start
from solver_core.linear.program import System
from solver_core.model.arrays import Bools, Floats

__all__ = ["Iterate", "iterates"]

_MOST_STEPS = 300
_PATIENCE = 15  # steps without progress before a program is given up
_CONVERGED = 1e-14
_DIVERGED = 1e15
_END_GAME = 1e-4
_SHARE = 0.99
_TOL = 1e-4
_CORR = 0


def iterates(
    system: System, costs: Floats, *, perturbed: bool = False, goal: float = _CONVERGED
) -> Iterator[Iterate]:
    """Minimise each row of costs, until each has reached the goal or stopped improving.

    Only small systems take more than one row. Callers silence NumPy's overflow warnings.
    """
    newton = Newton(scale(system, costs))
    progress = _Progress(len(costs), goal)
    corrections = _corrections(newton)
    epsilon = 0.0
    try:
        point = start(newton.program, newton.kkt)
        for _ in range(_MOST_STEPS):
            iterate = Iterate(point, newton.measure(point, epsilon))
            yield iterate
            newton.active &= progress.is_worth_a_step(iterate)
            errors = iterate.error[newton.active]
            if not len(errors):
                return
            error, mu = float(errors.min()), iterate.measures.mu
            tolerance = max(_TOL * min(error, mu[0]), 1e-17)

            step = newton.predictor(point)
            sigma = np.minimum(newton.mu_after(point, step) / (mu + 1e-300), 1) ** 3
            step = newton.corrector(point, step, sigma * mu, tolerance)
            for _ in range(corrections):
                if step.reach.min() > 0.9:
                    break
                longer = newton.recentred(point, step, sigma * mu, tolerance)
                if np.minimum(longer.reach, 1).prod() < 1.01 * np.minimum(step.reach, 1).prod():
                    break
                step = longer
            share = np.minimum(np.maximum(1 - sigma, _SHARE), 0.9995)
            point = newton.advance(point, step, np.minimum(share * step.reach, 1))
            if perturbed and error < _END_GAME:
                epsilon = min(max(1e-3 * error, 2.0**-50), 1e-11)
    except np.linalg.LinAlgError:
        return


def _corrections(newton: Newton) -> int:
    """How many extra solves a step may try: more, the dearer a factorisation is beside one."""
    matrix = newton.program.matrix
    solve_work = 20_000 + 3 * len(matrix.values) + 20 * (matrix.height + matrix.width)
    return min(3, int(newton.kkt.work / solve_work + _CORR)) if newton.kkt.work else 0


class _Progress:
    """Tells which programs are still worth another step."""

    def __init__(self, count: int, goal: float) -> None:
        self._goal = goal
        self._best = np.full((3, count), np.inf)
        self._idle = np.zeros(count)

    def is_worth_a_step(self, iterate: Iterate) -> Bools:
        measures = iterate.measures
        latest = np.array([iterate.error, measures.gap, measures.infeasibility])
        improved = latest < 0.9 * self._best
        np.copyto(self._best, latest, where=improved)
        self._idle = np.where(improved.any(axis=0), 0, self._idle + 1)
        # Once t·z has vanished beside the error, only a falling error is a reason to go on.
        is_alive = (iterate.relative_gap > 1e-8 * iterate.error) | improved[0]
        is_bounded = measures.v_size + measures.y_size < _DIVERGED
        worth: Bools = (iterate.error > self._goal) & (self._idle < _PATIENCE)
        return worth & is_alive & is_bounded
