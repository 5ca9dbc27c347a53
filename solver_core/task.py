"""One request, as every route receives it."""

import math
import time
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
    quiet_until: float = -math.inf  # on the performance counter
    ledger: Ledger = field(default_factory=Ledger)

    @property
    def problem(self) -> Problem:
        """What the routes work on: the original, with its linear relations as rows."""
        return self.lifted.problem

    def is_followed(self) -> bool:
        """Whether answers on the way are worth extra work now."""
        return self.report is not None and time.perf_counter() >= self.quiet_until
