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
from surebound_proto import solver_pb2 as pb


@dataclass(frozen=True, kw_only=True)
class Limits(formats.Limits):
    """The readers' limits, and those of a server. Each is set by the flag `--max-NAME`."""

    digits: int = 1_250  # constants that a reader works out exactly can have 1,234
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


def check_message(model: pb.Model, limits: Limits) -> None:
    """Refuses a model that is too large before time goes into reading and validating it."""
    constraints = len(model.rows.names) + len(model.relations.names) + len(model.custom)
    nonzeros, nodes = len(model.rows.columns) // 4, len(model.graph.op)
    _check_sizes(limits, len(model.variables.names), constraints, nonzeros, nodes)


def check(problem: Problem, limits: Limits) -> None:
    nonzeros, nodes = len(problem.rows.columns), len(problem.graph)
    _check_sizes(limits, len(problem.variables), len(problem.constraint_names), nonzeros, nodes)
    for numbers in _vectors(problem):
        for fraction in numbers.table.values():
            _check_fraction(fraction, "a number in the model", limits)


def check_options(options: Options, limits: Limits) -> None:
    limits.require("boxes", options.max_boxes or 0, "max_boxes")
    for name in EXACT_OPTIONS:
        _check_fraction(getattr(options, name), name, limits)


def check_batch(size: int, limits: Limits) -> None:
    limits.require("batch", size, "the number of questions in the batch")


def _check_sizes(
    limits: Limits, variables: int, constraints: int, nonzeros: int, nodes: int
) -> None:
    limits.require("variables", variables, "the number of variables")
    limits.require("constraints", constraints, "the number of constraints")
    limits.require("nonzeros", nonzeros, "the number of nonzeros")
    limits.require("nodes", nodes, "the number of expression nodes")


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
