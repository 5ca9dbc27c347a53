"""A linear model with its numbers spelt out: what the MPS and LP writers start from."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np

from solver_core.formats.conventions import objective_label
from solver_core.formats.mps.words import INFINITE_FROM
from solver_core.formats.source import quoted
from solver_core.formats.spelling import Unwritable, texts
from solver_core.lifting import lift
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Problem

Place = Callable[[int], str]


@dataclass(frozen=True, eq=False)
class LinearText:
    problem: Problem  # with rows alone
    objective_label: str
    costs: list[str]
    offset: str
    coefficients: list[str]
    sides: list[tuple[str, str]]
    bounds: list[tuple[str, str]]

    @staticmethod
    def of(problem: Problem) -> LinearText:
        problem = lift(problem).problem
        variables, rows, objective = problem.variables, problem.rows, problem.objective
        beyond = "is not linear with exact rational data"
        if len(problem.relations):
            raise Unwritable(f"the constraint {quoted(problem.relations.names[0])} {beyond}")
        if objective and objective.root is not None:
            raise Unwritable(f"the objective {beyond}")
        costs, offset = ["0"] * len(variables), "0"
        if objective:
            costs = _certain(objective.costs, named("the cost of", variables.names))
            (offset,) = _certain(objective.offset, lambda _: "the objective's constant")
        return LinearText(
            problem,
            objective_label(objective, set(rows.names)),
            costs,
            offset,
            _certain(rows.coefficients, coefficient_place(problem)),
            _limits(rows.lower, rows.upper, rows.names),
            _limits(
                Ranges.exactly(variables.lower), Ranges.exactly(variables.upper), variables.names
            ),
        )

    def check_names(self, legal: Callable[[str], bool]) -> None:
        for kind, names in (
            ("variable", self.problem.variables.names),
            ("constraint", self.problem.rows.names),
        ):
            for name in names:
                if not (name.isprintable() and legal(name)):
                    raise Unwritable(
                        f"the {kind} {quoted(name)} has a name that is not legal there"
                    )


def named(what: str, names: Sequence[str]) -> Place:
    return lambda index: f"{what} {quoted(names[index])}"


def coefficient_place(problem: Problem) -> Place:
    def place(entry: int) -> str:
        rows = problem.rows
        row = rows.names[np.searchsorted(rows.starts, entry, side="right") - 1]
        variable = problem.variables.names[rows.columns[entry]]
        return f"the coefficient of {quoted(variable)} in {quoted(row)}"

    return place


def check_finite(numbers: Numbers, place: Place) -> None:
    """Refuse the finite numbers that would read back as infinite limits."""
    sizes = np.abs(numbers.values)
    for index in np.flatnonzero((sizes >= float(INFINITE_FROM)) & (sizes < np.inf)).tolist():
        if not -INFINITE_FROM < numbers[index] < INFINITE_FROM:
            raise Unwritable(f"{place(index)} is 1e30 or more in size, which reads as infinite")


def _certain(data: Ranges, place: Place) -> list[str]:
    if data.uncertain.any():
        raise Unwritable(f"{place(int(data.uncertain.argmax()))} is uncertain")
    return texts(data.low, place)


def _limits(lower: Ranges, upper: Ranges, names: Sequence[str]) -> list[tuple[str, str]]:
    sides = []
    for side, data in (("lower", lower), ("upper", upper)):
        place = named(f"the {side} bound of", names)
        sides.append(_certain(data, place))
        check_finite(data.low, place)
    # One number has several spellings, and the writers compare the two sides as text.
    equal = (lower.low.compare(upper.low) == 0).tolist()
    return [(low, low if same else high) for low, high, same in zip(*sides, equal, strict=True)]
