"""`all_different`: integers that all differ. With parameters c, the sums x[i] + c[i] do."""

import math
from itertools import pairwise

import numpy as np

from surebound.modules import Box, Constraint, InputError

Span = tuple[int | float, int | float]  # Python's integers never round; a float is an infinity


class AllDifferent:
    kinds = ("all_different",)

    def prepare(self, constraint: Constraint) -> "HallIntervals":
        count = len(constraint.integer)
        offsets = constraint.parameters or (0,) * count
        if not all(constraint.integer):
            raise InputError("all_different takes only integer variables")
        if len(offsets) != count or any(offset.denominator != 1 for offset in offsets):
            raise InputError("all_different takes no parameters, or one integer for each variable")
        return HallIntervals([int(offset) for offset in offsets])


class HallIntervals:
    """If k variables lie within k values, they use them all, and the others must keep out."""

    def __init__(self, offsets: list[int]) -> None:
        self._offsets = offsets

    def contract(self, box: Box) -> Box | None:
        spans = self._spans(box)
        finite = [span for span in spans if -math.inf < span[0] and span[1] < math.inf]
        for first in sorted({low for low, _ in finite}):
            lasts = sorted(high for low, high in finite if low >= first)
            for count, last in enumerate(lasts, 1):
                if count > last - first + 1:
                    return None
                if count == last - first + 1:
                    spans = [_kept_out(span, first, last) for span in spans]
        lower, upper = np.array(box.lower), np.array(box.upper)
        for index, ((low, high), offset) in enumerate(zip(spans, self._offsets, strict=True)):
            # Past 2^53 an integer may round inward as a double, so such an end stays where it was.
            if abs(low - offset) <= 2**53:
                lower[index] = low - offset
            if abs(high - offset) <= 2**53:
                upper[index] = high - offset
        return Box(lower, upper)

    def holds(self, box: Box) -> bool:
        return all(left[1] < right[0] for left, right in pairwise(sorted(self._spans(box))))

    def _spans(self, box: Box) -> list[Span]:
        ends = zip(box.lower.tolist(), box.upper.tolist(), self._offsets, strict=True)
        return [(_shifted(low, offset), _shifted(high, offset)) for low, high, offset in ends]


def _shifted(end: float, offset: int) -> int | float:
    return end if math.isinf(end) else int(end) + offset


def _kept_out(span: Span, first: int | float, last: int | float) -> Span:
    low, high = span
    if first <= low <= last < high:
        return last + 1, high
    if low < first <= high <= last:
        return low, first - 1
    return span
