"""The route of a problem that is a linear program and nothing else."""

from dataclasses import replace
from fractions import Fraction

import numpy as np

from solver_core.linear.conflict import conflict_of
from solver_core.linear.domains import domains_under
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.duality import Proof
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.solve import BRIEF_WORK, FULL_WORK, Ladder
from solver_core.model.answer import Answer, Provenance, Status, Stop
from solver_core.model.problem import Problem
from solver_core.task import Task

DEFAULT_TOLERANCE = 1e-9


def as_program(problem: Problem) -> Program | None:
    """The problem as a minimisation, if it is continuous, linear and certain."""
    variables, rows, objective = problem.variables, problem.rows, problem.objective
    data = [rows.coefficients, rows.lower, rows.upper]
    data += [objective.costs, objective.offset] if objective else []
    if len(problem.relations) or (objective and objective.root is not None):
        return None
    if variables.integer.any() or any(ranges.uncertain.any() for ranges in data):
        return None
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
    """The optimum, or without an objective just whether there is a point."""
    options, budget, objective = task.options, task.budget, task.problem.objective
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    work = FULL_WORK if objective or options.certificate else BRIEF_WORK
    enclosure = Ladder(Enclosure(program, tolerance), options.method, budget, work).run()
    answer = _answer(task, enclosure)
    if options.certificate:
        from solver_core.certificate.writer import write

        answer = replace(answer, certificate=write(task.original, task.lifted, enclosure))
    return answer


def _answer(task: Task, enclosure: Enclosure) -> Answer:
    objective, status = task.problem.objective, enclosure.status
    rows = np.arange(len(task.problem.rows))
    if status == Status.INFEASIBLE:
        return Answer(
            status=status,
            modules={"ipm": rows},
            proofs=_provenances(infeasible=enclosure.farkas),
            conflict=conflict_of(enclosure, task.budget),
        )
    point, multipliers = enclosure.point, enclosure.multipliers
    answer = Answer(
        status=Status.FEASIBLE if point else Status.NARROWED,
        stopped_by=None if enclosure.settled else task.budget.stopped_by or Stop.PRECISION,
        point=point.box if point else None,
        modules={"ipm": rows},
        proofs=_provenances(feasible=point),
    )
    if objective is None:
        return answer
    lower, upper = enclosure.lower, enclosure.upper
    proofs = _provenances(lower=multipliers, upper=point)
    if objective.maximize:
        lower, upper = 0.0 - upper, 0.0 - lower
        proofs = _provenances(lower=point, upper=multipliers)
    if status == Status.UNBOUNDED:
        proofs = _provenances(feasible=point, unbounded=enclosure.ray)
    propagate = "propagation" in task.modules
    level = np.inf if status == Status.UNBOUNDED else enclosure.upper
    return replace(
        answer,
        status=status,
        objective=(lower, upper),
        domains=domains_under(level, enclosure, propagate, task.budget),
        modules={"ipm": rows} | ({"propagation": rows} if propagate else {}),
        proofs=proofs,
    )


def _provenances(**claims: Proof | None) -> dict[str, Provenance]:
    return {
        claim: Provenance(proof.route, proof.witness.rung)
        for claim, proof in claims.items()
        if proof
    }
