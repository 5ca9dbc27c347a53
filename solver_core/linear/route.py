"""The route of a problem that is a linear program and nothing else."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core import suboptimal
from solver_core.linear.conflict import conflict_of
from solver_core.linear.domains import domains_under
from solver_core.linear.estimates import with_inner, with_outer
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.duality import Proof
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.feasibility import is_interior
from solver_core.linear.solve import BRIEF_WORK, FULL_WORK, Ladder
from solver_core.model.answer import Answer, Provenance, Status, Stop
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.stoppable import unless_stopped
from solver_core.task import Task

DEFAULT_TOLERANCE = 1e-9
NO_CERTIFICATE = "There is no certificate"
_QUICK_TO_CERTIFY = 50_000  # nonzeros, whose certificate is written even after a stop


def as_program(problem: Problem) -> Program | None:
    """The problem as a minimisation, if it is continuous, linear and certain."""
    if not problem.is_linear_program:
        return None
    variables, rows, objective = problem.variables, problem.rows, problem.objective
    matrix = Matrix(rows.starts, rows.columns, rows.coefficients.low, len(variables))
    sides = Bounds(rows.lower.low, rows.upper.high)
    system = System(matrix, sides, Bounds(variables.lower, variables.upper))
    if objective is None:
        return Program.feasibility(system)
    costs, offset = objective.costs.low, Fraction(objective.offset.low[0])
    if objective.maximize:
        return Program(system, -costs, -offset)
    return Program(system, costs, offset)


def solve_program(task: Task, program: Program) -> Answer:
    """The optimum, or without an objective just whether there is a point. Then the estimates."""
    options, budget, objective = task.options, task.budget, task.problem.objective
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    is_brief = not (objective or options.certificate or options.outer or options.inner)
    enclosure = Enclosure(program, tolerance)
    ladder = Ladder(enclosure, options.method, budget, BRIEF_WORK if is_brief else FULL_WORK)
    answer = replace(_climb(task, ladder, enclosure), iterations=ladder.iterations)
    if objective and enclosure.point and enclosure.multipliers:
        box = enclosure.multipliers.box
        box = Box(-box.upper, -box.lower) if objective.maximize else box
        answer = replace(answer, multipliers=box)
    if not enclosure.settled:
        answer = replace(answer, stopped_by=budget.stopped_by or Stop.PRECISION)
    if answer.domains and options.outer:
        answer = with_outer(answer, task, enclosure, answer.domains)
    if answer.domains and options.inner:
        answer = with_inner(answer, task, enclosure)
    return _with_certificate(answer, task, enclosure) if options.certificate else answer


def _with_certificate(answer: Answer, task: Task, enclosure: Enclosure) -> Answer:
    from solver_core.linear.certificate import write

    def certified() -> Answer:
        return replace(answer, certificate=write(task.original, task.lifted, enclosure))

    if len(enclosure.program.system.matrix.columns) <= _QUICK_TO_CERTIFY:
        return certified()
    return unless_stopped(certified, task.budget) or replace(
        answer,
        stopped_by=task.budget.stopped_by,
        notes=(*answer.notes, f"{NO_CERTIFICATE}: the work was stopped before it was written."),
    )


def _climb(task: Task, ladder: Ladder, enclosure: Enclosure) -> Answer:
    """Runs the ladder, and tells a listener of each tighter enclosure."""
    known: Box | None = None
    told = (-np.inf, np.inf)
    for _ in ladder.steps(task.is_followed):
        is_news = (enclosure.lower, enclosure.upper) != told and not enclosure.settled
        if is_news and task.report and task.is_followed():
            answer = _answer(task, enclosure, known, propagate=False)
            told, known = (enclosure.lower, enclosure.upper), answer.domains
            task.report(answer)
    if enclosure.status == Status.INFEASIBLE:
        return Answer(
            status=Status.INFEASIBLE,
            modules={"ipm": np.arange(len(task.problem.rows))},
            proofs=_provenances(infeasible=enclosure.farkas),
            conflict=conflict_of(enclosure, task.budget),
        )
    return _answer(task, enclosure, known, propagate="propagation" in task.modules)


def _answer(task: Task, enclosure: Enclosure, known: Box | None, propagate: bool) -> Answer:
    objective, point, multipliers = task.problem.objective, enclosure.point, enclosure.multipliers
    level = np.inf if enclosure.ray else suboptimal.level(enclosure.upper, task.options)
    domains = domains_under(level, enclosure, propagate, task.budget)
    rows = np.arange(len(task.problem.rows))
    answer = Answer(
        status=Status.FEASIBLE if point else Status.NARROWED,
        domains=(known and known.intersect(domains)) or domains,
        point=point.box if point else None,
        modules={"ipm": rows} | ({"propagation": rows} if propagate else {}),
        proofs=_provenances(feasible=point),
        stably_feasible=point is not None
        and (point.is_interior or is_interior(enclosure.program.system, point.box)),
    )
    if objective is None:
        return answer
    lower, upper = enclosure.lower, enclosure.upper
    proofs = _provenances(lower=multipliers, upper=point)
    if objective.maximize:
        lower, upper = 0.0 - upper, 0.0 - lower
        proofs = _provenances(lower=point, upper=multipliers)
    if enclosure.status == Status.UNBOUNDED:
        proofs = _provenances(feasible=point, unbounded=enclosure.ray)
    elif point:
        absolute, relative = suboptimal.own_epsilons(lower, upper)
        answer = replace(answer, point_epsilon=absolute, point_relative_epsilon=relative)
    return replace(answer, status=enclosure.status, objective=(lower, upper), proofs=proofs)


def _provenances(**claims: Proof | None) -> dict[str, Provenance]:
    return {
        claim: Provenance(proof.route, proof.witness.rung)
        for claim, proof in claims.items()
        if proof
    }
