"""Carries an iterate from one part of a program to another, each with its own scaling."""

import math

import numpy as np

from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Bools


def carried(point: Point, mu: float, new: Scaled) -> Point:
    """Entries that are new to the iterate start on the central path, at its μ."""
    old, width = point.program, new.matrix.width
    assert new.kept is not None
    stays = new.kept if old.kept is None else new.kept[old.kept]
    is_old = np.ones(len(new.fixed), dtype=bool) if old.kept is None else old.kept[new.kept]
    old_bounds, bounds = stays[old.owners], is_old[new.owners]
    factors = np.ones(len(is_old))
    factors[is_old] = old.primal_unit[stays] / new.primal_unit[is_old]
    value_factor = old.value_unit[0] / new.value_unit[0]

    moved = Point(new, np.zeros((1, len(is_old) + 2 * len(bounds) + new.matrix.height + 2)))
    v, t, y, z = moved.v[0], moved.t[0], moved.y[0], moved.z[0]
    v[is_old], y[is_old[width:]] = point.v[0, stays], point.y[0, stays[old.matrix.width :]]
    t[bounds], z[bounds] = point.t[0, old_bounds], point.z[0, old_bounds]
    v *= factors
    t *= factors[new.owners]
    y *= value_factor / factors[width:]
    z *= value_factor / factors[new.owners]
    if not is_old.all():
        _centre(moved, ~is_old, mu * value_factor)
    return moved


def _centre(point: Point, fresh: Bools, mu: float) -> None:
    """Gives t·z = μ to the bounds of these entries, and keeps each t and z from being tiny."""
    program, width, root = point.program, point.program.matrix.width, math.sqrt(mu)
    v, t, y, z = point.v[0], point.t[0], point.y[0], point.z[0]
    prices = program.costs[0] - program.matrix.transposed_times(y)
    v[:width] += (fresh & ~program.fixed)[:width] * mu / np.maximum(np.abs(prices), root)
    np.copyto(v[width:], program.matrix.times(v[:width]), where=fresh[width:])
    bounds = fresh[program.owners]
    owners, signs = program.owners[bounds], program.signs[bounds]
    slacks = signs * (v[owners] - program.ends[bounds])
    t[bounds] = np.where((owners < width) & (signs > 0), slacks, np.maximum(slacks, root))
    z[bounds] = mu / t[bounds]
    y += np.bincount(owners, signs * z[bounds], len(v))[width:]
