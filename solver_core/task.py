"""One request, as every route receives it."""

from collections.abc import Callable
from dataclasses import dataclass, field

from solver_core.budget import Budget
from solver_core.lifting import Lifted
from solver_core.model.answer import Answer
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.plugins import Ledger


@dataclass(frozen=True, eq=False)
class Task:
    original: Problem
    lifted: Lifted
    options: Options
    modules: tuple[str, ...]  # the chosen ones, in running order
    budget: Budget
    # Takes answers on the way, each valid by itself. None if nobody listens.
    report: Callable[[Answer], None] | None = None
    ledger: Ledger = field(default_factory=Ledger)

    @property
    def problem(self) -> Problem:
        """What the routes work on: the original, with its linear relations as rows."""
        return self.lifted.problem
