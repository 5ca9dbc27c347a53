"""Proves what kind a box is. Every claim of a search for solutions is made here."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core.budget import Budget, StoppedError
from solver_core.model.answer import Kind
from solver_core.model.arrays import Bools
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.plugins import Plugins
from solver_core.propagation.newton import Newton
from solver_core.propagation.system import System, middle
from solver_core.search.existence import Prover
from solver_core.search.solutions.exact import Known, fail_exactly
from solver_core.search.solutions.infinity import is_refuted_far_out
from solver_core.search.solutions.leaves import Leaf, inside
from solver_core.witness import data_choices


class Judge:
    def __init__(
        self, problem: Problem, robust: bool, redundant: Bools, plugins: Plugins | None
    ) -> None:
        self.system = System(problem, robust)
        self.newton = Newton(self.system)
        self._robust, self._redundant, self._plugins = robust, redundant, plugins
        self._integer = problem.variables.integer
        self._binding = np.ones(self.system.size, dtype=bool)
        self._binding[np.flatnonzero(redundant)] = False
        self._prover: Prover | None = None  # made when it is first needed
        self.choices: list[System] = []  # the problem with its uncertain constants fixed
        if problem.graph.constants.uncertain.any():
            graphs = data_choices(problem.graph)
            self.choices = [System(replace(problem, graph=graph), robust) for graph in graphs]

    def point_near(self, box: Box, budget: Budget) -> Box | None:
        """A small box with a solution, which may lie outside this one."""
        if self._prover is None:
            try:
                self._prover = Prover(self.system.problem, self._robust, self._redundant, budget)
            except StoppedError:
                return None
        point = self._prover.near(middle(box), budget)
        return point if point and self._suits_plugins(point) else None

    def inner(self, box: Box, budget: Budget) -> list[Leaf] | None:
        """Leaves that cover the box, if every constraint holds all over it.

        A bound that is no double leaves a sliver, one ulp thick, between the inner box and its own.
        """
        if not (
            self._integers_are_fixed(box) and self._holds(box, budget) and self._suits_plugins(box)
        ):
            return None
        variables, constant = self.system.problem.variables, self.system.constant
        lower = np.where(constant, box.lower, np.maximum(box.lower, variables.lower.up))
        upper = np.where(constant, box.upper, np.minimum(box.upper, variables.upper.down))
        core = Box(lower, upper)
        if (lower > upper).any() or not self.system.within_bounds(core):
            return None
        if (lower == upper)[~constant].all():
            leaves = [Leaf(Kind.UNIQUE, core, core)]
        else:
            leaves = [Leaf(Kind.INNER if (lower == upper)[constant].all() else Kind.EXISTS, core)]
        for index in np.flatnonzero(box.lower < lower).tolist():
            leaves.append(_sliver(box, index, box.lower[index], lower[index]))
        for index in np.flatnonzero(upper < box.upper).tolist():
            leaves.append(_sliver(box, index, upper[index], box.upper[index]))
        return leaves

    def settle(self, box: Box, budget: Budget) -> Leaf | None:
        """A leaf that covers the solutions of a small box, or None if there is none."""
        system = self.system
        if is_refuted_far_out(system.problem, box, budget):
            return None
        if not self._integers_are_fixed(box):
            return Leaf(Kind.UNDECIDED, box)
        if not system.continuous.any():
            return self._only_candidate(box, box, np.zeros(system.size, dtype=bool), budget)
        zero = None if system.is_uncertain else self.newton.isolate(box, budget)
        if zero is None:
            return Leaf(Kind.UNDECIDED, box)
        solved = np.zeros(system.size, dtype=bool)
        solved[zero.equations] = True
        return self._only_candidate(zero.box, zero.region, solved, budget)

    def _only_candidate(self, box: Box, region: Box, solved: Bools, budget: Budget) -> Leaf | None:
        """One point of the region meets the solved equations, and it lies in the box. It is a
        solution if the rest holds all over the box, or if the region is proved to hold any."""
        variables = self.system.problem.variables
        hold, fail = self.system.verdicts(box, budget)
        kept = box.intersect(Box(variables.lower.down, variables.upper.up))
        if kept is None or fail.any():
            return None
        if self._plugins and self._plugins.contract(kept, budget) is None:
            return None
        holds = (hold | solved)[self._binding].all() and self.system.within_bounds(box)
        if holds and self._suits_plugins(box):
            return Leaf(Kind.UNIQUE, box, region)
        point = self.point_near(kept, budget)
        if point and inside(point, region):
            return Leaf(Kind.UNIQUE, kept.intersect(point) or kept, region)
        if not (self.system.continuous.any() or self.system.is_uncertain) and self._fails(
            box, budget
        ):
            return None
        return Leaf(Kind.UNDECIDED, kept, region)

    def _fails(self, box: Box, budget: Budget) -> bool:
        variables = self.system.problem.variables
        fixed = np.flatnonzero(self.system.constant).tolist()
        fractions = {index: Fraction(variables.lower[index]) for index in fixed}
        known = Known(box.lower, fractions, self.system.continuous)
        open_ones = np.flatnonzero(~self.system.verdicts(box, budget)[0])
        try:
            return fail_exactly(self.system, open_ones, known, box, budget)
        except StoppedError:
            return False

    def _holds(self, box: Box, budget: Budget) -> bool:
        """For all the data, or else for one choice of it where that is enough."""
        systems = [self.system] if self._robust else [self.system, *self.choices]
        return any(system.verdicts(box, budget)[0][self._binding].all() for system in systems)

    def _integers_are_fixed(self, box: Box) -> bool:
        return not (self._integer & (box.lower < box.upper)).any()

    def _suits_plugins(self, box: Box) -> bool:
        return self._plugins.holds(box) if self._plugins else not self.system.problem.custom


def _sliver(box: Box, index: int, start: float, end: float) -> Leaf:
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[index], upper[index] = start, end
    return Leaf(Kind.UNDECIDED, Box(lower, upper))
