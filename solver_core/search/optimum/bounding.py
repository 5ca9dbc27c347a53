"""The two halves of the proof: boxes that keep every solution, and boxes that hold one."""

import math
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.plugins import Plugins
from solver_core.propagation.compose import WhileItPays, gain
from solver_core.propagation.gradients import Gradients
from solver_core.propagation.shaving import Shaving
from solver_core.propagation.system import middle
from solver_core.router import rounded_inward
from solver_core.search.existence import Prover
from solver_core.search.optimum.curvature import Around, Curvature
from solver_core.search.optimum.descent import Stationary
from solver_core.search.optimum.epigraph import Epigraph, without_cost
from solver_core.search.optimum.projection import Projection
from solver_core.search.relaxation import Least, Relaxation
from solver_core.task import Task
from solver_core.witness import proves_feasible

_MOST_ROUNDS = 3
_WORTH_A_ROUND = 0.9
_WORTH_A_DESCENT = 0.3  # the share of the cost's domain that it must remove
_LONGEST_REST = 256


class Narrower:
    """Contracts boxes whose last variable is the cost."""

    def __init__(self, task: Task, epigraph: Epigraph, setup: Budget = UNLIMITED) -> None:
        setup.check_after(epigraph.size)
        problems = (epigraph.scenarios() if task.options.robust else []) or [epigraph.problem]
        self._shavers = [Shaving(problem) for problem in problems]
        setup.check_after(epigraph.size)
        self._relaxations = [Relaxation(each) for each in problems if "ipm" in task.modules]
        self._plugins, self._budget = Plugins(task), task.budget
        self._integer = epigraph.problem.variables.integer
        self.curvature = Curvature(problems[0], epigraph.cost)
        self._around: WhileItPays | None = None
        self._touched: list[Floats] = []
        self._rest = self._rest_left = 0

    def focus(self, best: Stationary) -> None:
        """From now on the bounds are tightest near this point."""
        self._around = WhileItPays(Around(self.curvature, best), 0.1, _LONGEST_REST // 8)
        self._touched = [np.append(best.x, 0.0)]

    def propagate(self, box: Box) -> Box | None:
        left: Box | None = box
        if self._plugins:
            own = self._plugins.contract(without_cost(box), self._budget)
            left = own and Box(*map(np.append, own, (box.lower[-1], box.upper[-1])))
        for shaver in self._shavers:
            left = left and shaver.contract(left, self._budget)
        return left

    def narrow(self, box: Box, end: int) -> Least | None:
        """Works hardest on the given end. None if the box holds no solution."""
        left = self._around.contract(box, self._budget) if self._around else box
        least = left and self._relax(left, end)
        if least and end == len(box.lower) - 1:
            least = self._descend(least)
        left = least and rounded_inward(*least.box, self._integer)
        return least._replace(box=left) if least and left else None

    def _descend(self, least: Least) -> Least | None:
        """Bounds the cost about the box's own minimum, ever more rarely while that does not pay."""
        box = least.box
        if self._rest_left:
            self._rest_left -= 1
            return least
        start = middle(box) if least.point is None else least.point
        found = self.curvature.descend(start[:-1], box, self._budget)
        left = self.curvature.contract(box, found, self._budget) if found else box
        before, after = float(box.lower[-1]), float(left.lower[-1]) if left else math.inf
        paid = after > before and not after - before < _WORTH_A_DESCENT * (
            float(box.upper[-1]) - before
        )
        self._rest = self._rest // 4 if paid else min(2 * self._rest + 2, _LONGEST_REST)
        self._rest_left = self._rest
        if left and found and paid:
            return Least(left, np.append(found.x, after), least.blame)
        return left and least._replace(box=left)

    def _relax(self, box: Box, end: int) -> Least | None:
        for _ in range(_MOST_ROUNDS):
            left = self.propagate(box)
            for relaxation in self._relaxations:
                left = left and relaxation.contract(left, self._budget)
            if left is None:
                return None
            least = Least(left)
            for relaxation in self._relaxations:
                found = relaxation.least(least.box, end, self._budget, self._touched)
                if found is None:
                    return None
                moved = least.point is None or gain(least.box, found.box) > 0
                least = found if moved else least._replace(box=found.box)
            before, rounded = left, rounded_inward(*least.box, self._integer)
            if rounded is None:
                return None
            box = rounded
            if gain(without_cost(before), without_cost(box)) < _WORTH_A_ROUND:
                break
        return least._replace(box=box)


class Solution(NamedTuple):
    """A box that holds a feasible point, whose cost is within the two bounds for all data."""

    box: Box
    least: float
    most: float


class Finder:
    """Turns guesses into proved solutions."""

    def __init__(self, task: Task, epigraph: Epigraph, setup: Budget = UNLIMITED) -> None:
        problem = task.problem
        # Where the cost and a relation share data, the point must serve whatever their value.
        robust = task.options.robust or epigraph.shares_data
        setup.check_after(epigraph.size)
        self._projection = Projection(problem, epigraph, robust)
        setup.check_after(epigraph.size)
        # A best point often needs its data at an end, and any value of them will do.
        own = np.arange(len(problem.graph.constants))
        ends = [each.graph.constants.take(own) for each in epigraph.scenarios() if not robust]
        problems = [replace(problem, graph=replace(problem.graph, constants=end)) for end in ends]
        self._provers = [
            Prover(each, robust, task.lifted.redundant, setup) for each in (problem, *problems)
        ]
        data = problem.rows.coefficients, problem.rows.lower, problem.rows.upper
        self._has_loose_rows = not robust and any(each.uncertain.any() for each in data)
        self._problem = problem
        setup.check_after(epigraph.size)
        roots = np.array([epigraph.cost])
        self._cost = Gradients.of(epigraph.problem.graph, roots, len(problem.variables))
        self._plugins, self._budget = Plugins(task), task.budget

    def propose(self, x: Floats, box: Box, most_cost: float = math.inf) -> Solution | None:
        """Nothing is proved about what this returns."""
        moved = self._projection.onto(x, without_cost(box), most_cost, self._budget)
        return None if moved is None else self._priced(Box(moved, moved))

    def prove(self, x: Floats) -> Solution | None:
        boxes = [prover.near(x, self._budget) for prover in self._provers]
        if self._has_loose_rows and proves_feasible(self._problem, x, budget=self._budget):
            boxes.append(Box(x, x))
        solutions = (self._priced(box) for box in boxes if box and self._plugins.holds(box))
        return min(filter(None, solutions), key=lambda solution: solution.most, default=None)

    def _priced(self, box: Box) -> Solution | None:
        least, most, defined = self._cost.ranges(box)
        return Solution(box, float(least[0]), float(most[0])) if defined[0] else None
