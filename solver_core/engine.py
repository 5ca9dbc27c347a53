"""The two questions that the engine answers, and the route that each problem takes."""

import math
import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from solver_core import blas, hints, overflow, registry
from solver_core.background import Listener, Patient
from solver_core.budget import Budget, StoppedError
from solver_core.lifting import lift
from solver_core.lifting.switches import without_switches
from solver_core.linear.route import NO_CERTIFICATE, as_program, solve_program
from solver_core.model.answer import Answer, Boxes, Kind, Status, Stop
from solver_core.model.arrays import Ints
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.narrowing import narrow_domains
from solver_core.plugins import Plugins
from solver_core.router import initial_box
from solver_core.search.integer.route import as_integer_program, solve_integer_program
from solver_core.search.optimum.route import solve_globally
from solver_core.search.solutions.route import find_solutions
from solver_core.self_check import self_check
from solver_core.task import Task
from solver_core.uncertain.errors import NOTHING_UNCERTAIN, with_errors
from solver_core.uncertain.route import answer_uncertain

_NO_CERTIFICATE = (
    "There is no certificate: only linear programs with no uncertain data, solved by the ipm "
    "module, have one."
)
_STOPPED_EARLY = (
    "The work stopped while the model was being rewritten: the domains are as declared."
)


def narrow(
    problem: Problem, options: Options, budget: Budget, listener: Listener | None = None
) -> Answer:
    """Domains that hold every feasible point, for a bounded effort."""
    answer = _run(narrow_domains, replace(problem, objective=None), options, budget, listener)
    return hints.about_floats(answer, problem, options, budget, narrow)


def solve(
    problem: Problem, options: Options, budget: Budget, listener: Listener | None = None
) -> Answer:
    """The optimum if there is an objective, and else the solutions."""
    answer = _run(_solve, problem, options, budget, listener)
    if _STOPPED_EARLY in answer.notes and answer.domains and not problem.objective:
        lower, upper = answer.domains
        answer = replace(answer, boxes=Boxes((Kind.UNDECIDED,), lower[None], upper[None]))
    return hints.about_floats(answer, problem, options, budget, narrow, solve)


@overflow.unreported()
def _run(
    route: Callable[[Task], Answer],
    problem: Problem,
    options: Options,
    budget: Budget,
    listener: Listener | None,
) -> Answer:
    self_check()
    blas.find()
    modules = registry.choose(options.modules)
    started = time.perf_counter()  # the three above load things, once in a process
    try:
        plain = lift(problem, budget)
        budget.check_after(len(plain.problem.rows.columns) - len(problem.rows.columns))
        lifted = with_errors(plain, options.uncertainty, budget)
        task = Task(problem, without_switches(lifted, budget), options, modules, budget)
    except StoppedError as stopped:
        return _as_declared(problem, options, stopped.stop, started)
    Plugins(task)  # refuses a custom constraint that no module takes
    notes = (NOTHING_UNCERTAIN,) if options.uncertainty and lifted is plain else ()

    def finished(answer: Answer) -> Answer:
        answer = task.ledger.signed(replace(answer, notes=answer.notes + notes))
        return replace(_as_written(answer, task), seconds=time.perf_counter() - started)

    if listener:
        task = replace(task, report=lambda answer: listener(finished(answer)))
    if isinstance(listener, Patient):
        task = replace(task, quiet_until=started + listener.seconds)
    # Only the search over integers knows of switches, and does better with them than without.
    if len(problem.switches) and "ipm" in task.modules and (mixed := as_integer_program(lifted)):
        route = partial(solve_integer_program, model=mixed)
    try:
        with blas.one_thread():
            answer = answer_uncertain(task, route)
    except StoppedError as stopped:  # while the route was setting up
        return _as_declared(problem, options, stopped.stop, started)
    is_explained = any(note.startswith(NO_CERTIFICATE) for note in answer.notes)
    if options.certificate and answer.certificate is None and not is_explained:
        answer = replace(answer, notes=(*answer.notes, _NO_CERTIFICATE))
    return finished(answer)


def _as_declared(problem: Problem, options: Options, stop: Stop, started: float) -> Answer:
    """What is known before any work: the solutions lie within the declared domains."""
    seconds, domains = time.perf_counter() - started, initial_box(problem)
    notes = (f"{NO_CERTIFICATE}: the work was stopped first.",) if options.certificate else ()
    if domains is None:
        return Answer(status=Status.INFEASIBLE, notes=notes, seconds=seconds)
    return Answer(
        status=Status.NARROWED,
        stopped_by=stop,
        objective=(-math.inf, math.inf) if problem.objective else None,
        domains=domains,
        notes=(_STOPPED_EARLY, *notes),
        seconds=seconds,
    )


def _solve(task: Task) -> Answer:
    objective = task.problem.objective
    program = as_program(task.problem) if "ipm" in task.modules else None
    if objective and program:
        return solve_program(task, program)
    if "ipm" in task.modules and (mixed := as_integer_program(task.lifted)):
        return solve_integer_program(task, mixed)
    if objective:
        return solve_globally(task, objective)
    return find_solutions(task)


def _as_written(answer: Answer, task: Task) -> Answer:
    """The answer with its constraints numbered as in the original problem."""
    origin, conflict = task.lifted.origin, answer.conflict
    modules = {name: _distinct(origin[taken]) for name, taken in answer.modules.items()}
    if conflict:
        conflict = replace(conflict, constraints=_distinct(origin[conflict.constraints]))
    return replace(answer, modules=modules, conflict=conflict)


def _distinct(numbers: Ints) -> Ints:
    """As `np.unique`, whose hashing is many times slower on a large model."""
    return np.flatnonzero(np.bincount(numbers))
