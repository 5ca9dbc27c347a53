"""What is asked of a module: of one that adds kinds of constraint, and of our own."""

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from fractions import Fraction
from typing import Protocol

from solver_core.budget import Budget
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem

ENTRY_POINT_GROUP = "surebound.modules"


@dataclass(frozen=True, kw_only=True)
class Constraint:
    """One constraint of a module's own kind. Its boxes have an entry for each of its variables."""

    kind: str
    integer: tuple[bool, ...]
    """For each variable, in the order that the model gave them, whether it is an integer."""
    parameters: tuple[Fraction, ...] = ()
    """Exact: 0.1 in a model is 1/10 here."""


class Contractor(Protocol):
    """Works on one constraint. A box is read-only and not empty, and may be flat or infinite."""

    def contract(self, box: Box) -> Box | None:
        """A box inside `box` that keeps all its solutions, or None if it provably has none."""

    def holds(self, box: Box) -> bool:
        """True only if every point of the box is a solution. False is always safe."""


class Module(Protocol):
    """Registered under the entry points `surebound.modules`, as a class with no arguments."""

    @property
    def kinds(self) -> Sequence[str]:
        """The kinds of constraint that it takes."""

    def prepare(self, constraint: Constraint) -> Contractor:
        """Raises InputError if the constraint's variables or parameters do not suit its kind."""


class ModelContractor(Protocol):
    def contract(self, box: Box, budget: Budget) -> Box | None:
        """A box inside `box` that keeps all its solutions, or None if it provably has none."""


class CappedContractor(ABC):
    """A contractor that counts its work over all its calls, and says what it had to leave."""

    effort: float  # the work that it may still do
    ends_left: int  # by its last call

    @abstractmethod
    def contract(self, box: Box, budget: Budget) -> Box | None: ...


class BuiltIn(Protocol):
    """Our own modules take many constraints at once, from a problem whose layout is private."""

    def claim(self, problem: Problem) -> Ints:
        """The ascending numbers of the constraints that this module can use."""

    def prepare(self, problem: Problem, constraints: Ints) -> ModelContractor:
        """A contractor for the claimed constraints. It is called with many boxes."""
