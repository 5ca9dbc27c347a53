"""What the router asks of a module."""

from typing import Protocol

from solver_core.budget import Budget
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem

ENTRY_POINT_GROUP = "surebound.modules"


class Contractor(Protocol):
    def contract(self, box: Box, budget: Budget) -> Box | None:
        """A box inside `box` that keeps all its solutions, or None if it provably has none."""


class Module(Protocol):
    """Registered as a class that takes no arguments. Several modules may take one constraint."""

    def claim(self, problem: Problem) -> Ints:
        """The ascending numbers of the constraints that this module can use."""

    def prepare(self, problem: Problem, constraints: Ints) -> Contractor:
        """A contractor for the claimed constraints. It is called with many boxes."""
