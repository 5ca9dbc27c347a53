"""Adds the paper's estimates of a suboptimal set to an answer: the outer and the inner box."""

from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from solver_core import suboptimal
from solver_core.linear.ends.outer import Outer, outer_box
from solver_core.linear.inner import inner_box
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.solve import Ladder
from solver_core.model.answer import Answer
from solver_core.model.box import Box
from solver_core.model.numbers import round_down
from solver_core.task import Task


def with_outer(answer: Answer, task: Task, enclosure: Enclosure, box: Box) -> Answer:
    """Tightens the chosen domains of a box that holds the set."""

    def with_ends(outer: Outer) -> Answer:
        return replace(answer, domains=outer.box, outer_gaps=Box(*outer.gaps))

    def report(outer: Outer) -> None:
        if task.report:
            task.report(replace(with_ends(outer), progress=(outer.done, outer.total)))

    options, budget = task.options, task.budget
    level, chosen = partial(suboptimal.level, options=options), options.outer_indices(task.problem)
    outer = outer_box(enclosure, level, box, chosen, options.method, budget, report)
    stopped_by = budget.stopped_by if outer.done < outer.total else None
    return replace(with_ends(outer), stopped_by=answer.stopped_by or stopped_by)


def with_inner(answer: Answer, task: Task, enclosure: Enclosure) -> Answer:
    """Adds a box of feasible, ε-optimal points, or says why there is none."""
    program, options = enclosure.program, task.options
    level = suboptimal.level(_close_lower_bound(task, enclosure), options)
    box = None
    if enclosure.point and level > -np.inf:
        x = enclosure.point.box.lower / 2 + enclosure.point.box.upper / 2
        box = inner_box(program.under(Fraction(level), round_down), x, task.budget, options.method)
    answer = replace(answer, stopped_by=answer.stopped_by or task.budget.stopped_by)
    if box and (box.lower < box.upper).all():
        return replace(answer, inner=box, stably_feasible=True)
    what = "The inner box has sides of zero width" if box else "There is no inner box"
    return replace(answer, inner=box, notes=(*answer.notes, f"{what}: {_why(task, enclosure)}."))


def _close_lower_bound(task: Task, enclosure: Enclosure) -> float:
    """A lower bound that gives away only a small part of ε."""
    lower, upper = enclosure.lower, enclosure.upper
    if np.isfinite([lower, upper]).all():
        allowed = (suboptimal.level(lower, task.options) - Fraction(lower)) / 1000
        if 0 < allowed < upper - lower:
            closer = Enclosure(enclosure.program, float(allowed) / max(1, abs(lower)))
            return max(lower, Ladder(closer, task.options.method, task.budget).run().lower)
    return lower


def _why(task: Task, enclosure: Enclosure) -> str:
    system, options = enclosure.program.system, task.options
    equalities = (system.sides.order == 0) & (np.diff(system.matrix.starts) > 0)
    if enclosure.ray:
        return "the objective is unbounded, so no point is near-optimal"
    if task.budget.stopped_by:
        return "the work was stopped"
    if equalities.any() or (system.bounds.order == 0).any():
        return "equalities or fixed variables leave the set no interior"
    if enclosure.program.costs.values.any() and not (options.epsilon or options.relative_epsilon):
        return "the optimal set has no interior, so give an epsilon above 0"
    return "no interior was found that doubles can resolve"
