"""Notes for users who have probably not written the model that they meant. They prove nothing."""

import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace

import numpy as np

from solver_core.budget import Budget
from solver_core.model.answer import Answer, Status, Stop
from solver_core.model.errors import InputError
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.model.validation import validate

Attempt = Callable[[Problem, Options, Budget], Answer]

DECIMAL_ADVICE = 'Model(floats="decimal")'
_LEAST_SECONDS, _MOST_SECONDS = 1.0, 10.0


def about_floats(
    answer: Answer, problem: Problem, options: Options, budget: Budget, *attempts: Attempt
) -> Answer:
    """Adds a note if the problem is infeasible, but not with its doubles read as decimals.

    The attempts, cheapest first, share about twice the time that the answer took.
    """
    if answer.status != Status.INFEASIBLE or budget.stopped_by:
        return answer
    started, reading = time.perf_counter(), _DecimalReading()
    decimal = reading.problem(problem)
    if not reading.differs:
        return answer
    seconds = min(max(2 * answer.seconds, _LEAST_SECONDS), _MOST_SECONDS, budget.seconds_left)
    brief = Budget(seconds, lambda: budget.stopped_by is not None)
    plain = replace(options, certificate=False, outer=False, inner=False)
    notes = answer.notes
    with suppress(InputError):  # a hint must not cost the answer
        validate(decimal)
        if finding := _finding(decimal, plain, brief, attempts):
            notes += (
                "A float means its exact double, so 0.1 is not 1/10. With each float read as the "
                f"decimal that it prints as, the model {finding}. For that reading, use "
                f"{DECIMAL_ADVICE}.",
            )
    return replace(answer, notes=notes, seconds=answer.seconds + time.perf_counter() - started)


def _finding(
    problem: Problem, options: Options, budget: Budget, attempts: tuple[Attempt, ...]
) -> str | None:
    for attempt in attempts:
        answer = attempt(problem, options, budget)
        if answer.status == Status.INFEASIBLE:
            return None
        if answer.status != Status.NARROWED:
            return "is feasible"
        if answer.stopped_by in (Stop.TIME_LIMIT, Stop.CANCELLED):
            return None
    return "is not proved infeasible"


class _DecimalReading:
    def __init__(self) -> None:
        self.differs = False

    def problem(self, problem: Problem) -> Problem:
        variables, rows, relations = problem.variables, problem.rows, problem.relations
        numbers, ranges = self._numbers, self._ranges
        return replace(
            problem,
            variables=replace(
                variables, lower=numbers(variables.lower), upper=numbers(variables.upper)
            ),
            rows=replace(
                rows,
                coefficients=ranges(rows.coefficients),
                lower=ranges(rows.lower),
                upper=ranges(rows.upper),
            ),
            graph=replace(problem.graph, constants=ranges(problem.graph.constants)),
            relations=replace(
                relations, lower=numbers(relations.lower), upper=numbers(relations.upper)
            ),
            custom=tuple(replace(c, parameters=numbers(c.parameters)) for c in problem.custom),
        )

    def _ranges(self, ranges: Ranges) -> Ranges:
        low = self._numbers(ranges.low)
        return Ranges(low, low if ranges.low is ranges.high else self._numbers(ranges.high))

    def _numbers(self, numbers: Numbers) -> Numbers:
        # A whole number may have come as an int, which reads the same either way.
        doubles = ~numbers.decimal & (numbers.values != np.floor(numbers.values))
        doubles[list(numbers.table)] = False
        self.differs = self.differs or bool(Numbers.decimals(numbers.values[doubles]).tails.any())
        return replace(numbers, decimal=numbers.decimal | doubles)
