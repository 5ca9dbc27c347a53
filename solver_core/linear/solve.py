"""The ladder of proofs for one linear program, cheapest rung first."""

from collections.abc import Callable, Iterator
from contextlib import suppress
from copy import copy
from functools import partial

import numpy as np

from solver_core.budget import Budget
from solver_core.linear import interior
from solver_core.linear.elimination import GaveUpError, Work
from solver_core.linear.evidence import witnesses
from solver_core.linear.face import Pins
from solver_core.linear.program import Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.witness import Witness
from solver_core.linear.proposal import Proposal, clipped, dual_pins, signed
from solver_core.linear.simplex import Simplex
from solver_core.linear.violation import Violation
from solver_core.model.answer import Status
from solver_core.model.arrays import Floats
from solver_core.model.numbers import Numbers
from solver_core.stoppable import unless_stopped

Proposer = Callable[[Program, float, Budget], Iterator[Proposal]]
Offer = Callable[[Witness, str], bool]

FULL_WORK = 3e7  # words of exact arithmetic for the last rung: about half a minute
BRIEF_WORK = 2e5
_FACE_WORK = 1e6
_MOST_PIVOTED = 2000  # rows and columns. Past it, one pivoted step can cost more than all of HiGHS.


def is_proved_empty(system: System, budget: Budget) -> bool:
    enclosure = Enclosure(Program.feasibility(system), 0)
    return Ladder(enclosure, "ipm", budget, BRIEF_WORK).run().status == Status.INFEASIBLE


