"""A submaximal box inside a system: centred by one program, then grown end by end."""

from collections.abc import Iterator
from itertools import pairwise
from math import nextafter

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.face import Pins, solve_face
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.inner import corners, one_sided, proved_box
from solver_core.linear.proofs.sums import Ball, residuals
from solver_core.linear.proposal import clipped
from solver_core.linear.solve import Ladder
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers
from solver_core.stoppable import unless_stopped

_SHARING_SWEEPS = 8
_SHY = 1 - 2.0**-45  # keeps each step short of what rounding could overstate


def inner_box(system: System, x: Floats, budget: Budget, method: str = "ipm") -> Box | None:
    """A box inside the system, which no end can leave alone by more than rounding.

    x is a point in or near the system. None means that no vector of doubles was found in it.
    """
    ends, centres = corners(system), _centres(system, x, method, budget)
    with np.errstate(all="ignore"):
        while (centre := unless_stopped(lambda: next(centres, None), budget)) is not None:
            u = np.concatenate([centre, -centre])
            if box := proved_box(ends, u):
                break
        else:
            return None
        # With α = 1 the first variables would take all the room, so it is shared out first.
        for grow in (*[_shared] * _SHARING_SWEEPS, _greedy):
            if budget.stopped_by:
                break
            grown = grow(ends, u, _slacks(ends, u))
            if proved := proved_box(ends, grown):
                u, box = grown, proved
    return box


def _centres(system: System, x: Floats, method: str, budget: Budget) -> Iterator[Floats]:
    matrix, equalities = system.matrix, np.flatnonzero(system.sides.order == 0)
    held = system.bounds.order == 0
    held[matrix.take(equalities).columns] = True
    room = system.bounds.upper.values - system.bounds.lower.values
    shape = np.where(held, 0.0, np.minimum(room, np.maximum(1, np.abs(x))))
    for centre in (*_deepest(system, shape, method, budget), x):
        yield clipped(centre, system.bounds)
        if len(equalities):
            # Equalities with simple coefficients keep a point with few bits on the doubles.
            grid = np.exp2(np.frexp(np.abs(centre).max())[1] - 30.0)
            coarse = np.where(held, np.rint(centre / grid) * grid, centre)
            yield solve_face(system, coarse, Pins.at(system.limits)).point.values


def _deepest(system: System, shape: Floats, method: str, budget: Budget) -> list[Floats]:
    """The centre of nearly the largest box `x` to `x + t·shape` with t <= 1, if one is found."""
    (g, h), bounds, width = one_sided(system), system.bounds, len(shape)
    capped = np.flatnonzero(bounds.has_upper & (shape > 0))
    ones = Numbers.doubles(np.ones(len(capped)))
    g = g.stack(Matrix(np.arange(len(capped) + 1), capped.astype(np.int32), ones, width))
    loads = np.bincount(g.rows, np.maximum(g.entries.values, 0) * shape[g.columns], g.height)
    if not np.isfinite(loads).all():
        return []
    h = Numbers.join([h, bounds.upper.take(capped)])
    t = Bounds(Numbers.doubles([0]), Numbers.doubles([1]))
    boxes = System(g.widened(loads.astype(float)), Bounds.at_most(h), Bounds.join(bounds, t))
    costs = Numbers.doubles(np.append(np.zeros(width), -1))
    enclosure = Enclosure(Program(boxes, costs), 0)
    for _ in Ladder(enclosure, method, budget).steps():
        if enclosure.upper <= enclosure.lower / 2:
            break
    if not enclosure.point:
        return []
    point = enclosure.point.box.lower / 2 + enclosure.point.box.upper / 2
    return [point[:-1] + point[-1] / 2 * shape]


def _slacks(ends: System, u: Floats) -> Floats:
    """What each row has to spare, less what the rounding of one sweep could use."""
    spare = np.maximum(-residuals(ends.matrix, Ball(u), ends.sides.upper)[1], 0)
    slacks: Floats = spare * (1 - (np.diff(ends.matrix.starts) + 8) * 2.0**-50)
    return slacks


def _shared(ends: System, u: Floats, slacks: Floats) -> Floats:
    """Each row splits its slack evenly among the ends that can still move."""
    matrix, most = ends.matrix, ends.bounds.upper.down
    rows, columns, sizes = matrix.rows, matrix.columns, matrix.entries.values

    def steps(shares: Floats) -> Floats:
        least = np.full(len(u), np.inf)
        np.fmin.at(least, columns, shares[rows] / sizes)
        return least

    moving = (u < most) & (u + steps(slacks) / 16 > u)
    users = np.maximum(np.bincount(rows, moving[columns], matrix.height), 1)
    grown = np.minimum(np.nextafter(u + _SHY * steps(slacks / users), -np.inf), most)
    limited = np.bincount(columns, minlength=len(u)) > 0
    return np.where(moving & limited, np.maximum(grown, u), u)


def _greedy(ends: System, u: Floats, slacks: Floats) -> Floats:
    """The paper's sweep: each end in turn takes all that is left."""
    by_end = ends.matrix.transposed
    rows, sizes = by_end.columns.tolist(), by_end.entries.values.tolist()
    left, grown, most = slacks.tolist(), u.tolist(), ends.bounds.upper.down.tolist()
    for end, (start, stop) in enumerate(pairwise(by_end.starts.tolist())):
        entries = [(rows[at], sizes[at]) for at in range(start, stop) if sizes[at]]
        step = min((left[row] / size for row, size in entries), default=np.inf)
        if not entries and most[end] == np.inf:
            continue
        reach = nextafter(grown[end] + _SHY * step, -np.inf) if entries else np.inf
        move = min(reach, most[end]) - grown[end]
        if move > 0:
            grown[end] = min(reach, most[end])
            for row, size in entries:
                left[row] -= move * size
    return np.array(grown)
