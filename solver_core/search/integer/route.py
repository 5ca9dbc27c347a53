"""The route of a linear problem with integer variables or switches, and an objective."""

import math
import time
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from functools import partial

import numpy as np

from solver_core import suboptimal
from solver_core.lifting import Lifted
from solver_core.linear.program import Program, unit_costs
from solver_core.linear.route import as_program
from solver_core.model.answer import Answer, Status, Stop, within_tolerance
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, round_up
from solver_core.model.problem import Switches
from solver_core.router import Router, initial_box
from solver_core.search.integer.program import IntegerProgram
from solver_core.search.integer.tree import Setting, Tree
from solver_core.task import Task

_DEFAULT_TOLERANCE = 1e-4
_OUTER_TOLERANCE = 1e-9
_REPORT_EVERY = 0.05  # seconds


def as_integer_program(lifted: Lifted) -> IntegerProgram | None:
    """The problem as a minimisation, if it is linear and certain and has integer variables."""
    problem = lifted.problem
    integer = problem.variables.integer
    if not (problem.objective and integer.any()):
        return None
    variables = replace(problem.variables, integer=np.zeros_like(integer))
    program = as_program(replace(problem, variables=variables, switches=Switches.empty()))
    return IntegerProgram(program, integer, problem.switches) if program else None


def solve_integer_program(task: Task, model: IntegerProgram) -> Answer:
    """The task's problem is the same as the model, with no switches."""
    options, budget = task.options, task.budget
    router = Router(task.problem, ["propagation"] if "propagation" in task.modules else [])
    modules = {"ipm": np.arange(len(task.lifted.origin)), **router.claims}
    box = initial_box(task.problem)
    if box is None:
        return Answer(status=Status.INFEASIBLE)
    tolerance = _DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    level = partial(suboptimal.level, options=options)
    setting = Setting(options.method, tolerance, level, router, budget)
    tree = Tree(model, box, setting)
    due = 0.0
    for _ in tree.steps():
        if task.report and time.monotonic() >= due and tree.lower < math.inf:
            task.report(replace(_answer(task, tree, tolerance), modules=modules))
            due = time.monotonic() + _REPORT_EVERY
    if tree.lower == math.inf and not tree.point:
        return Answer(status=Status.INFEASIBLE, modules=modules)
    answer = replace(_answer(task, tree, tolerance), modules=modules)
    if answer.status not in (Status.OPTIMAL, Status.UNBOUNDED):
        stop = Stop.EFFORT if tree.is_exhausted else Stop.PRECISION
        return replace(answer, stopped_by=budget.stopped_by or stop)
    if options.outer and answer.status == Status.OPTIMAL:
        for tighter in _outer(task, model, tree, setting, answer):
            answer = tighter
            if task.report:
                task.report(answer)
        answer = replace(answer, progress=None, stopped_by=budget.stopped_by)
    if options.inner:
        answer = replace(answer, notes=("There is no inner box: integers leave no interior.",))
    return answer


def _answer(task: Task, tree: Tree, tolerance: float) -> Answer:
    lower, upper, objective = tree.lower, tree.upper, task.problem.objective
    status = Status.FEASIBLE if tree.point else Status.NARROWED
    if tree.is_unbounded:
        status = Status.UNBOUNDED
    elif within_tolerance(lower, upper, tolerance):
        status = Status.OPTIMAL
    epsilons = suboptimal.own_epsilons(lower, upper) if tree.point else (None, None)
    return Answer(
        status=status,
        objective=(0.0 - upper, 0.0 - lower)
        if objective and objective.maximize
        else (lower, upper),
        domains=tree.domains(),
        point=tree.point.box if tree.point else None,
        point_epsilon=epsilons[0],
        point_relative_epsilon=epsilons[1],
    )


def _outer(
    task: Task, model: IntegerProgram, solved: Tree, setting: Setting, answer: Answer
) -> Iterator[Answer]:
    """One more search for each chosen end, under the objective cut."""
    box = solved.domains()
    width, chosen = len(box.lower), task.options.outer_indices(task.problem)
    system = model.program.under(Fraction(setting.level(solved.upper)), round_up)
    setting = setting._replace(tolerance=_OUTER_TOLERANCE, level=float)
    ends = np.concatenate([chosen, chosen + width])
    for done, end in enumerate(ends.tolist(), 1):
        if box.lower[end % width] < box.upper[end % width] and not task.budget.stopped_by:
            costs = Numbers.doubles(unit_costs(end >= width, end % width, width))
            tree = Tree(replace(model, program=Program(system, costs)), box, setting)
            for _ in tree.steps():
                pass
            least = np.concatenate([box.lower, -box.upper])
            least[end] = max(least[end], tree.lower)
            box = Box(least[:width], 0.0 - least[width:])
            yield replace(answer, domains=box, progress=(done, len(ends)))
