"""Carries an iterate from one part of a program to another, each with its own scaling."""

import math

import numpy as np

from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Bools, Floats


def carried(point: Point, mu: float, new: Scaled) -> Point:
    """Entries and bounds that are new to the iterate start on the central path, at its μ."""
    old, width = point.program, new.matrix.width
    assert new.kept is not None
    stays = new.kept if old.kept is None else new.kept[old.kept]
    is_old = np.ones(len(new.fixed), dtype=bool) if old.kept is None else old.kept[new.kept]
    factors = np.ones(len(is_old))
    factors[is_old] = old.primal_unit[stays] / new.primal_unit[is_old]
    value_factor = old.value_unit[0] / new.value_unit[0]

    def by_bound(values: Floats) -> Floats:
        """0 for a new bound. A far one may be infinite under one scaling and not under another."""
        before, after = np.zeros((2, len(stays))), np.zeros((2, len(is_old)))
        before[old.sides, old.owners] = values
        after[:, is_old] = before[:, stays]
        return after[new.sides, new.owners]

    v, y = np.zeros(len(is_old)), np.zeros(new.matrix.height)
    v[is_old], y[is_old[width:]] = point.v[0, stays], point.y[0, stays[old.matrix.width :]]
    parts = (
        v * factors,
        by_bound(point.t[0]) * factors[new.owners],
        y * value_factor / factors[width:],
        by_bound(point.z[0]) * value_factor / factors[new.owners],
    )
    moved = Point(new, np.concatenate([*parts, np.zeros(2)])[None])
    if not (is_old.all() and moved.t.all()):
        _centre(moved, ~is_old, mu * value_factor)
    return moved


def _centre(point: Point, fresh: Bools, mu: float) -> None:
    """Places the fresh entries, and gives t·z = μ to each bound that has no t yet."""
    program, width, root = point.program, point.program.matrix.width, math.sqrt(mu)
    v, t, y, z = point.v[0], point.t[0], point.y[0], point.z[0]
    prices = program.costs[0] - program.matrix.transposed_times(y)
    v[:width] += (fresh & ~program.fixed)[:width] * mu / np.maximum(np.abs(prices), root)
    np.copyto(v[width:], program.matrix.times(v[:width]), where=fresh[width:])
    bounds = t == 0
    owners, signs = program.owners[bounds], program.signs[bounds]
    slacks = signs * (v[owners] - program.ends[bounds])
    is_just_left = fresh[owners] & (owners < width) & (signs > 0)
    t[bounds] = np.where(is_just_left, slacks, np.maximum(slacks, root))
    z[bounds] = mu / t[bounds]
    y += np.bincount(owners, signs * z[bounds], len(v))[width:]
