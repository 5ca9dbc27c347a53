"""Tight domains for the ε-optimal points: one more branch and bound for each end."""

import math
from collections.abc import Iterator

import numpy as np

from solver_core import suboptimal
from solver_core.model.answer import Stop, within_tolerance
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import round_down
from solver_core.search.optimum.bounding import Solution
from solver_core.search.optimum.search import Search
from solver_core.search.optimum.tree import Tree, hull
from solver_core.task import Task

_STEPS_AN_END = 500


class Outer:
    """Ends are numbered as in a tree. The search must have found a solution."""

    def __init__(self, task: Task, search: Search, tolerance: float) -> None:
        self._task, self._search, self._tolerance = task, search, tolerance
        self._boxes, self._level = search.tree.boxes(), search.tree.level
        lower, upper = hull(self._boxes)
        self._least = np.concatenate([lower, -upper])
        # Some solution under the level reaches `_reached`, so no bound can pass it. Some solution
        # that is surely ε-optimal reaches `_surely`, since the optimum is at least `search.lower`.
        self._reached, self._surely = np.full((2, len(self._least)), np.inf)
        self._sure_level = round_down(suboptimal.level(search.lower, task.options))
        self.stopped_by: Stop | None = None
        self._note(search.best)

    @property
    def domains(self) -> Box:
        lower, negated = self._least.reshape(2, -1)
        return Box(lower.copy(), 0.0 - negated)

    @property
    def gaps(self) -> Box:
        """Each difference is rounded up."""
        with np.errstate(all="ignore"):
            gaps = np.nextafter(self._surely - self._least, np.inf)
        return Box(*np.where(np.isnan(gaps), np.inf, gaps).reshape(2, -1)[:, :-1])

    def run(self) -> Iterator[tuple[int, int]]:
        """Yields the number of ends done, and their total."""
        chosen = self._task.options.outer_indices(self._task.problem)
        ends = np.concatenate([chosen, chosen + len(self._least) // 2]).tolist()
        for done, end in enumerate(ends, 1):
            self._tighten(end)
            if stop := self._task.budget.stopped_by:
                self.stopped_by = stop
                return
            yield done, len(ends)

    def _tighten(self, end: int) -> None:
        search, level = self._search, self._level
        tree = Tree(search.narrower, search.splitter, self._boxes, end, level)
        most_cost = self._sure_level if self._sure_level >= search.upper else level
        while tree and not self._is_tight(tree.bound, end):
            if tree.steps >= _STEPS_AN_END or self._task.budget.stopped_by:
                self.stopped_by = Stop.EFFORT
                break
            found = tree.step()
            guess = found and search.finder.propose(*found, most_cost)
            if guess and _inner_ends(guess.box)[end] < self._reached[end]:
                self._note(search.finder.prove(guess.box.lower))
        self._least[end] = max(self._least[end], min(tree.bound, self._reached[end]))

    def _is_tight(self, bound: float, end: int) -> bool:
        reached = float(self._reached[end])
        return bound >= reached or within_tolerance(bound, reached, self._tolerance)

    def _note(self, solution: Solution | None) -> None:
        if solution and solution.most <= self._level:
            self._reached = np.minimum(self._reached, _inner_ends(solution.box))
            if solution.most <= self._sure_level:
                self._surely = np.minimum(self._surely, _inner_ends(solution.box))


def _inner_ends(box: Box) -> Floats:
    """For each end, a value that every point of the box reaches. The cost's ends are left open."""
    return np.concatenate([box.upper, [math.inf], -box.lower, [math.inf]])
