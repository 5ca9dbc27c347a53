"""The router's modules for nonlinear problems that go past plain propagation, at a bounded cost."""

import numpy as np

from solver_core.budget import Budget
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from solver_core.propagation.compose import Sequence
from solver_core.propagation.newton import Newton
from solver_core.propagation.shaving import Shaving
from solver_core.propagation.system import System
from solver_core.protocol import ModelContractor
from solver_core.search.relaxation import Relaxation

_PATIENCE, _EFFORT = 32, 1_000_000
_MOST_RELAXED = 200  # variables


class ShavingAndNewton:
    def claim(self, problem: Problem) -> Ints:
        return _all_if(problem, len(problem.relations) > 0)

    def prepare(self, problem: Problem, constraints: Ints) -> ModelContractor:
        system = System(problem)
        shaving = Shaving(system.network, _PATIENCE, _EFFORT + 4 * len(problem.graph))
        return _AtMost(4, Sequence(shaving, Newton(system)))


class Relaxations:
    def claim(self, problem: Problem) -> Ints:
        is_coupled = problem.first_custom > 1 and 1 < len(problem.variables) <= _MOST_RELAXED
        return _all_if(problem, len(problem.relations) > 0 and is_coupled)

    def prepare(self, problem: Problem, constraints: Ints) -> ModelContractor:
        return _AtMost(1, Relaxation(problem))


def _all_if(problem: Problem, wanted: bool) -> Ints:
    return np.arange(problem.first_custom if wanted else 0)


class _AtMost:
    def __init__(self, calls: int, part: ModelContractor) -> None:
        self._calls_left, self._part = calls, part

    def contract(self, box: Box, budget: Budget) -> Box | None:
        self._calls_left -= 1
        return self._part.contract(box, budget) if self._calls_left >= 0 else box
