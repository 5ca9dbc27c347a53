"""Narrows a box around a region with no branching, by chords that tighten as the box does."""

from dataclasses import replace

import numpy as np

from solver_core.linear.ends.hull import Hull
from solver_core.linear.program import Bounds
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.uncertain.region import Means, Region

_MOST_ROUNDS = 60
_WORTHWHILE = 0.85  # another round follows if the chords' loss fell to this share
_TRIALS = 8


def contract(region: Region, box: Box, means: Means) -> Box | None:
    """Rounds of `contract_once`, while they pay."""
    for _ in range(_MOST_ROUNDS):
        narrowed = contract_once(region, box, means)
        if narrowed is None or means.are_spent or not has_paid(region, box, narrowed):
            return narrowed
        box = narrowed
    return box


def contract_once(region: Region, box: Box, means: Means) -> Box | None:
    start = region.propagator.contract(box, means.budget)
    if start is None or means.are_spent:
        return start
    start = _closed(region, start, means)
    return start and Hull(*region.halves.relaxed(start)).narrow(start, means.effort, means.budget)


def has_paid(region: Region, before: Box, after: Box) -> bool:
    """Whether the chords became much tighter."""
    halves = region.halves
    columns = np.unique(halves.columns[halves.signless(before)])
    old, new = (np.minimum(-box.lower, box.upper)[columns].clip(0) for box in (before, after))
    finite = np.isfinite(old)
    if np.isfinite(new[~finite]).any():
        return True
    return bool(finite.any() and np.mean(new[finite] / old[finite]) < _WORTHWHILE)


def _closed(region: Region, box: Box, means: Means) -> Box | None:
    """The box with finite ends for its variables of either sign, if such ends can be proved.

    Chords need finite ends, so some are tried. Stretch every side and bound to take in 0: then with
    any point x the set holds each t·x, 0 <= t <= 1. If the set left the trial box, it would thus
    have a point on a tried end. So if its hull in that box touches none, the hull holds all of it.
    """
    halves, width = region.halves, len(box.lower)
    signless = np.bincount(halves.columns[halves.signless(box)], minlength=width) > 0
    reach = np.maximum(np.concatenate([-box.lower, box.upper]), 0)
    tried = np.tile(signless, 2) & np.isinf(reach)
    if not tried.any():
        return box
    lower, upper = np.minimum(halves.sides.lower.down, 0), np.maximum(halves.sides.upper.up, 0)
    stretched = Bounds(Numbers.doubles(lower), Numbers.doubles(upper))
    star = replace(halves, sides=stretched)
    sizes = np.concatenate([-lower, upper, reach])
    reach[tried] = 100 * sizes[np.isfinite(sizes)].max(initial=1).clip(1, 1e100)
    idle = 0
    for _ in range(_TRIALS):
        trial = _box_of(reach)
        hull = Hull(*star.relaxed(trial)).narrow(trial, means.effort, means.budget) or trial
        found = np.concatenate([-hull.lower, hull.upper])[tried]
        if (found < reach[tried]).all():
            return box.intersect(hull)
        moved = (found < 0.99 * reach[tried]).any()
        idle += not moved
        if idle == 2 or means.are_spent:
            break
        # The next trial takes the hull's shape, as in the power method.
        reach[tried] = np.maximum(found, 1e-9 * found.max()) * (10 if moved else 1e6)
    return box


def _box_of(reach: Floats) -> Box:
    below, above = np.split(reach, 2)
    return Box(0.0 - below, above.copy())
