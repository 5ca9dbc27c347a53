"""Checker, part 4: from points of three systems to a status and an enclosure of the optimum."""

import math
from dataclasses import dataclass
from typing import Any

from flint import fmpq

from solver_core.certificate import document
from solver_core.certificate.points import Span, enclose
from solver_core.certificate.statement import ZERO, Goal, Limits, Row, System, goal_of, system_of
from solver_core.model.errors import CertificateError
from solver_core.model.floating_point import require_sound_environment
from solver_core.model.problem import Problem

_STATUSES = ("optimal", "feasible", "narrowed", "infeasible", "unbounded")


@dataclass(frozen=True)
class Confirmed:
    status: str
    objective: tuple[float, float] | None = None  # in the model's own sense
    tolerance: float | None = None


def check(problem: Problem, data: bytes) -> Confirmed:
    """What the certificate proves about the problem. Raises CertificateError at the first flaw."""
    require_sound_environment()
    fields = document.load(data)
    digests = document.record(fields["model"], "constraints objective", "model")
    system = system_of(problem)
    if digests["constraints"] != system.digest():
        raise CertificateError("it was made for another model: the constraints or bounds differ")
    goal = None if digests["objective"] is None else goal_of(problem)
    if digests["objective"] != (goal.digest() if goal else None):
        raise CertificateError("it was made for another model: the objective differs")
    claim = _claim(fields, goal)
    witnesses = document.record(fields["witnesses"], "point multipliers farkas ray", "witnesses")
    _prove(claim, system, goal or Goal(False, {}, ZERO), witnesses)
    if fields["checksum"] != document.checksum(fields):
        raise CertificateError("it was changed after it was written: the checksum differs")
    return claim


def _claim(fields: dict[str, Any], goal: Goal | None) -> Confirmed:
    status, ends, tolerance = fields["status"], fields["objective"], fields["tolerance"]
    if status not in _STATUSES:
        raise CertificateError(f"its status must be one of {', '.join(_STATUSES)}")
    if goal is None and status in ("optimal", "unbounded"):
        raise CertificateError(f"it claims {status} without an objective")
    if (tolerance is not None) != (status == "optimal"):
        raise CertificateError("a tolerance goes with the status optimal, and with no other")
    if goal is None or status in ("infeasible", "unbounded"):
        if ends is not None:
            raise CertificateError("it encloses an optimum where there is none")
        return Confirmed(status)
    if not isinstance(ends, list) or len(ends) != 2:
        raise CertificateError("its objective must be a list of two ends")
    low, high = (document.double(end, "an end of its objective") for end in ends)
    if low == math.inf or high == -math.inf or low > high:
        raise CertificateError("its enclosure of the optimum is empty")
    if status == "optimal":
        tolerance = document.double(tolerance, "its tolerance")
        if not all(map(math.isfinite, (low, high, tolerance))) or (
            _exact(high) - _exact(low) > _exact(tolerance) * _exact(max(1.0, low, -high))
        ):
            raise CertificateError("its enclosure is too wide to be optimal within its tolerance")
    return Confirmed(status, (low, high), tolerance)


def _prove(claim: Confirmed, system: System, goal: Goal, witnesses: dict[str, Any]) -> None:
    low, high = claim.objective or (-math.inf, math.inf)
    costs, offset = goal.costs, goal.offset
    if goal.maximize:  # from here on, we minimise
        low, high, costs, offset = -high, -low, {j: -c for j, c in costs.items()}, -offset

    def point_of(of: System, name: str) -> tuple[list[Span], list[Span]]:
        if witnesses[name] is None:
            raise CertificateError(f"its claim needs the witness '{name}', which is missing")
        try:
            return enclose(of, document.witness(witnesses[name], len(of.rows), len(of.bounds)))
        except CertificateError as error:
            raise CertificateError(f"the witness '{name}' fails: {error}") from None

    def least_cost(costs: Row, name: str) -> fmpq:
        """Weak duality: c·x = y·(A x) + (c - Aᵀy)·x, and each term has a least value."""
        y, products = point_of(_dual(system, costs), name)
        z = [(costs.get(j, ZERO) - b, costs.get(j, ZERO) - a) for j, (a, b) in enumerate(products)]
        return sum(map(_least_product, y + z, system.sides + system.bounds), ZERO)

    def greatest_cost(of: System, name: str) -> fmpq:
        x, _ = point_of(of, name)
        return sum((max(c * x[j][0], c * x[j][1]) for j, c in costs.items()), ZERO)

    if claim.status == "infeasible":
        limits = system.bounds + system.sides
        crossed = any(a is not None and b is not None and a > b for a, b in limits)
        # With no costs, a feasible point would cost 0.
        if not crossed and least_cost({}, "farkas") <= 0:
            raise CertificateError("the witness 'farkas' leads to no contradiction")
        return
    if claim.status != "narrowed" or high < math.inf:
        reached = greatest_cost(system, "point") + offset
        if high < math.inf and reached > _exact(high):
            raise CertificateError("the witness 'point' does not reach the objective's stated end")
    if low > -math.inf and least_cost(costs, "multipliers") + offset < _exact(low):
        raise CertificateError("the witness 'multipliers' does not give the objective's stated end")
    if claim.status == "unbounded" and greatest_cost(_rays(system), "ray") >= 0:
        raise CertificateError("the witness 'ray' does not improve the objective")


def _dual(system: System, costs: Row) -> System:
    """The y for which y and c - Aᵀy are positive only at lower ends, and negative at upper ones."""
    columns: list[Row] = [{} for _ in system.bounds]
    for i, row in enumerate(system.rows):
        for j, a in row.items():
            columns[j][i] = a
    sides: list[Limits] = [
        (costs.get(j, ZERO) if low is None else None, costs.get(j, ZERO) if high is None else None)
        for j, (low, high) in enumerate(system.bounds)
    ]
    signs: list[Limits] = [
        (ZERO if high is None else None, ZERO if low is None else None)
        for low, high in system.sides
    ]
    return System(columns, sides, signs)


def _least_product(weight: Span, limits: Limits) -> fmpq:
    """The dual system leaves no weight a sign that would make an infinite end the least."""
    return min((w * end for w in weight for end in limits if end is not None), default=ZERO)


def _rays(system: System) -> System:
    """The directions along which a feasible point stays feasible for ever."""

    def cone(limits: list[Limits]) -> list[Limits]:
        return [(None if a is None else ZERO, None if b is None else ZERO) for a, b in limits]

    return System(system.rows, cone(system.sides), cone(system.bounds))


def _exact(value: float) -> fmpq:
    return fmpq(*value.as_integer_ratio())
