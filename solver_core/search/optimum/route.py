"""The route of `solve` for an objective that no linear route takes."""

import math
from dataclasses import replace

import numpy as np

from solver_core import suboptimal
from solver_core.model.answer import Answer, Status, within_tolerance
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Objective
from solver_core.plugins import Plugins
from solver_core.router import initial_box
from solver_core.search.optimum.epigraph import Epigraph, without_cost
from solver_core.search.optimum.outer import Outer
from solver_core.search.optimum.search import Search
from solver_core.search.optimum.tree import hull
from solver_core.task import Task

DEFAULT_TOLERANCE = 1e-4

_POLISHED = 64  # boxes that get a last contraction, for the sake of the domains
_OUTER_STEPS = 300  # more steps on the cost: the domains depend on its gap as on a square root
_NO_INNER = "There is no inner box: only linear programs have one."


def solve_globally(task: Task, objective: Objective) -> Answer:
    options = task.options
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    wants_outer = len(options.outer_indices(task.problem)) > 0
    epigraph = Epigraph.of(task.problem, objective, task.budget)
    root = initial_box(epigraph.problem)
    if root is None:
        return Answer(status=Status.INFEASIBLE)
    search = Search(task, epigraph, root, task.budget)
    answers = _Answers(task, search, tolerance, objective.maximize)
    for _ in search.run(tolerance):
        answers.tell()
    stopped_by = search.stopped_by
    if wants_outer and search.best and not stopped_by:
        for _ in search.run(tolerance**2, search.tree.steps + _OUTER_STEPS):
            answers.tell()
    answer = answers.current(_polished(search, task))
    if wants_outer and search.best and answer.domains:
        outer = Outer(task, search, tolerance)
        for progress in outer.run():
            if task.report:
                task.report(replace(answers.current([outer.domains]), progress=progress))
        answer = replace(answers.current([outer.domains]), outer_gaps=outer.gaps)
        stopped_by = stopped_by or outer.stopped_by
    if answer.status == Status.INFEASIBLE:
        return answer
    return replace(answer, stopped_by=stopped_by, notes=(_NO_INNER,) if options.inner else ())


class _Answers:
    """Each answer is at least as tight as the one before."""

    def __init__(self, task: Task, search: Search, tolerance: float, maximize: bool) -> None:
        self._task, self._search, self._tolerance = task, search, tolerance
        self._maximize, self._modules = maximize, _claims(task)
        self._domains: Box | None = None
        self._told, self._next_step = (-math.inf, math.inf), 1

    def tell(self) -> None:
        """Reports thin out as the tree grows, since each visits every box."""
        search, report = self._search, self._task.report
        steps, bounds = search.tree.steps, (search.lower, search.upper)
        if report and steps >= self._next_step and bounds != self._told:
            self._told, self._next_step = (
                bounds,
                steps + 1 + max(steps // 16, len(search.tree) // 32),
            )
            if boxes := search.tree.boxes():
                report(self.current(boxes))

    def current(self, boxes: list[Box]) -> Answer:
        """The boxes cover every ε-optimal solution."""
        search, best = self._search, self._search.best
        if not (boxes or best):
            return Answer(status=Status.INFEASIBLE, modules=self._modules)
        # Only a third-party module that contradicts itself can leave a solution but no box.
        domains = without_cost(hull(boxes)) if boxes else best and best.box
        self._domains = (domains and self._domains and domains.intersect(self._domains)) or domains
        lower, upper = search.lower, search.upper
        answer = Answer(
            status=Status.NARROWED,
            objective=(0.0 - upper, 0.0 - lower) if self._maximize else (lower, upper),
            domains=self._domains,
            modules=self._modules,
        )
        if best is None:
            return answer
        is_optimal = within_tolerance(lower, upper, self._tolerance)
        absolute, relative = suboptimal.own_epsilons(lower, upper)
        return replace(
            answer,
            status=Status.OPTIMAL if is_optimal else Status.FEASIBLE,
            point=best.box,
            point_epsilon=absolute,
            point_relative_epsilon=relative,
        )


def _polished(search: Search, task: Task) -> list[Box]:
    """The tree's boxes. If they are few, each meets the last cut on the cost."""
    boxes = search.tree.boxes()
    if len(boxes) > _POLISHED:
        return boxes
    kept = []
    for box in boxes:
        left = search.tree.cut(box)
        if left := left if task.budget.stopped_by else left and search.narrower.propagate(left):
            kept.append(left)
    return kept


def _claims(task: Task) -> dict[str, Ints]:
    ours = np.arange(task.problem.first_custom)
    used = ("propagation", "ipm") if "ipm" in task.modules else ("propagation",)
    return dict.fromkeys(used, ours) | Plugins(task).claims
