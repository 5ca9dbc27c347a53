"""Chooses where to split a box. Any choice is sound, since the parts cover it."""

import numpy as np

from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box

_FINEST = 1e-14  # of an end's size
_TINY, _HUGE = 1e-300, 1e300
_FAR = 1e3  # a vast domain is split at this multiple of its distance from 0
_FAIR_SHARE = 1e-3  # of the blame, which even a blameless variable gets
_ROOMY = 10  # a declared domain counts as no wider than this many times its distance from 0
_WHOLE = 1e-6


class Splitter:
    """The last variable of each box is the cost, and is never split."""

    def __init__(self, integer: Bools, root: Box) -> None:
        self._integer = integer
        with np.errstate(over="ignore"):
            self._unit = np.clip((root.upper - root.lower)[:-1], _TINY, 1e8)

    def split(self, box: Box, x: Floats, blame: Floats | None) -> tuple[Box, ...]:
        """Two parts, the likelier last; or none if every domain is as narrow as doubles allow."""
        lower, upper, integer = box.lower[:-1], box.upper[:-1], self._integer
        with np.errstate(all="ignore"):
            width, near, is_open = upper - lower, _distance(lower, upper), splittable(lower, upper)
            if not is_open.any():
                return ()
            score = np.minimum(width / np.minimum(self._unit, _ROOMY * (1 + near)), 1e3)
            fraction = np.where(integer & is_open, np.abs(x - np.rint(x)), 0)
            if fraction.max() > _WHOLE:
                score = fraction
            elif blame is not None and 0 < blame.max() < np.inf:
                score *= blame / blame.max() + _FAIR_SHARE
        j = int(np.where(is_open, score, -1).argmax())
        cut = float(x[j]) if fraction[j] > _WHOLE else _cut(lower[j], upper[j], x[j])
        below, above = box.upper.copy(), box.lower.copy()
        below[j] = above[j] = cut
        if integer[j] and abs(cut) < 2.0**52:
            below[j] = min(np.floor(cut), upper[j] - 1)
            above[j] = below[j] + 1
        parts = Box(box.lower, below), Box(above, box.upper)
        likely = x[j] if width[j] < _FAR * _FAR else 0.0
        return parts if likely > cut else parts[::-1]


def splittable(lower: Floats, upper: Floats) -> Bools:
    near = _distance(lower, upper)
    with np.errstate(all="ignore"):
        return (upper - lower > _FINEST * near + _TINY) & (near < _HUGE)


def _distance(lower: Floats, upper: Floats) -> Floats:
    """Of each domain from 0."""
    return np.maximum(np.maximum(lower, -upper), 0)


def middle(box: Box) -> Floats:
    """A finite point of the box."""
    lower, upper = box
    with np.errstate(all="ignore"):
        near = np.minimum(np.maximum(0.0, lower), upper)
        reach = _FAR * np.maximum(1.0, np.abs(near))
        point = np.minimum(np.maximum(lower / 2 + upper / 2, lower), upper)
        beside = near + np.where(upper > -lower, reach, -reach) / _FAR
        point = np.where(upper - lower > reach * _FAR, beside, point)
        point = np.where((lower < -reach) & (upper > reach), 0.0, point)
    return np.where(np.abs(near) >= _HUGE, near, point)


def _cut(lower: float, upper: float, towards: float) -> float:
    lower, upper = float(lower), float(upper)
    near = min(max(0.0, lower), upper)
    reach = _FAR * max(1.0, abs(near))
    if abs(near) >= _HUGE:
        return near
    if lower < -reach and upper > reach:
        return 0.0
    if upper - lower > reach * _FAR:
        return near + reach if upper > -lower else near - reach
    centre = lower / 2 + upper / 2
    cut = centre / 2 + float(towards) / 2
    return min(max(cut, lower), upper)
