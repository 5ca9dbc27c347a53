"""Uncertain rows as ordinary ones, where nothing is lost, and the way back for the answer."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from solver_core.budget import Budget
from solver_core.lifting import Lifted
from solver_core.linear.program import Bounds, Matrix, System
from solver_core.linear.relaxation import Halves
from solver_core.model.answer import Answer, Conflict
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem, Rows, Variables
from solver_core.task import Task
from solver_core.uncertain.region import Region, widths

_ADDED = -1  # the source of a row that the model does not have


@dataclass(frozen=True, eq=False)
class Rewriting:
    """A system with the same solutions as a problem's rows, in its first variables."""

    given: Problem
    system: System
    sources: Ints  # for each row of the system
    explain: Callable[[Conflict], Conflict | None] = lambda conflict: conflict

    def answer(self, task: Task, route: Callable[[Task], Answer]) -> Answer:
        problem, options, report = self._problem(), task.options, task.report
        count = len(problem.constraint_names)
        lifted = Lifted(problem, np.arange(count), np.zeros(len(problem.rows), dtype=bool))
        outer = options.outer
        if outer is True and len(problem.variables) > len(self.given.variables):
            outer = self.given.variables.names
        inner = replace(
            task,
            original=self.given,
            lifted=lifted,
            options=replace(options, certificate=False, outer=outer),
            report=(lambda answer: report(self._restored(answer, task))) if report else None,
        )
        return self._restored(route(inner), task)

    def _problem(self) -> Problem:
        given, objective = self.given, self.given.objective
        matrix, sides, bounds = self.system.matrix, self.system.sides, self.system.bounds
        added = matrix.width - len(given.variables)
        integer = np.append(given.variables.integer, np.zeros(added, dtype=bool))
        names = given.variables.names + ("",) * added
        data = map(Ranges.exactly, (matrix.entries, sides.lower, sides.upper))
        if objective:
            zeros = Ranges.exactly(Numbers.doubles(np.zeros(added)))
            objective = replace(objective, costs=Ranges.join([objective.costs, zeros]))
        return replace(
            given,
            variables=Variables(names, bounds.lower, bounds.upper, integer),
            rows=Rows(("",) * matrix.height, matrix.starts, matrix.columns, *data),
            objective=objective,
        )

    def _restored(self, answer: Answer, task: Task) -> Answer:
        width, conflict = len(self.given.variables), answer.conflict
        relations = np.arange(len(task.problem.rows), len(task.problem.constraint_names))
        origin = np.concatenate([self.sources, relations])

        def numbered(constraints: Ints) -> Ints:
            return np.setdiff1d(origin[constraints], [_ADDED])

        def cropped(box: Box | None) -> Box | None:
            return box and Box(box.lower[:width], box.upper[:width])

        if conflict:
            ends = (side[side < width] for side in (conflict.lower, conflict.upper))
            conflict = self.explain(Conflict(numbered(conflict.constraints), *ends))
        return replace(
            answer,
            domains=cropped(answer.domains),
            point=cropped(answer.point),
            inner=cropped(answer.inner),
            outer_gaps=cropped(answer.outer_gaps),
            modules={name: numbered(taken) for name, taken in answer.modules.items()},
            conflict=conflict,
        )


def for_some_data(problem: Problem, region: Region, box: Box) -> Rewriting:
    """(6.2) to (6.4). The box holds the region, and leaves no sign that matters in doubt."""
    signs, bounds = box.lower >= 0, region.bounds

    def explain(conflict: Conflict) -> Conflict | None:
        """The conflict also rests on the signs, so it stands only where bounds declare them."""
        rows = problem.rows.take(conflict.constraints)
        columns = np.unique(rows.columns[rows.coefficients.uncertain])
        above, below = columns[signs[columns]], columns[~signs[columns]]
        if (bounds.lower.values[above] < 0).any() or (bounds.upper.values[below] > 0).any():
            return None
        lower, upper = np.union1d(conflict.lower, above), np.union1d(conflict.upper, below)
        return Conflict(conflict.constraints, lower, upper)

    return Rewriting(problem, region.piece(signs), region.halves.sources, explain)


def for_all_data(lifted: Lifted, budget: Budget) -> Rewriting:
    """With q = max(-x, 0), the most a·x is a⁺x + (a⁺ - a⁻) q, and the least a⁻x - (a⁺ - a⁻) q.

    A larger q only makes a row harder to meet, so q >= max(-x, 0) says the same, and is convex.
    """
    kept = np.flatnonzero(~lifted.redundant)
    given = replace(lifted.problem, rows=lifted.problem.rows.take(kept))
    halves, variables = Halves.of(given.rows, robust=True), given.variables
    box = Box(variables.lower.values, variables.upper.values)
    entries = np.flatnonzero(halves.signless(box))
    columns, parts = np.unique(halves.columns[entries], return_inverse=True)
    owners = halves.owners[entries]

    def coefficient(index: int) -> str:
        row = given.rows.names[halves.sources[owners[index]]]
        return f"the coefficient of {variables.names[columns[parts[index]]]!r:.80} in {row!r:.80}"

    spread = widths(halves.data.take(entries), coefficient, budget)
    plain = halves.scenario(box.upper > 0)
    matrix = Matrix.from_entries(
        np.concatenate([plain.rows, owners]),
        np.concatenate([plain.columns, plain.width + parts]),
        Numbers.join([plain.entries, (-spread).where(halves.least[owners], spread)]),
        (plain.height, plain.width + len(columns)),
    )
    system = System(matrix, halves.sides, Bounds(variables.lower, variables.upper))
    sources = np.concatenate([kept[halves.sources], np.full(len(columns), _ADDED)])
    return Rewriting(given, with_negative_parts(system, columns), sources)


def with_negative_parts(system: System, columns: Ints) -> System:
    """The system with a new last variable q >= max(-x, 0) for each of these columns x."""
    width, count = len(system.bounds.lower), len(columns)
    pairs = np.column_stack([columns, width + np.arange(count)]).ravel().astype(np.int32)
    sums = Matrix(2 * np.arange(count + 1), pairs, Numbers.doubles(np.ones(2 * count)), 0)
    matrix = replace(system.matrix, width=width + count).stack(sums)
    ends = Bounds(Numbers.doubles(np.zeros(count)), Numbers.doubles(np.full(count, np.inf)))
    return System(matrix, Bounds.join(system.sides, ends), Bounds.join(system.bounds, ends))
