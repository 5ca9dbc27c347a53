"""What the judges of all cases share."""

import math
from collections.abc import Iterator
from itertools import product
from typing import Any, Protocol

from gmpy2 import mpq

from surebound import Model, Result
from tools.stress.polyhedra import Ends, Point

_FAR = mpq(10) ** 400


class FalseClaim(Exception):
    pass


class Case(Protocol):
    model: Model

    def judge(self, result: Result, job: str, options: dict[str, Any]) -> None:
        """Raises FalseClaim unless all that the result says is true."""

    def judge_box(self, box: Ends, left: Ends | None) -> None:
        """Likewise, unless `left` keeps every solution in the box."""

    def some_box(self) -> Ends: ...


def require(is_true: object, complaint: str) -> None:
    if not is_true:
        raise FalseClaim(complaint)


def ends_of(intervals: Any) -> Any:
    return None if intervals is None else intervals.to_numpy().tolist()


def holds(box: Ends | None, x: Point) -> bool:
    return box is not None and all(lo <= v <= hi for v, (lo, hi) in zip(x, box, strict=True))


def landmarks(box: Ends) -> Iterator[Point]:
    """The corners, the centre, and where the box meets an axis."""
    finite = [[max(-_FAR, min(end, _FAR)) for end in ends] for ends in box]
    sides = [(mpq(lo), mpq(hi)) for lo, hi in finite]
    yield tuple((lo + hi) / 2 for lo, hi in sides)
    yield from product(*({lo, hi, min(max(mpq(0), lo), hi)} for lo, hi in sides))


def judge_shape(result: Result, tolerance: float | None) -> None:
    """What must hold whatever the model is. With no tolerance, `optimal` may be wide."""
    boxes = [ends_of(box) or [] for box in (result.domains, result.point, result.inner)]
    for box in (*boxes, *(ends_of(result.boxes) or []), [result.objective or (0, 0)]):
        require(all(lo <= hi for lo, hi in box), "an interval is crossed or NaN")
    sizes = [gap for gaps in ends_of(result.outer_gaps) or [] for gap in gaps]
    sizes += [result.point_epsilon or 0, result.point_relative_epsilon or 0]
    require(all(size >= 0 for size in sizes), "a gap is negative or NaN")
    require((result.domains is None) == (result.status == "infeasible"), "domains are missing")
    if result.status == "optimal":
        require(result.point is not None, "optimal, with no point")
    if result.status == "optimal" and tolerance is not None:
        lo, hi = result.objective
        require(math.isfinite(lo) and math.isfinite(hi), "optimal, with an infinite end")
        allowed = mpq(tolerance) * mpq(max(1.0, abs(lo), abs(hi)))
        require(mpq(hi) - mpq(lo) <= allowed, "optimal, but not within the tolerance")
