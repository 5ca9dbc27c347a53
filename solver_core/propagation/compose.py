"""Contractors made of contractors. They decide only effort: each part is sound by itself."""

import numpy as np

from solver_core.budget import Budget
from solver_core.model.box import Box
from solver_core.protocol import ModelContractor


def gain(before: Box, after: Box | None) -> float:
    """The greatest share of a domain that has gone. A domain made finite has lost all.

    Each domain is judged alone, so flat and unbounded ones cannot spoil the measure.
    """
    if after is None:
        return 1.0
    with np.errstate(all="ignore"):
        left = (after.upper - after.lower) / (before.upper - before.lower)
    return 1 - float(np.fmin.reduce(left, initial=1))


class Sequence:
    def __init__(self, *parts: ModelContractor) -> None:
        self._parts = parts

    def contract(self, box: Box, budget: Budget) -> Box | None:
        for part in self._parts:
            narrowed = part.contract(box, budget)
            if narrowed is None:
                return None
            box = narrowed
        return box


class Fixpoint:
    """Repeats while some domain loses at least the share `enough`."""

    def __init__(self, part: ModelContractor, enough: float = 0.2, most_rounds: int = 20) -> None:
        self._part, self._enough, self._most_rounds = part, enough, most_rounds

    def contract(self, box: Box, budget: Budget) -> Box | None:
        for _ in range(self._most_rounds):
            after = self._part.contract(box, budget)
            if after is None or gain(box, after) < self._enough or budget.stopped_by:
                return after
            box = after
        return box


class WhileItPays:
    """Sits out ever more calls after each that gains less than `enough`.

    It counts calls and never reads the clock, so the same boxes get the same treatment.
    """

    def __init__(
        self, part: ModelContractor, enough: float, longest_rest: int, first_rest: int = 0
    ) -> None:
        self._part, self._enough, self._longest_rest = part, enough, longest_rest
        self._rest = self._rest_left = first_rest

    def contract(self, box: Box, budget: Budget) -> Box | None:
        if self._rest_left:
            self._rest_left -= 1
            return box
        after = self._part.contract(box, budget)
        paid = gain(box, after) >= self._enough
        self._rest = self._rest // 4 if paid else min(2 * self._rest + 1, self._longest_rest)
        self._rest_left = self._rest
        return after
