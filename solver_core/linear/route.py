"""The route of a problem that is a linear program and nothing else."""

from fractions import Fraction

from solver_core.budget import Budget
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.solve import Ladder
from solver_core.model.answer import Answer, Status, Stop
from solver_core.model.box import Box
from solver_core.model.options import Options
from solver_core.model.problem import Problem

DEFAULT_TOLERANCE = 1e-9


def as_program(problem: Problem) -> Program | None:
    """The problem as a minimisation, if it is continuous, linear and certain."""
    variables, rows, objective = problem.variables, problem.rows, problem.objective
    if objective is None or objective.root is not None:
        return None
    data = (rows.coefficients, rows.lower, rows.upper, objective.costs, objective.offset)
    if len(problem.relations) or variables.integer.any() or any(d.uncertain.any() for d in data):
        return None
    matrix = Matrix(rows.starts, rows.columns, rows.coefficients.low, len(variables))
    sides = Bounds(rows.lower.low, rows.upper.high)
    system = System(matrix, sides, Bounds(variables.lower, variables.upper))
    costs, offset = objective.costs.low, Fraction(objective.offset.low[0])
    return (
        Program(system, -costs, -offset) if objective.maximize else Program(system, costs, offset)
    )


def solve_program(
    program: Program, maximize: bool, box: Box, options: Options, budget: Budget
) -> Answer:
    tolerance = DEFAULT_TOLERANCE if options.tolerance is None else options.tolerance
    enclosure = Ladder(Enclosure(program, tolerance), options.method, budget).run()
    lower, upper = enclosure.lower, enclosure.upper
    optimal = enclosure.settled
    weaker = Status.FEASIBLE if enclosure.point else Status.NARROWED
    return Answer(
        status=enclosure.status,
        stopped_by=None if optimal else budget.stopped_by or Stop.PRECISION,
        objective=(0.0 - upper, 0.0 - lower) if maximize else (lower, upper),
        domains=box,
        point=enclosure.point and enclosure.point.box,
    )
