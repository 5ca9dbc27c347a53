"""Caps on the size of one request. Time and memory are capped where the work runs."""

from dataclasses import dataclass

from solver_core import formats
from solver_core.model.errors import InputError
from solver_core.model.options import Options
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


def check_options(options: Options, limits: Limits) -> None:
    limits.require("boxes", options.max_boxes or 0, "max_boxes")


def check_batch(size: int, limits: Limits) -> None:
    limits.require("batch", size, "the number of questions in the batch")
