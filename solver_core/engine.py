"""The two questions that the engine answers: `narrow` and `solve`."""

import math
import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from solver_core import blas, registry
from solver_core.budget import Budget
from solver_core.lifting import lift
from solver_core.linear.route import as_program, solve_program
from solver_core.model.answer import Answer, Status, Stop
from solver_core.model.box import Box
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.router import Router, initial_box
from solver_core.witness import proves_feasible

Route = Callable[[Problem, Box, Options, Budget], Answer]


def narrow(problem: Problem, options: Options, budget: Budget) -> Answer:
    """Domains that hold every feasible point, for a bounded effort."""
    return _run(_narrow, replace(problem, objective=None), options, budget)


def solve(problem: Problem, options: Options, budget: Budget) -> Answer:
    """The optimum if there is an objective, and else the solutions."""
    return _run(_solve, problem, options, budget)


def _run(route: Route, problem: Problem, options: Options, budget: Budget) -> Answer:
    started = time.perf_counter()
    options = replace(options, modules=registry.choose(options.modules))
    lifted = lift(problem)
    box = initial_box(problem)
    with blas.one_thread():
        answer = (
            route(lifted.problem, box, options, budget) if box else Answer(status=Status.INFEASIBLE)
        )
    modules = {name: np.unique(lifted.origin[taken]) for name, taken in answer.modules.items()}
    return replace(answer, modules=modules, seconds=time.perf_counter() - started)


def _narrow(problem: Problem, box: Box, options: Options, budget: Budget) -> Answer:
    router = Router(problem, options.modules)
    domains = router.contract(box, budget)
    if domains is None:
        return Answer(status=Status.INFEASIBLE, modules=router.claims)
    stopped_by = budget.stopped_by
    with np.errstate(invalid="ignore"):
        middle = domains.lower / 2 + domains.upper / 2
    guess = np.where(np.isfinite(middle), middle, np.clip(0.0, *domains))
    point = Box(guess, guess) if not stopped_by and proves_feasible(problem, guess) else None
    return Answer(
        status=Status.FEASIBLE if point else Status.NARROWED,
        stopped_by=stopped_by,
        domains=domains,
        point=point,
        modules=router.claims,
    )


def _solve(problem: Problem, box: Box, options: Options, budget: Budget) -> Answer:
    program = as_program(problem)
    if problem.objective and program and "ipm" in (options.modules or ()):
        answer = solve_program(program, problem.objective.maximize, box, options, budget)
        return replace(answer, modules={"ipm": np.arange(len(problem.rows))})
    answer = _narrow(problem, box, options, budget)
    if answer.status == Status.INFEASIBLE:
        return answer
    return replace(
        answer,
        stopped_by=answer.stopped_by or Stop.EFFORT,
        objective=(-math.inf, math.inf) if problem.objective else None,
        notes=("Only linear programs are searched; this model was narrowed.",),
    )
