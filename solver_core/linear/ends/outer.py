"""The tight outer box of a program's suboptimal set, with a proved gap at each end."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.effort import Effort
from solver_core.linear.ends.blocks import Blocks
from solver_core.linear.ends.centre import interior_of
from solver_core.linear.ends.optimum import sharpened
from solver_core.linear.ends.sweep import Basis, Ends, Progress, Setting, Sweep
from solver_core.linear.program import Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.reach import Reach, box_of, least_of
from solver_core.linear.proofs.region import Level, Optimum, Region, Value, region_of
from solver_core.linear.solve import Ladder
from solver_core.linear.warm import Vertices, limit_arrays, row_arrays
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.parallel import ordered_map
from solver_core.stoppable import unless_stopped

TOLERANCE = 1e-9
_FEW = 4  # ends, whose points are proved sooner one by one than from a centre
_CHUNK = 32  # ends for the ladder
_WORK = 1e6


@dataclass(frozen=True, eq=False)
class Outer:
    box: Box
    gaps: Box  # bounds on how far each lower and each upper end is from the best possible
    done: int  # ends
    total: int


def outer_box(
    enclosure: Enclosure,
    level: Level,
    box: Box,
    variables: Ints,
    method: str,
    budget: Budget,
    report: Callable[[Outer], None] | None = None,
) -> Outer:
    """Tightens the box, which holds every feasible point that costs at most `level(optimum)`.

    An unbounded program has no optimum, and gets the hull of all its feasible points.
    """
    if enclosure.ray:
        level = _unlimited
    with np.errstate(all="ignore"):
        optimum = unless_stopped(lambda: sharpened(enclosure, budget), budget)
        region = region_of(optimum or Optimum(enclosure), level, box)
    bounds = region.outer.bounds
    box = box.intersect(Box(bounds.lower.down, bounds.upper.up)) or box
    reach, wanted = Reach(region, box), np.zeros(2 * len(box.lower), dtype=bool)
    wanted[2 * variables] = wanted[2 * variables + 1] = True
    total, given_up = int(wanted.sum()), np.zeros(len(wanted), dtype=bool)

    def so_far() -> Outer:
        gaps, done = reach.gaps(np.arange(len(wanted))), wanted & (_settled(reach) | given_up)
        # Ends cross only if the set is empty, and then any box holds it.
        tightened = box.intersect(box_of(reach.least)) or box
        return Outer(tightened, Box(gaps[::2].copy(), gaps[1::2].copy()), int(done.sum()), total)

    def tell() -> None:
        if report and (outer := so_far()).done < total:
            report(outer)

    for _ in _by_sweeps(region, reach, wanted & ~_settled(reach), budget):
        tell()
    left = np.flatnonzero(wanted & ~_settled(reach))
    chunks = [left[first : first + _CHUNK] for first in range(0, len(left), _CHUNK)]
    for climbed in ordered_map(
        _by_ladder, (region, box_of(reach.least), reach.reached.copy(), method), chunks, budget
    ):
        reach.merge(climbed.least, climbed.reached)
        given_up[climbed.tried] = True
        tell()
    return so_far()


def _unlimited(optimum: Value) -> Value:
    return np.inf


def _settled(reach: Reach, ends: Ints | None = None) -> Bools:
    ends = np.arange(len(reach.least)) if ends is None else ends
    sizes = np.abs(reach.least[ends])
    settled: Bools = reach.gaps(ends) <= TOLERANCE * np.where(sizes < np.inf, sizes, 0).clip(1)
    return settled


def _by_sweeps(region: Region, reach: Reach, wanted: Bools, budget: Budget) -> Iterator[None]:
    """Sweeps the region, and then its cone of rays for the ends that seem unbounded."""
    if budget.stopped_by or not wanted.any():
        return
    outer, unbounded = region.outer, np.zeros(len(wanted), dtype=bool)
    blocks = Blocks.of(outer.matrix.starts, outer.matrix.columns, outer.matrix.width)
    inner = region.inner if np.count_nonzero(wanted) > _FEW else None
    for ends in _swept(outer, inner, blocks, reach.least, wanted, budget):
        reach.merge(ends.least, ends.reached)
        unbounded = wanted & np.isinf(ends.least)
        yield
    if unbounded.any() and region.is_inhabited:
        cone = Program.feasibility(outer).rays.system
        least = least_of(Box(cone.bounds.lower.values, cone.bounds.upper.values))
        for ends in _swept(cone, cone, blocks, least, unbounded, budget, enough=0.0):
            reach.take_rays(ends.reached < 0)
            yield


def _swept(
    outer: System,
    inner: System | None,
    blocks: Blocks,
    least: Floats,
    wanted: Bools,
    budget: Budget,
    enough: float = -math.inf,
) -> Iterator[Ends]:
    """Bounds from the outer system and points of the inner one, in the model's order of ends.

    An end needs no program if the centre is below `enough` there.
    """
    order = np.column_stack([2 * blocks.columns, 2 * blocks.columns + 1]).ravel()
    ends, system, interior = Ends.start(least[order], wanted[order]), blocks.ordered(outer), None
    if inner:
        with np.errstate(all="ignore"):
            own = system if inner is outer else blocks.ordered(inner)
            interior = unless_stopped(lambda: interior_of(own, blocks, budget), budget)
    if interior:
        ends.reached[:] = interior.centre
        ends.progress[ends.reached < enough] = Progress.DONE
    arrays = row_arrays(system.matrix, system.sides), limit_arrays(system.bounds)
    sweep = Sweep(Setting(blocks, *arrays, interior), ends, Basis.of_rows(blocks))
    due = np.logical_or.reduceat(ends.progress == Progress.OPEN, 2 * blocks.column_starts[:-1])
    back = np.argsort(order)
    for _ in sweep.run(due, Effort(math.inf), budget):
        yield ends.take(back)
    if not due.any():
        yield ends.take(back)


class _Climbed(NamedTuple):
    least: Floats
    reached: Floats
    tried: list[int]


def _by_ladder(shared: tuple[Region, Box, Floats, str], ends: Ints, budget: Budget) -> _Climbed:
    """For what the kernel left: each end's own program, with exact proofs if need be."""
    region, box, reached, method = shared
    reach, vertices, tried = Reach(region, box), Vertices(), []
    reach.merge(reach.least, reached)
    for end in ends.tolist():
        for inner in (False, True) if region.inner not in (None, region.outer) else (False,):
            if _settled(reach, np.array([end]))[0] or budget.stopped_by:
                break
            enclosure = Enclosure(reach.program(end, inner), TOLERANCE / 2)
            for _ in Ladder(enclosure, method, budget, _WORK, vertices).steps():
                reach.take(end, enclosure)
                if _settled(reach, np.array([end]))[0]:
                    break
        tried += [] if budget.stopped_by else [end]
    return _Climbed(reach.least, reach.reached, tried)
