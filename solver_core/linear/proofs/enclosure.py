"""All that is proved about one program."""

import math

from solver_core.linear.program import Program
from solver_core.linear.proofs.duality import Proof, lower_bound, upper_bound
from solver_core.linear.proofs.witness import Witness
from solver_core.model.answer import Status, within_tolerance


class Enclosure:
    """Takes proposals, and keeps the best that it can prove. It only ever tightens."""

    def __init__(self, program: Program, tolerance: float) -> None:
        self.program = program
        self.tolerance = tolerance
        self._limits_cross = bool((program.system.limits.order > 0).any())
        self.point: Proof | None = None
        self.multipliers: Proof | None = None
        self.farkas: Proof | None = None
        self.ray: Proof | None = None

    @property
    def lower(self) -> float:
        return self.multipliers.bound if self.multipliers else -math.inf

    @property
    def upper(self) -> float:
        return self.point.bound if self.point else math.inf

    @property
    def status(self) -> Status:
        if self.farkas or self._limits_cross:
            return Status.INFEASIBLE
        if not self.point:
            return Status.NARROWED
        if self.ray:
            return Status.UNBOUNDED
        close = within_tolerance(self.lower, self.upper, self.tolerance)
        return Status.OPTIMAL if close else Status.FEASIBLE

    @property
    def settled(self) -> bool:
        return self.status not in (Status.NARROWED, Status.FEASIBLE)

    def take(self, later: "Enclosure") -> None:
        """What a copy of this one has proved since."""
        self.point, self.multipliers = later.point, later.multipliers
        self.farkas, self.ray = later.farkas, later.ray

    def offer_point(self, x: Witness, route: str) -> bool:
        proof = upper_bound(self.program, x, route)
        if proof and proof.bound <= self.upper:
            self.point = proof
        return proof is not None

    def offer_multipliers(self, y: Witness, route: str) -> bool:
        proof = lower_bound(self.program, y, route)
        if proof and proof.bound > self.lower:
            self.multipliers = proof
        return proof is not None

    def offer_farkas(self, y: Witness, route: str) -> bool:
        """Multipliers that prove 0 > 0 for any feasible point."""
        proof = lower_bound(self.program.without_costs, y, route)
        if proof and proof.bound > 0:
            self.farkas = proof
        return self.farkas is not None

    def offer_ray(self, direction: Witness, route: str) -> bool:
        """A direction that keeps any feasible point feasible, and lowers its cost."""
        proof = upper_bound(self.program.rays, direction, route)
        if proof and proof.bound < 0:
            self.ray = proof
        return self.ray is not None
