"""Finds the comparisons that Pyomo's rounding of constants decides otherwise than we do."""

import math
from collections.abc import Sequence

from surebound.pyomo.constants import Constant
from surebound.pyomo.terms import Term


def doubt_about(body: Term, lows: Sequence[Term], highs: Sequence[Term]) -> str | None:
    """Why Pyomo may find other points where the body is at least `lows` and at most `highs`."""
    terms = [body, *lows, *highs]
    for term in terms:
        if term.doubt:
            return term.doubt
        if term.constant and not term.constant.is_close(1):
            return term.constant.blamed("its value")
    if body.constant:
        lows, highs = [*lows, body], [*highs, body]
    below, above = ([term.constant for term in side if term.constant] for side in (lows, highs))
    for low in below:
        for high in above:
            if _order_differs(low, high):
                return (high if low.ours == low.rounded else low).blamed("whether it can hold")
    varying = [term for term in terms if not term.constant]
    if varying and all(term.discrete for term in varying):
        suspects = [term.near_whole for term in varying if term.near_whole]
        suspects += [low for low in below if not low.agrees(math.ceil)]
        suspects += [high for high in above if not high.agrees(math.floor)]
        if suspects:
            return suspects[0].blamed("which integers it allows")
    return None


def _order_differs(low: Constant, high: Constant) -> bool:
    if low is high or (low.is_same and high.is_same):
        return False
    if low.ours == high.ours and low.rounded == high.rounded:
        return False
    slack = Constant(high.ours - low.ours, high.rounded - low.rounded, low.error + high.error)
    return not slack.agrees(lambda value: value >= 0)
