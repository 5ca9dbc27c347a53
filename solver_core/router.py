"""Offers the constraints to the modules, and alternates them until nothing shrinks."""

import math
from collections.abc import Iterable
from copy import copy
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from solver_core import registry
from solver_core.budget import Budget
from solver_core.model.answer import Answer, Stop
from solver_core.model.arrays import Bools, Floats, Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.protocol import CappedContractor, ModelContractor

if TYPE_CHECKING:
    from solver_core.plugins import Plugins

MAX_ROUNDS = 30
NOTICEABLE = 1e-3  # the share of a domain that must go before it is worth another run
NOISE = 1e-13  # smaller moves, relative to the end itself, are only rounding


class Router:
    """A contractor made of the chosen modules. `claims` holds the constraints that each took."""

    def __init__(
        self,
        problem: Problem,
        module_names: Iterable[str] | None = None,
        plugins: "Plugins | None" = None,
    ) -> None:
        self._integer = problem.variables.integer
        self.claims: dict[str, Ints] = {}
        self._contractors: dict[str, ModelContractor] = {}
        for name, module in registry.load(module_names).items():
            claim = np.asarray(module.claim(problem), dtype=np.int64)
            if len(claim):
                self.claims[name] = claim
                self._contractors[name] = module.prepare(problem, claim)
        if plugins:
            self.claims |= plugins.claims
            self._contractors["third party"] = plugins

    def fresh(self) -> "Router":
        """A copy that shares what was built, with each contractor's allowance of calls unspent."""
        twin = copy(self)
        twin._contractors = {name: copy(part) for name, part in self._contractors.items()}
        return twin

    def lift_caps(self) -> None:
        """Lets the contractors that count their effort go on until they are done."""
        for contractor in self._capped():
            contractor.effort = math.inf

    def with_effort_noted(self, answer: Answer) -> Answer:
        """Says so if the last box was left unfinished for lack of effort."""
        count = sum(contractor.ends_left for contractor in self._capped())
        if answer.stopped_by or not count:
            return answer
        note = (
            f"The default effort ran out with {count:,} of the linear rows' ends left, which may "
            "be loose. --outer (outer=True) finishes them."
        )
        return replace(answer, stopped_by=Stop.EFFORT, notes=(*answer.notes, note))

    def _capped(self) -> list[CappedContractor]:
        return [part for part in self._contractors.values() if isinstance(part, CappedContractor)]

    def contract(self, box: Box, budget: Budget) -> Box | None:
        """A box inside `box` that keeps all its solutions, or None if it provably has none."""
        left_by: dict[str, Box] = {}
        for _ in range(MAX_ROUNDS):
            at_rest = True
            for name, contractor in self._contractors.items():
                if name in left_by and not shrank(left_by[name], box):
                    continue
                if budget.stopped_by:
                    return box
                narrowed = self._intersect(box, contractor.contract(box, budget), bool(left_by))
                if narrowed is None:
                    return None
                box = left_by[name] = narrowed
                at_rest = False
            if at_rest:
                break
        return box

    def _intersect(self, box: Box, other: Box | None, is_rounded: bool) -> Box | None:
        if other is None:
            return None
        if is_rounded and _same(box, other):
            return box  # itself, so that `shrank` has nothing to compute
        # Unlike maximum and minimum, these take a NaN to mean no news.
        lower, upper = np.fmax(box.lower, other.lower), np.fmin(box.upper, other.upper)
        return rounded_inward(lower, upper, self._integer)


def initial_box(problem: Problem) -> Box | None:
    """The declared domains, rounded outward. None if one of them is exactly empty."""
    variables = problem.variables
    if (variables.lower.compare(variables.upper) > 0).any():
        return None
    lower, upper, integer = variables.lower.down, variables.upper.up, variables.integer
    if integer.any():
        # Every integer up to 2^53 is a double, so none lies between such a bound and its inward
        # rounding. Beyond that one may, and the outward rounding stays.
        lower = np.where(integer & (np.abs(lower) < 2.0**53), variables.lower.up, lower)
        upper = np.where(integer & (np.abs(upper) < 2.0**53), variables.upper.down, upper)
    return rounded_inward(lower, upper, integer)


def shrank(before: Box, after: Box) -> bool:
    return before is not after and bool(np.count_nonzero(moved(before, after)))


def moved(before: Box, after: Box) -> Bools:
    """Which lower and which upper ends became finite, or moved by a noticeable share of a domain.

    An unbounded domain has no width, so there the size of the finite end stands in.
    """
    with np.errstate(invalid="ignore", over="ignore", under="ignore"):
        new = np.array(after)
        share, size = NOTICEABLE * before.upper - NOTICEABLE * before.lower, np.abs(new)
        enough = np.where(np.isfinite(share), share, NOTICEABLE * np.maximum(size, 1))
        is_moved: Bools = np.abs(new - before) > np.maximum(enough, NOISE * size)
    return is_moved


def _same(box: Box, other: Box) -> bool:
    return box is other or (
        box.lower.tobytes() == other.lower.tobytes()
        and box.upper.tobytes() == other.upper.tobytes()
    )


def rounded_inward(lower: Floats, upper: Floats, integer: Bools) -> Box | None:
    if np.count_nonzero(integer):
        lower = np.where(integer, np.ceil(lower) + 0.0, lower)
        upper = np.where(integer, np.floor(upper), upper)
    empty = (lower > upper) | (lower == np.inf) | (upper == -np.inf)
    return None if np.count_nonzero(empty) else Box(lower, upper)