class Ladder:
    """Feeds proposals to an enclosure until it is settled, or nothing is left to try."""

    def __init__(
        self,
        enclosure: Enclosure,
        method: str,
        budget: Budget,
        work: float = FULL_WORK,
        warm: Proposer | None = None,
    ) -> None:
        """`warm` goes first, for a caller with many programs over one system."""
        self._warm = warm
        self._enclosure, self._program = enclosure, enclosure.program
        self._method, self._budget, self._work = method, budget, work
        width, height = self._program.system.matrix.width, self._program.system.matrix.height
        self._start = Proposal("simplex", np.zeros(width), np.zeros(height))
        self._looks_solvable = False
        self.iterations = 0

    def run(self) -> Enclosure:
        for _ in self.steps():
            pass
        return self._enclosure

    def steps(self, every_step: Callable[[], bool] | None = None) -> Iterator[None]:
        """Yields whenever the enclosure may have tightened. Early iterates are proved on demand."""
        if not self._program.system.matrix.is_large:
            yield from self._steps(every_step)
            return
        twin = copy(self)
        twin._enclosure = copy(self._enclosure)
        steps = twin._steps(every_step)
        while (goes_on := unless_stopped(lambda: next(steps, 0) is None, self._budget)) is not None:
            self._enclosure.take(twin._enclosure)
            self.iterations = twin.iterations
            yield
            if not goes_on:
                return

    def _steps(self, every_step: Callable[[], bool] | None) -> Iterator[None]:
        if self._enclosure.settled:
            return
        for stage in self._stages(every_step):
            while not self._enclosure.settled:
                with np.errstate(all="ignore"):
                    if next(stage, StopIteration) is StopIteration:
                        break
                yield
            if self._enclosure.settled or self._budget.stopped_by:
                return

    def _stages(self, every_step: Callable[[], bool] | None) -> Iterator[Iterator[None]]:
        enclosure = self._enclosure
        if not self._program.costs.values.any():
            enclosure.offer_multipliers(Witness(Numbers.doubles(self._start.y)), "ipm")
        if self._warm:
            yield self._optimum(self._warm)
        for rank, propose in enumerate(self._proposers(every_step)):
            self._looks_solvable = False
            yield self._optimum(propose)
            if self._looks_solvable and self._method == "auto" and rank == 0:
                continue
            if not enclosure.point:
                yield self._feasibility(propose)
            if not (enclosure.multipliers or enclosure.ray):
                yield self._ray(propose)
        yield self._exactly()

    def _proposers(self, every_step: Callable[[], bool] | None) -> Iterator[Proposer]:
        matrix = self._program.system.matrix
        may_pivot = self._method != "auto" or matrix.height + matrix.width <= _MOST_PIVOTED
        yield partial(interior.proposals, every_step=every_step, may_pivot=may_pivot)
        if self._method == "auto":
            from solver_core.linear import highs  # loading it takes longer than most solves

            yield highs.bases

    def _optimum(self, propose: Proposer) -> Iterator[None]:
        enclosure, program = self._enclosure, self._program
        for proposal in propose(program, enclosure.tolerance, self._budget):
            self._looks_solvable |= proposal.converged
            self.iterations = max(self.iterations, proposal.iterations)
            self._remember(proposal)
            self._offer_directly(program.system, proposal, enclosure.offer_point)
            y = signed(proposal.y, program.system.sides)
            enclosure.offer_multipliers(Witness(Numbers.doubles(y)), proposal.route)
            yield
            value = float(program.costs.values @ proposal.x) + float(program.offset)
            near = enclosure.tolerance / 2 * max(1, abs(value))
            if not enclosure.upper - value < near:
                self._offer_primal_face(program.system, proposal, enclosure.offer_point)
                yield
            if not value - enclosure.lower < near or enclosure.upper - value < near:
                self._offer_dual_face(program, proposal, enclosure.offer_multipliers)
                yield

    def _feasibility(self, propose: Proposer) -> Iterator[None]:
        """Proves the system empty, or finds a point of it."""
        enclosure, program = self._enclosure, self._program
        violation = Violation(program.system)
        for wide in propose(violation.program, 0, self._budget):
            proposal = violation.restore(wide)
            self._remember(proposal)
            if wide.tight is None or wide.tight[0, len(proposal.x)]:
                self._offer_directly(program.system, proposal, enclosure.offer_point)
                self._offer_primal_face(program.system, proposal, enclosure.offer_point)
            if enclosure.point:
                return
            self._offer_dual_face(program.without_costs, proposal, enclosure.offer_farkas)
            yield

    def _ray(self, propose: Proposer) -> Iterator[None]:
        enclosure, rays = self._enclosure, self._program.rays
        for proposal in propose(rays, 0, self._budget):
            if rays.costs.values @ proposal.x < 0:
                self._offer_directly(rays.system, proposal, enclosure.offer_ray)
                if not enclosure.ray:
                    self._offer_primal_face(rays.system, proposal, enclosure.offer_ray)
            yield
            if enclosure.ray:
                return

    def _exactly(self) -> Iterator[None]:
        enclosure = self._enclosure
        with suppress(GaveUpError):
            x, y, ray = Simplex(self._program, self._start, Work(self._work, self._budget)).run()
            if x is not None:
                enclosure.offer_point(Witness(x), "simplex")
            if y is not None:
                offer = enclosure.offer_farkas if x is None else enclosure.offer_multipliers
                offer(Witness(y), "simplex")
            if ray is not None:
                enclosure.offer_ray(Witness(ray), "simplex")
        yield

    def _remember(self, proposal: Proposal) -> None:
        """Keeps the latest face as the exact method's start."""
        if proposal.tight is not None and np.isfinite(proposal.x).all():
            self._start = proposal

    def _offer_directly(self, system: System, proposal: Proposal, offer: Offer) -> None:
        offer(Witness(Numbers.doubles(clipped(proposal.x, system.bounds))), proposal.route)

    def _offer_primal_face(self, system: System, proposal: Proposal, offer: Offer) -> None:
        if proposal.tight is not None:
            pins = Pins.at(system.limits, proposal.tight)
            self._offer_face(system, proposal.x, pins, proposal.route, offer)

    def _offer_dual_face(self, program: Program, proposal: Proposal, offer: Offer) -> None:
        if proposal.tight is not None:
            pins = dual_pins(program, proposal.tight).also(Pins.at(program.dual.limits))
            self._offer_face(program.dual, proposal.y, pins, proposal.route, offer)

    def _offer_face(self, system: System, x: Floats, pins: Pins, route: str, offer: Offer) -> None:
        work = min(self._work, _FACE_WORK)
        for witness in witnesses(system, clipped(x, system.bounds), pins, work, self._budget):
            if offer(witness, route):
                return
