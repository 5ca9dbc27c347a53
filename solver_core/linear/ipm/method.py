"""Ershov's perturbed primal-dual method, with Mehrotra's predictor and corrector."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from solver_core.linear.ipm.newton import Newton, Residuals
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled, scale
from solver_core.linear.program import System
from solver_core.model.arrays import Bools, Floats

_MOST_STEPS = 200
_PATIENCE = 12  # steps without progress before a program is given up
_CONVERGED = 1e-14
_DIVERGED = 1e13
_END_GAME = 1e-4


@dataclass(frozen=True, eq=False)
class Iterate:
    """A proposal for each program of the batch, in the model's own units."""

    program: Scaled
    point: Point
    gap: Floats  # Σ t·z, in the objective's units
    value: Floats  # costs · x
    infeasibility: Floats  # of the rows and bounds, relative
    error: Floats  # the worst of the relative gap and the primal and dual infeasibility

    @property
    def x(self) -> Floats:
        width = self.program.matrix.shape[1]
        return self.point.v[:, :width] * self.program.primal_unit[:width]

    @property
    def y(self) -> Floats:
        width = self.program.matrix.shape[1]
        return self.point.y * self.program.value_unit / self.program.primal_unit[width:]

    @property
    def tight(self) -> Bools:
        """Which lower and which upper bounds of (x, A x) seem to hold with equality."""
        return self.point.t < self.point.z


def iterates(
    system: System, costs: Floats, *, perturbed: bool = False, goal: float = _CONVERGED
) -> Iterator[Iterate]:
    """Minimise each row of costs, until each has reached the goal or stopped improving.

    Only small systems take more than one row. Callers silence NumPy's overflow warnings.
    """
    lower = np.concatenate([system.bounds.lower.values, system.sides.lower.values])
    upper = np.concatenate([system.bounds.upper.values, system.sides.upper.values])
    progress = _Progress(len(costs), goal)
    try:
        newton = Newton(scale(system.matrix.floats, costs, lower, upper))
        point = newton.start()
        error = np.inf
        for _ in range(_MOST_STEPS):
            if perturbed and error < _END_GAME:
                newton.perturb(point, min(max(1e-3 * error, 2.0**-50), 1e-11))
            residuals, mu = newton.residuals(point), newton.mu(point)
            iterate = _measure(newton, point, residuals, mu)
            yield iterate
            active = progress.active(iterate)
            if not active.any():
                return
            error = iterate.error[active].min()

            newton.factor(point)
            predictor = newton.step(point, residuals, np.zeros_like(mu), 0)
            primal, dual = point.reach(predictor)
            predicted = point.advance(predictor, np.minimum(primal, 1), np.minimum(dual, 1))
            sigma = np.minimum(newton.mu(predicted) / (mu + 1e-300), 1) ** 3
            target = sigma * mu - predictor.t * predictor.z
            corrector = newton.step(point, residuals, target, int(error < _END_GAME))
            primal, dual = point.reach(corrector)
            share = np.clip(1 - sigma, 0.99, 0.9995)
            primal, dual = np.minimum(share * primal, 1), np.minimum(share * dual, 1)
            point = point.advance(corrector, primal * active[:, None], dual * active[:, None])
    except np.linalg.LinAlgError:
        return


def _measure(newton: Newton, point: Point, residuals: Residuals, mu: Floats) -> Iterate:
    program = newton.program
    value = np.einsum("kn,kn->k", program.costs, point.v[:, : newton.width])
    gap = mu[:, 0] * newton.pairs
    violation = np.maximum(
        _largest(residuals.rows), _largest(residuals.bounds / (1 + point.t)).max(axis=0)
    )
    infeasibility = violation / (1 + _largest(point.v))
    dual_infeasibility = _largest(residuals.costs) / (1 + _largest(point.y))
    unit = program.value_unit[:, 0]
    relative_gap = gap / (np.minimum(1, 1 / unit) + np.abs(value))
    error = np.maximum(np.maximum(infeasibility, dual_infeasibility), relative_gap)
    return Iterate(program, point, gap * unit, value * unit, infeasibility, error)


def _largest(values: Floats) -> Floats:
    largest: Floats = np.abs(values).max(axis=-1, initial=0)
    return largest


class _Progress:
    """Tells which programs are still worth another step."""

    def __init__(self, count: int, goal: float) -> None:
        self._goal = goal
        self._best = np.full((2, count), np.inf)
        self._idle = np.zeros(count)

    def active(self, iterate: Iterate) -> Bools:
        measures = np.stack([iterate.error, iterate.gap])
        improved = measures < 0.9 * self._best
        self._best = np.where(improved, measures, self._best)
        self._idle = np.where(improved.any(axis=0), 0, self._idle + 1)
        size = np.maximum(_largest(iterate.point.v), _largest(iterate.point.y))
        spent = iterate.gap < 1e-12 * _CONVERGED * iterate.program.value_unit[:, 0]
        active: Bools = (
            (iterate.error > self._goal) & (self._idle < _PATIENCE) & (size < _DIVERGED) & ~spent
        )
        return active
