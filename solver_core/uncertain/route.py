"""The route of a problem with uncertain data: an ordinary program if one is equivalent."""

import math
from collections.abc import Callable
from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core.linear.effort import Effort
from solver_core.linear.program import Bounds
from solver_core.linear.route import DEFAULT_TOLERANCE
from solver_core.model.answer import Answer, Status
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem
from solver_core.task import Task
from solver_core.uncertain.optimum import Optimum
from solver_core.uncertain.region import Means, Region
from solver_core.uncertain.rewrite import for_all_data, for_some_data
from solver_core.uncertain.search import Search

Route = Callable[[Task], Answer]

_POINT_EFFORT = 4e8  # for proving that a point exists, when nothing else is asked


def answer_uncertain(task: Task, plain: Route) -> Answer:
    """`plain` is the route for whatever is not linear, or no longer uncertain."""
    problem, options = task.problem, task.options
    has_rows = _has_uncertain_rows(problem)
    if options.robust and has_rows:
        rewriting = for_all_data(task.lifted, task.budget)
        return rewriting.answer(task, lambda rest: answer_uncertain(rest, plain))
    has_costs = _has_uncertain_costs(problem)
    if not ((has_rows or has_costs) and _is_linear(problem) and "ipm" in task.modules):
        return plain(task)
    region = Region(problem.rows, Bounds(problem.variables.lower, problem.variables.upper))
    # Declared signs come first: with those, an infeasible program has its conflict named.
    box: Box | None = Box(region.bounds.lower.down, region.bounds.upper.up)
    if has_costs or (box and region.halves.signless(box).any()):
        box = region.first_box(task.budget)
    if box is None:
        return Answer(status=Status.INFEASIBLE, modules={"ipm": np.arange(len(problem.rows))})
    if not (has_costs or region.halves.signless(box).any()):
        return for_some_data(problem, region, box).answer(task, plain)
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    means = Means(options.method, tolerance, Effort(math.inf), task.budget)
    if problem.objective or options.outer or options.inner:
        return Optimum(task, region, box, means).answer()
    return _with_point(plain(task), region, replace(means, effort=Effort(_POINT_EFFORT)))


def _with_point(answer: Answer, region: Region, means: Means) -> Answer:
    if answer.point or not answer.domains:
        return answer
    costs = Ranges.exactly(Numbers.doubles(np.zeros(len(answer.domains.lower))))
    search = Search(region, costs, Fraction(0), answer.domains, means).run()
    if search.point:
        return replace(answer, status=Status.FEASIBLE, point=search.point.box)
    if search.lower == math.inf:
        return Answer(status=Status.INFEASIBLE, modules=answer.modules)
    return replace(answer, stopped_by=answer.stopped_by or means.budget.stopped_by)


def _has_uncertain_rows(problem: Problem) -> bool:
    rows = problem.rows
    return any(data.uncertain.any() for data in (rows.coefficients, rows.lower, rows.upper))


def _has_uncertain_costs(problem: Problem) -> bool:
    objective = problem.objective
    return bool(objective and (objective.costs.uncertain.any() or objective.offset.uncertain.any()))


def _is_linear(problem: Problem) -> bool:
    curved = len(problem.relations) or (problem.objective and problem.objective.root is not None)
    return not (curved or problem.custom or problem.variables.integer.any())
