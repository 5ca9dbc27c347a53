"""What the engine has proved about a problem, indexed as the problem is."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from enum import StrEnum
from fractions import Fraction

from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box


class Status(StrEnum):
    OPTIMAL = "optimal"
    FEASIBLE = "feasible"
    INFEASIBLE = "infeasible"
    UNBOUNDED = "unbounded"
    NARROWED = "narrowed"


class Stop(StrEnum):
    """Why the work ended before the whole answer was proved."""

    TIME_LIMIT = "time_limit"
    CANCELLED = "cancelled"
    PRECISION = "precision"  # the proofs could get no further
    EFFORT = "effort"  # a built-in cap on the work


class Kind(StrEnum):
    """What is proved about one box of a search."""

    UNIQUE = "unique"  # it holds exactly one solution
    EXISTS = "exists"  # it holds at least one
    INNER = "inner"  # every point of it is a solution
    UNDECIDED = "undecided"


@dataclass(frozen=True, eq=False)
class Boxes:
    """Box i is of `kinds[i]`, and runs from row i of `lower` to row i of `upper`."""

    kinds: tuple[Kind, ...]
    lower: Floats
    upper: Floats

    def __len__(self) -> int:
        return len(self.kinds)


@dataclass(frozen=True)
class ModuleInfo:
    """An installed module."""

    name: str
    package: str
    version: str
    built_in: bool
    kinds: tuple[str, ...]  # of custom constraint
    fault: str | None  # why it cannot be loaded


@dataclass(frozen=True)
class Provenance:
    """How one claim about a linear program was reached."""

    route: str  # what proposed the witness: "ipm", "highs" or "simplex"
    rung: str  # what proved it: "direct", "corrected" or "exact"


@dataclass(frozen=True, eq=False)
class Conflict:
    """Constraints and bounds that no point satisfies together."""

    constraints: Ints
    lower: Ints  # the variables whose lower bound takes part
    upper: Ints


@dataclass(frozen=True, kw_only=True)
class Answer:
    status: Status
    stopped_by: Stop | None = None
    objective: tuple[float, float] | None = None  # None if infeasible, or not asked for
    domains: Box | None = None  # None if infeasible
    point: Box | None = None
    inner: Box | None = None  # every point of it is feasible and ε-optimal
    boxes: Boxes | None = None  # together they hold every solution
    # Not intervals: for each variable, `lower` and `upper` bound how far that end of `domains` is
    # from the best possible. Infinite where it is unknown or was not asked for.
    outer_gaps: Box | None = None
    point_epsilon: float | None = None  # the proved point is ε-optimal for this ε (2.1)
    point_relative_epsilon: float | None = None  # likewise (2.2)
    stably_feasible: bool | None = None  # False: not proved. None: not applicable
    progress: tuple[int, int] | None = None  # ends or boxes done, and their total; only on the way
    modules: Mapping[str, Ints] = field(default_factory=dict)  # the constraints that each took
    rests_on: tuple[str, ...] = ()  # the third-party modules whose word was taken
    module_faults: Mapping[str, str] = field(default_factory=dict)  # why each was dropped
    # By claim: "lower" and "upper" (the objective's ends), "feasible", "infeasible", "unbounded".
    proofs: Mapping[str, Provenance] = field(default_factory=dict)
    conflict: Conflict | None = None
    certificate: bytes | None = field(default=None, repr=False)
    notes: tuple[str, ...] = ()  # plain sentences for the user
    seconds: float = 0.0
    # For the adapters, and not on the wire. Of a linear program with its relations as rows: the
    # reduced costs and then the rows' multipliers that bound the optimum, in the objective's sense.
    multipliers: Box | None = field(default=None, repr=False)
    iterations: int = 0  # of the interior-point method


def within_tolerance(lower: float, upper: float, tolerance: float) -> bool:
    """Whether the width is at most `tolerance * max(1, |value|)` for every value inside."""
    if not (math.isfinite(lower) and math.isfinite(upper)):
        return False
    size = max(1.0, lower, -upper)
    if not 0.5 * tolerance * size <= upper - lower <= 2 * tolerance * size:
        return upper - lower < tolerance * size
    return Fraction(upper) - Fraction(lower) <= Fraction(tolerance) * Fraction(size)
