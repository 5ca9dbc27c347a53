"""Caps on the size of one request. Time and memory are capped where the work runs."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from fractions import Fraction

from solver_core import formats
from solver_core.model.errors import InputError
from solver_core.model.numbers import Numbers
from solver_core.model.options import EXACT_OPTIONS, Options
from solver_core.model.problem import Problem


@dataclass(frozen=True, kw_only=True)
class Limits(formats.Limits):
    """The readers' limits, and those of a server. Each is set by the flag `--max-NAME`."""

    message_bytes: int = 2**30
    nonzeros: int = 20_000_000
    nodes: int = 20_000_000
    variables: int = 20_000_000
    constraints: int = 20_000_000
    batch: int = 100_000
    boxes: int = 10_000_000

    def exceeded(self, limit: str) -> str:
        return f"{super().exceeded(limit)} (the server's --max-{limit.replace('_', '-')})"

    def require(self, limit: str, amount: int, what: str) -> None:
        if amount > getattr(self, limit):
            raise InputError(f"{what}, {amount}, {self.exceeded(limit)}")


def check(problem: Problem, limits: Limits) -> None:
    limits.require("variables", len(problem.variables), "the number of variables")
    limits.require("constraints", len(problem.constraint_names), "the number of constraints")
    limits.require("nonzeros", len(problem.rows.columns), "the number of nonzeros")
    limits.require("nodes", len(problem.graph), "the number of expression nodes")
    for numbers in _vectors(problem):
        for fraction in numbers.table.values():
            _check_fraction(fraction, "a number in the model", limits)


def check_options(options: Options, limits: Limits) -> None:
    limits.require("boxes", options.max_boxes or 0, "max_boxes")
    for name in EXACT_OPTIONS:
        _check_fraction(getattr(options, name), name, limits)


def check_batch(size: int, limits: Limits) -> None:
    limits.require("batch", size, "the number of questions in the batch")


def _check_fraction(fraction: Fraction, place: str, limits: Limits) -> None:
    """A fraction's shorter part counts as its digits, and the rest of the other as its exponent."""
    if fraction:
        top, bottom = math.log10(abs(fraction.numerator)), math.log10(fraction.denominator)
        limits.require("digits", int(min(top, bottom)) + 1, f"the length of {place}")
        limits.require("exponent", int(abs(top - bottom)), f"the power of ten of {place}")


def _vectors(problem: Problem) -> Iterator[Numbers]:
    rows, objective = problem.rows, problem.objective
    yield from (problem.variables.lower, problem.variables.upper)
    yield from (problem.relations.lower, problem.relations.upper)
    yield from (custom.parameters for custom in problem.custom)
    costs = () if objective is None else (objective.costs, objective.offset)
    for ranges in (rows.coefficients, rows.lower, rows.upper, problem.graph.constants, *costs):
        yield ranges.low
        if ranges.high is not ranges.low:
            yield ranges.high
