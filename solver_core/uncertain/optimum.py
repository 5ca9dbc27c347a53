"""Answers a linear problem that no ordinary program is equivalent to."""

import math
from contextlib import suppress
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core import suboptimal
from solver_core.budget import StoppedError
from solver_core.linear.inner import inner_box
from solver_core.linear.proofs.feasibility import is_interior
from solver_core.model.answer import Answer, Status, Stop
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges, round_down, round_up
from solver_core.task import Task
from solver_core.uncertain.contraction import contract
from solver_core.uncertain.costs import Worst, worst_optimum
from solver_core.uncertain.ends import Ends, search_ends
from solver_core.uncertain.region import Means, Region
from solver_core.uncertain.search import Search

_DOMAINS_EFFORT = 4e8  # for domains that need not be tight
_SOMETIMES_UNBOUNDED = "The objective is unbounded for some costs in the range."
_NO_INNER = "There is no inner box: none was found around the proved point."
_FLAT_INNER = (
    "The inner box has sides of zero width: no interior was found around the proved point."
)


class Optimum:
    """Encloses the least and the greatest optimal value, as a minimisation. Then the estimates."""

    def __init__(self, task: Task, region: Region, box: Box, means: Means) -> None:
        self._task, self._region, self._box, self._means = task, region, box, means
        objective = task.problem.objective
        costs = Ranges.exactly(Numbers.doubles(np.zeros(len(box.lower))))
        offset = Ranges.of([(0, 0)])
        if objective:
            costs, offset = objective.costs, objective.offset
            costs, offset = (-costs, -offset) if objective.maximize else (costs, offset)
        self._costs, self._offsets = costs, (Fraction(offset.low[0]), Fraction(offset.high[0]))
        self._is_plain = not (costs.uncertain.any() or offset.uncertain.any())
        self._best = Search(region, costs, self._offsets[0], box, means)
        self._worst = Worst()
        self._told: tuple[object, ...] = ()

    def answer(self) -> Answer:
        task, best, means = self._task, self._best, self._means
        for _ in best.steps():
            self._worst = Worst.of(best) if self._is_plain else self._worst
            self._tell()
        if best.lower == math.inf:
            return Answer(status=Status.INFEASIBLE, modules=self._so_far().modules)
        if best.point and not self._is_plain:
            parts = (self._region, self._costs, self._offsets[1], best, self._box, means)
            with suppress(StoppedError):  # the last enclosure stands
                for self._worst in worst_optimum(*parts):
                    self._tell()
        region = self._region.under(self._costs, self._outer_cut())
        has_slack = task.options.epsilon or task.options.relative_epsilon
        only_least = task.problem.objective and self._is_plain and not has_slack
        with means.at_most(math.inf if task.options.outer is True else _DOMAINS_EFFORT) as brief:
            domains = contract(region, best.minimisers if only_least else self._box, brief)
        if domains is None:
            return Answer(status=Status.INFEASIBLE, modules=self._so_far().modules)
        is_stable = best.point and is_interior(self._region.piece(best.signs), best.point.box)
        answer = replace(self._so_far(), domains=domains, stably_feasible=bool(is_stable))
        if not (best.settled and self._worst.is_settled(means.tolerance)):
            answer = replace(answer, stopped_by=task.budget.stopped_by or Stop.PRECISION)
        if best.ray and not self._worst.unbounded:
            answer = replace(answer, notes=(_SOMETIMES_UNBOUNDED,))
        if task.options.outer:
            answer = self._with_outer(answer, region, domains)
        return self._with_inner(answer) if task.options.inner else answer

    def _tell(self) -> None:
        if self._task.report and self._best.lower < math.inf:
            answer = self._so_far()
            if (answer.status, answer.objective) != self._told:
                self._told = answer.status, answer.objective
                self._task.report(answer)

    def _so_far(self) -> Answer:
        best, worst, objective = self._best, self._worst, self._task.problem.objective
        answer = Answer(
            status=Status.FEASIBLE if best.point else Status.NARROWED,
            domains=self._box,
            point=best.point.box if best.point else None,
            modules={"ipm": np.arange(len(self._region.rows))},
        )
        if objective is None:
            return answer
        if worst.unbounded:
            answer = replace(answer, status=Status.UNBOUNDED)
        elif best.point and not best.ray:
            if best.settled and worst.is_settled(self._means.tolerance):
                answer = replace(answer, status=Status.OPTIMAL)
            # The point is ε-optimal for the costs that suit it best.
            absolute, relative = suboptimal.own_epsilons(best.lower, best.upper)
            answer = replace(answer, point_epsilon=absolute, point_relative_epsilon=relative)
        ends = best.lower, worst.upper
        return replace(
            answer, objective=(0.0 - ends[1], 0.0 - ends[0]) if objective.maximize else ends
        )

    def _outer_cut(self) -> float:
        """The most that c·x can be at a point that is ε-optimal for c, whatever the offset.

        level(v + d) - d rises with the optimum v of c·x, and is convex in the offset d.
        """
        top, options = self._worst.upper, self._task.options
        if not self._task.problem.objective or self._worst.unbounded or math.isinf(top):
            return math.inf
        value = Fraction(top) - self._offsets[1]
        return max(round_up(suboptimal.level(value + d, options) - d) for d in self._offsets)

    def _core(self) -> Region | None:
        """Points that are surely ε-optimal: for some costs they are that near the least optimum."""
        if not self._task.problem.objective:
            return self._region
        if math.isinf(self._best.lower):
            return None
        level = suboptimal.level(Fraction(self._best.lower), self._task.options)
        return self._region.under(self._costs, round_down(level - self._offsets[0]))

    def _with_outer(self, answer: Answer, region: Region, box: Box) -> Answer:
        task, best = self._task, self._best
        chosen = task.options.outer_indices(task.problem)
        core = region if self._worst.unbounded else self._core()
        has_solutions = bool(best.point) and best.lower > -math.inf
        total = 2 * len(chosen)
        for done, ends in enumerate(search_ends(region, core, box, chosen, self._means), 1):
            if ends.box is None:
                return Answer(status=Status.INFEASIBLE, modules=answer.modules)
            gaps = np.where(
                np.isin(np.arange(len(box.lower)), chosen), _gaps(ends, has_solutions), np.inf
            )
            answer = replace(answer, domains=ends.box, outer_gaps=Box(gaps[0], gaps[1]))
            if task.report:
                task.report(replace(answer, stopped_by=None, progress=(done, total)))
        return replace(answer, stopped_by=answer.stopped_by or task.budget.stopped_by)

    def _with_inner(self, answer: Answer) -> Answer:
        """The box lies in the convex piece that holds the proved point."""
        core, best, task, box = self._core(), self._best, self._task, None
        if core and best.point:
            x = best.point.box.lower / 2 + best.point.box.upper / 2
            box = inner_box(core.piece(best.signs), x, task.budget, task.options.method)
        answer = replace(answer, inner=box, stopped_by=answer.stopped_by or task.budget.stopped_by)
        if box and (box.lower < box.upper).all():
            return replace(answer, stably_feasible=True)
        return replace(answer, notes=(*answer.notes, _FLAT_INNER if box else _NO_INNER))


def _gaps(ends: Ends, has_solutions: bool) -> Floats:
    """How far each end may be from the best. If there is a solution, it is within the far end."""
    least, reached = ends
    if has_solutions:
        reached = np.minimum(reached, -np.roll(least, len(least) // 2))
    with np.errstate(all="ignore"):
        return np.where(reached == least, 0.0, np.nextafter(reached - least, np.inf)).reshape(2, -1)
