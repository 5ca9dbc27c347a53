"""Shares the ends out in chunks, and gathers what each one proves."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solver_core.budget import Budget
from solver_core.linear.outer.optimum import sharpened
from solver_core.linear.outer.sweep import Setting, is_settled, sweep
from solver_core.linear.program import Matrix
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.reach import Reach
from solver_core.linear.proofs.region import Level, Value, region_of
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.parallel import ordered_map

_CHUNK = 64  # variables. It is fixed, so that the answer is the same on any number of cores.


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
    width, variables = len(box.lower), np.unique(variables).astype(np.int64)
    with np.errstate(all="ignore"):
        region = region_of(sharpened(enclosure, method, budget), level, box)
    bounds = region.outer.bounds
    box = box.intersect(Box(bounds.lower.down, bounds.upper.up)) or box
    reach, total = Reach(region, box), 2 * len(variables)
    chunks = _chunks(region.outer.matrix, variables, reach)
    done = total - sum(map(len, chunks))

    def so_far() -> Outer:
        gaps = reach.gaps(np.arange(2 * width))
        # Ends cross only if the set is empty, and then any box holds it.
        return Outer(box.intersect(reach.box) or box, Box(gaps[:width], gaps[width:]), done, total)

    for swept in ordered_map(sweep, Setting(region, box, method), chunks, budget):
        reach.merge(swept.least, swept.reached)
        done += swept.done
        if report and done < total:
            report(so_far())
    return so_far()


def _unlimited(optimum: Value) -> Value:
    return np.inf


def _chunks(matrix: Matrix, variables: Ints, reach: Reach) -> list[Ints]:
    """The open ends. Variables tied by a row of two go together, since they share vertices."""
    width, pairs = matrix.width, matrix.starts[:-1][np.diff(matrix.starts) == 2]
    ties = (np.ones(len(pairs)), (matrix.columns[pairs], matrix.columns[pairs + 1]))
    _, families = connected_components(sparse.coo_array(ties, (width, width)), directed=False)
    variables = variables[~(is_settled(reach, variables) & is_settled(reach, variables + width))]
    variables = variables[np.argsort(families[variables], kind="stable")]
    parts = np.array_split(variables, -(-len(variables) // _CHUNK)) if len(variables) else []
    chunks = [np.concatenate([part + width, part]) for part in parts]
    return [ends[~is_settled(reach, ends)] for ends in chunks]
