"""The route of `narrow`: the modules in turn, and a cheap try at proving that a point exists."""

from dataclasses import replace

import numpy as np

from solver_core.linear.route import as_program, solve_program
from solver_core.model.answer import Answer, Status
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.plugins import Plugins
from solver_core.router import Router, initial_box
from solver_core.task import Task
from solver_core.witness import proves_feasible


def narrow_domains(task: Task) -> Answer:
    """The task has no objective."""
    problem, budget = task.problem, task.budget
    program = as_program(problem) if "ipm" in task.modules else None
    answer = solve_program(task, program) if program else Answer(status=Status.NARROWED)
    if answer.status == Status.INFEASIBLE:
        return answer
    if answer.outer_gaps and task.options.outer is True:
        return answer
    router = Router(problem, task.modules, Plugins(task))
    if task.options.outer and not program:
        router.lift_caps()
    box = answer.domains or initial_box(problem)
    domains = box and router.contract(box, budget)
    if domains is None:
        return Answer(status=Status.INFEASIBLE, modules=router.claims)
    answer = replace(answer, stopped_by=budget.stopped_by, domains=domains, modules=router.claims)
    return router.with_effort_noted(answer if answer.point else _with_point(answer, domains, task))


def _with_point(answer: Answer, domains: Box, task: Task) -> Answer:
    if answer.stopped_by:
        return answer
    with np.errstate(invalid="ignore", under="ignore"):
        middle = domains.lower / 2 + domains.upper / 2
    guess = np.where(np.isfinite(middle), middle, np.clip(0.0, *domains))
    if _is_solution(task, guess):
        return replace(answer, status=Status.FEASIBLE, point=Box(guess, guess))
    return replace(answer, stopped_by=task.budget.stopped_by)


def _is_solution(task: Task, x: Floats) -> bool:
    width = len(task.original.variables)
    # Variables that a rewriting added are not guessed well, and the original has none.
    problem = replace(task.original if len(x) > width else task.problem, custom=())
    plain = proves_feasible(problem, x[:width], task.options.robust, task.budget)
    return plain and Plugins(task).holds(Box(x, x))
