"""Branch and prune: depth first for isolated solutions, and coarse to fine for a continuum."""

from collections import deque
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Bools
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.plugins import Plugins
from solver_core.propagation.compose import Fixpoint, Sequence, WhileItPays
from solver_core.propagation.shaving import Shaving
from solver_core.protocol import ModelContractor
from solver_core.search.relaxation import Relaxation
from solver_core.search.solutions.judge import Judge
from solver_core.search.solutions.leaves import Leaf
from solver_core.search.solutions.splitting import Splitter

_SMALL = 1e-6  # the default precision for isolated solutions, relative past 1
# A relaxation costs as much as dozens of boxes, so it has to do far better than a cut.
_MUST_GAIN, _FIRST_REST, _LONGEST_REST = 0.9, 64, 256


@dataclass(frozen=True, eq=False)
class Explorer:
    """Can be pickled if it has no plugins. Each process prepares its own kernels."""

    problem: Problem
    robust: bool
    redundant: Bools
    precision: float | None
    relaxes: bool
    plugins: Plugins | None
    widened: Problem | None  # the same solutions, with more variables after the problem's own

    def __reduce__(self) -> tuple[Any, ...]:
        fields = self.problem, self.robust, self.redundant, self.precision, self.relaxes
        return Explorer, (*fields, self.plugins, self.widened)

    @cached_property
    def judge(self) -> Judge:
        return Judge(self.problem, self.robust, self.redundant, self.plugins)

    @property
    def expects_points(self) -> bool:
        system = self.judge.system
        return self.judge.newton.is_determined and not (
            system.is_uncertain and system.continuous.any()
        )

    def contractor(self, shaving: Shaving, relaxes: bool = False) -> ModelContractor:
        """A new one, so that what it learns depends on nothing but its own boxes."""
        judge = self.judge
        parts: list[ModelContractor] = [shaving]
        if self.plugins:
            parts = [Fixpoint(Sequence(self.plugins, shaving))]
        if self.robust:  # what must hold for all the data must hold for each choice
            parts += [Shaving(choice.network, patience=0) for choice in judge.choices]
        if self.widened:
            parts.append(_Projected(self.widened))
        if judge.newton.applies:
            parts.append(judge.newton)
        if relaxes and self.relaxes:
            parts.append(WhileItPays(_Relaxed(self), _MUST_GAIN, _LONGEST_REST, _FIRST_REST))
        return Sequence(*parts)

    @cached_property
    def relaxation(self) -> Relaxation:
        return Relaxation(self.problem)

    def splitter(self) -> Splitter:
        if self.precision is None:
            return Splitter(self.judge.system, _SMALL, _SMALL)
        return Splitter(self.judge.system, self.precision)

    def widen(
        self,
        pending: deque[Box],
        leaves: list[Leaf],
        splitter: Splitter,
        budget: Budget,
    ) -> Iterator[int]:
        """Takes the pending boxes breadth first, and yields the work so far before each."""
        judge = self.judge
        shaving = Shaving(judge.system.network, patience=1)
        contractor = self.contractor(shaving)
        while pending and not budget.stopped_by:
            yield shaving.work
            box = contractor.contract(pending.popleft(), budget)
            if box is None:
                continue
            if inner := judge.inner(box, budget):
                leaves += inner
            elif halves := splitter.split(box, budget):
                pending += halves
            elif leaf := judge.settle(box, budget):
                leaves.append(leaf)


class _Projected:
    def __init__(self, widened: Problem) -> None:
        self._shaving, variables = Shaving(widened, patience=0), widened.variables
        self._ends = variables.lower.down, variables.upper.up

    def contract(self, box: Box, budget: Budget) -> Box | None:
        width = len(box.lower)
        ends = (np.append(own, more[width:]) for own, more in zip(box, self._ends, strict=True))
        narrowed = self._shaving.contract(Box(*ends), budget)
        return narrowed and Box(narrowed.lower[:width], narrowed.upper[:width])


class _Relaxed(NamedTuple):
    explorer: Explorer

    def contract(self, box: Box, budget: Budget) -> Box | None:
        return self.explorer.relaxation.hull(box, budget)


class Subtree(NamedTuple):
    number: int
    box: Box
    quota: int  # of boxes to visit


class Explored(NamedTuple):
    number: int
    leaves: list[Leaf]
    pending: list[Box]
    visited: int


def explore(explorer: Explorer, subtree: Subtree, budget: Budget) -> Explored:
    """Depth first. The leaves and the pending boxes cover every solution of the subtree."""
    judge, splitter = explorer.judge, explorer.splitter()
    contractor = explorer.contractor(Shaving(judge.system.network), relaxes=True)
    leaves: list[Leaf] = []
    pending, visited = [subtree.box], 0
    with np.errstate(all="ignore"):
        while pending and visited < subtree.quota and not budget.stopped_by:
            visited += 1
            box = contractor.contract(pending.pop(), budget)
            if box is None:
                continue
            if halves := splitter.split(box, budget):
                pending += reversed(halves)
            elif leaf := judge.settle(box, budget):
                leaves.append(leaf)
    return Explored(subtree.number, leaves, pending, visited)
