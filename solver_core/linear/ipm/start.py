"""The first iterate: least-squares points, pushed inside their bounds (after Mehrotra)."""

import numpy as np

from solver_core.linear.ipm.kkt import Kkt
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Floats

_LEAST_FLOOR = 0.1
_LEAST_X_FLOOR = 1e-6
_WIDE = 4  # columns for each row
_FAR = 1e6


def start(program: Scaled, kkt: Kkt) -> Point:
    matrix, costs, owners, signs = program.matrix, program.costs, program.owners, program.signs
    count, width = costs.shape
    movable = np.where(program.fixed, 0.0, 1.0)
    batch = np.ones((count, 1))
    kkt.factor(batch * (movable[:width] + 1e-60), batch * (movable[width:] + 1e-8))

    misses = program.nearest[width:] - matrix.times(program.nearest[:width])
    dx, dy = kkt.solve(np.zeros(costs.shape), batch * misses, np.inf)
    v = program.nearest + movable * np.concatenate([dx[0], -dy[0]])
    t = signs * (v[owners] - program.ends)
    t_floor = _floor(t, v)
    if width > _WIDE * matrix.height and not program.fixed[width:].any():
        # A row sums so many x that a floor of its own size would swamp each of them.
        of_x = owners < width
        x_floor = max(-1.5 * t.min(where=of_x, initial=0), np.abs(v[:width]).mean())
        if x_floor > _LEAST_X_FLOOR:
            t_floor = np.where(of_x, x_floor, _floor(t[~of_x], v[width:]))
    t = np.maximum(t, 0) + t_floor

    negated, y = kkt.solve(costs, np.zeros(dy.shape), np.inf)
    reduced_costs = np.concatenate([-negated, y], axis=1)
    z = signs * reduced_costs[:, owners]
    is_alone = np.bincount(owners)[owners] == 1  # of two bounds, one takes a cost of either sign
    z = np.maximum(z, 0) + _floor(z * is_alone, reduced_costs)
    # A far bound gets a small multiplier, or its product would set the whole path's scale.
    z *= np.minimum(1, _FAR * t_floor / t)
    return Point(
        program, np.concatenate([batch * v, batch * t, y, z, np.zeros((count, 2))], axis=1)
    )


def _floor(values: Floats, sizes: Floats) -> Floats:
    """More than the worst violation of `values >= 0`, and no less than a typical size."""
    violation = -values.min(axis=-1, initial=0, keepdims=True)
    typical = np.abs(sizes).sum(axis=-1, keepdims=True) / max(1, sizes.shape[-1])
    floor: Floats = np.maximum(np.maximum(1.5 * violation, typical + 1e-2), _LEAST_FLOOR)
    return floor
