"""The boxes at which a search ends, and how they become an answer with nothing counted twice."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from solver_core.model.answer import Boxes, Kind
from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box


class Leaf(NamedTuple):
    kind: Kind
    box: Box
    region: Box | None = None  # holds the box, and at most one solution


def inside(box: Box, other: Box) -> bool:
    return bool(((other.lower <= box.lower) & (box.upper <= other.upper)).all())


def meets_any(box: Box, others: Sequence[Box]) -> bool:
    return bool(others) and bool(_meets(*_stacked(others), box).any())


def hull(boxes: Sequence[Box]) -> Box:
    lower, upper = _stacked(boxes)
    return Box(lower.min(axis=0), upper.max(axis=0))


def distinct(leaves: Sequence[Leaf]) -> list[Leaf]:
    """Leaves with regions, each solution once.

    A rounded sum with positive weights is monotone, so boxes that meet have sums that overlap.
    """
    if not leaves:
        return []
    lower, upper = _stacked([leaf.box for leaf in leaves])
    width = lower.shape[1]
    weights = 1 / (2 * width * np.sqrt(np.pi + np.arange(width)))
    starts, ends = (lower * weights).sum(axis=1), (upper * weights).sum(axis=1)
    order = np.argsort(starts, kind="stable")
    gaps = np.flatnonzero(starts[order][1:] > np.maximum.accumulate(ends[order])[:-1]) + 1
    runs = ([leaves[index] for index in run.tolist()] for run in np.split(order, gaps))
    return [leaf for run in runs for leaf in (run if len(run) == 1 else _without_repeats(run))]


def _without_repeats(leaves: Sequence[Leaf]) -> list[Leaf]:
    """Disjoint boxes hold different solutions. If one's box lies in the other's region, whatever it
    holds is the other's solution. Boxes that touch with neither proved become one weaker box.
    """
    kept: list[Leaf] = []
    lower, upper = _stacked([leaf.box for leaf in leaves])
    for leaf in sorted(leaves, key=lambda leaf: leaf.kind != Kind.UNIQUE):
        count = len(kept)
        met = np.flatnonzero(_meets(lower[:count], upper[:count], leaf.box)).tolist()
        if any(_is_repeat(leaf, kept[index]) for index in met):
            continue
        if met and leaf.kind == Kind.UNIQUE:
            kept[met[0]] = Leaf(Kind.EXISTS, hull([leaf.box, kept[met[0]].box]))
        else:
            kept.append(leaf)
        changed = count if len(kept) > count else met[0]
        lower[changed], upper[changed] = kept[changed].box
    return kept


def _is_repeat(leaf: Leaf, of: Leaf) -> bool:
    if of.kind != Kind.UNIQUE or not (of.region and leaf.region):
        return False
    return inside(leaf.box, of.region) or inside(of.box, leaf.region)


def clusters(boxes: Sequence[Box], continuous: Bools) -> list[Box]:
    """Hulls of the boxes that lie within their own width of each other."""
    if not boxes:
        return []
    lower, upper = _stacked(boxes)
    count = 0
    for box in boxes:
        while (near := _meets(lower[:count], upper[:count], _grown(box, continuous))).any():
            least, most = lower[:count][near].min(axis=0), upper[:count][near].max(axis=0)
            box = Box(np.minimum(least, box.lower), np.maximum(most, box.upper))
            rest = np.flatnonzero(~near)
            count = len(rest)
            lower[:count], upper[:count] = lower[rest], upper[rest]
        lower[count], upper[count] = box
        count += 1
    return list(map(Box, lower[:count], upper[:count]))


def _grown(box: Box, continuous: Bools) -> Box:
    """Only a box that is tiny reaches out, or a curve's hull would swallow its neighbours."""
    reach = np.minimum((box.upper - box.lower).max(initial=0), 1e-4) * continuous
    return Box(box.lower - reach, box.upper + reach)


def as_boxes(leaves: Sequence[Leaf], cap: int) -> Boxes:
    """Proved boxes first, each kind by its lower corner. One hull stands for all past the cap."""
    rank = {kind: place for place, kind in enumerate(Kind)}
    ordered = sorted(leaves, key=lambda leaf: (rank[leaf.kind], leaf.box.lower.tolist()))
    if len(ordered) > cap:
        ordered[cap - 1 :] = [Leaf(Kind.UNDECIDED, hull([leaf.box for leaf in ordered[cap - 1 :]]))]
    lower, upper = _stacked([leaf.box for leaf in ordered])
    return Boxes(tuple(leaf.kind for leaf in ordered), lower + 0.0, upper + 0.0)


def _meets(lower: Floats, upper: Floats, box: Box) -> Bools:
    return np.asarray(((lower <= box.upper) & (box.lower <= upper)).all(axis=1))


def _stacked(boxes: Sequence[Box]) -> tuple[Floats, Floats]:
    return np.array([box.lower for box in boxes]), np.array([box.upper for box in boxes])
