"""How many digits it takes for a claim to stay true of the printed numbers."""

import math
from collections.abc import Iterable
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from fractions import Fraction
from functools import cached_property

import numpy as np

from solver_core.model.answer import Boxes
from solver_core.model.arrays import Floats, Ints
from solver_core.model.numbers import printed, round_down, round_up
from surebound.interval import Interval

EXACT = 800  # no double has more digits
_STEPS = (10, 13, 17, 20)
_ROUND_TRIP = 18  # digits that read back as the same double, whichever way they were rounded


def outward(lo: float, hi: float, digits: int) -> tuple[str, str]:
    return Interval(lo, hi)._texts(digits)


def exactly(value: float) -> str:
    """All the digits of a double, in a form that JSON and `float` both read."""
    text = repr(value)
    if not math.isfinite(value) or Decimal(text) == (whole := Decimal(value)):
        return text
    return format(whole, "e" if "e" in text else "f")


def to_side(value: float, *, up: bool) -> str:
    """A short decimal that reads back as this double, and is not on the wrong side of it."""
    text = repr(value)
    if not math.isfinite(value) or (value.is_integer() and "e" not in text):
        return text
    whole, short = Decimal(value), Decimal(text)
    if short >= whole if up else short <= whole:
        return text
    for digits in (_ROUND_TRIP - 1, _ROUND_TRIP):
        short = Context(prec=digits, rounding=ROUND_CEILING if up else ROUND_FLOOR).plus(whole)
        if float(short) == value:
            break
    return format(short, "e" if "e" in text else "f")


def is_within(lower: str, upper: str, tolerance: Fraction) -> bool:
    """What `optimal` says of the printed ends."""
    if "inf" in lower + upper:
        return False
    lo, hi = Fraction(lower), Fraction(upper)
    return hi - lo <= tolerance * max(Fraction(1), lo, -hi)


def tolerances_met(objective: Interval, tolerances: Iterable[float]) -> list[Fraction]:
    """Those that the exact ends meet, each read both as its double and as it prints."""
    ends = [exactly(end) for end in objective]
    finite = filter(math.isfinite, tolerances)
    readings = (each for value in finite for each in (Fraction(value), printed(value)))
    return [tolerance for tolerance in readings if is_within(ends[0], ends[1], tolerance)]


def optimum_digits(objective: Interval, tolerances: Iterable[float], least: int) -> int:
    """Rounding must not widen the enclosure past a tolerance that it meets."""
    met = tolerances_met(objective, tolerances)
    for digits in _from(least):
        if all(is_within(*objective._texts(digits), tolerance) for tolerance in met):
            return digits
    return EXACT


def tolerance_text(objective: Interval | None, tolerance: float) -> str:
    """As it was typed if the objective meets that, and else rounded up."""
    is_met = objective is not None and printed(tolerance) in tolerances_met(objective, [tolerance])
    return repr(tolerance) if is_met else to_side(tolerance, up=True)


class Neighbours:
    """Every solution lies in some box. So a `unique` box may be printed wider as long as it gains
    no point of another box.
    """

    def __init__(self, boxes: Boxes) -> None:
        self._lower, self._upper = boxes.lower, boxes.upper

    def digits(self, index: int, least: int, shown: int) -> int:
        """For a box of which the first `shown` variables are printed."""
        own = self._lower[index, :shown].tolist(), self._upper[index, :shown].tolist()
        for digits in _from(least):
            texts = [outward(lo, hi, digits) for lo, hi in zip(*own, strict=True)]
            if self.are_clear_of(index, texts):
                return digits
        return EXACT

    def are_clear_of(self, index: int, texts: list[tuple[str, str]]) -> bool:
        """Whether the box, with these as its first sides, gains no point of another."""
        if not texts:
            return True
        shown, lower, upper = len(texts), self._lower[index], self._upper[index]
        los, his = ([Decimal(text) for text in ends] for ends in zip(*texts, strict=True))
        grown_down = np.array([a < Decimal(b) for a, b in zip(los, lower.tolist(), strict=False)])
        grown_up = np.array([a > Decimal(b) for a, b in zip(his, upper.tolist(), strict=False)])
        if not (grown_down.any() or grown_up.any()):
            return True
        # A double is in a printed side just if it is between these.
        first = np.array([round_up(_exact(end)) for end in los])
        last = np.array([round_down(_exact(end)) for end in his])
        order, starts, reach = self._sweep
        near = order[np.searchsorted(reach, first[0]) : np.searchsorted(starts, last[0], "right")]
        for axis in range(shown):
            if len(near) > 1:  # the box itself always stays
                below = self._lower[near, axis] <= last[axis]
                near = near[below & (self._upper[near, axis] >= first[axis])]
        lows, highs = self._lower[near], self._upper[near]
        gains = (lows[:, :shown] < lower[:shown]) & grown_down
        gains |= (highs[:, :shown] > upper[:shown]) & grown_up
        meets = (lows <= upper) & (highs >= lower)
        # No digits can part two boxes that differ only in variables that are not printed.
        is_behind = meets[:, :shown].all(axis=1) & ~meets[:, shown:].all(axis=1)
        return not (gains.any(axis=1) & ~is_behind).any()

    @cached_property
    def _sweep(self) -> tuple[Ints, Floats, Floats]:
        """The boxes in the order in which they start, and how far those up to each one reach."""
        order = np.argsort(self._lower[:, 0])
        return order, self._lower[order, 0], np.maximum.accumulate(self._upper[order, 0])


def _from(least: int) -> list[int]:
    return [least, *(digits for digits in _STEPS if digits > least)]


def _exact(number: Decimal) -> Fraction | float:
    return Fraction(number) if number.is_finite() else float(number)
