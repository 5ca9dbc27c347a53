"""Pins the optimum down, exactly if that is affordable: the cut's error moves every end."""

from collections.abc import Callable
from contextlib import suppress

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.elimination import GaveUpError, Work
from solver_core.linear.evidence import corrected_witness, exact_witness
from solver_core.linear.face import Pins, settle
from solver_core.linear.program import System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.region import Optimum
from solver_core.linear.proofs.witness import Witness
from solver_core.linear.proposal import Proposal, clipped, dual_pins
from solver_core.linear.simplex import Simplex
from solver_core.linear.warm import Vertices
from solver_core.model.arrays import Floats

_WORK = 2e6


def sharpened(enclosure: Enclosure, budget: Budget) -> Optimum:
    optimum, program = Optimum(enclosure), enclosure.program
    if not (enclosure.point and enclosure.multipliers and program.costs.values.any()):
        return optimum
    if budget.stopped_by:
        return optimum

    def offer(system: System, x: Floats, pins: Pins, take: Callable[[Witness], bool]) -> None:
        if budget.stopped_by or not np.isfinite(x).all():
            return
        settled = settle(system, clipped(x, system.bounds), pins)
        if settled.feasible and (
            witness := exact_witness(settled.face, Work(_WORK, budget))
            or corrected_witness(settled, Work(_WORK, budget), brief=False)
        ):
            take(witness)

    system, dual = program.system, program.dual
    start = Proposal("simplex", np.zeros(system.matrix.width), np.zeros(system.matrix.height))
    for proposal in Vertices()(program, 0, budget):
        if proposal.tight is not None:
            start = proposal if np.isfinite(proposal.x).all() else start
            offer(system, proposal.x, Pins.at(system.limits, proposal.tight), optimum.offer_point)
            pins = dual_pins(program, proposal.tight).also(Pins.at(dual.limits))
            offer(dual, proposal.y, pins, optimum.offer_multipliers)
            if optimum.is_exact:
                return optimum
    if not budget.stopped_by:
        with suppress(GaveUpError):
            x, y, _ = Simplex(program, start, Work(_WORK, budget)).run()
            if x is not None and y is not None:
                optimum.offer_point(Witness(x))
                optimum.offer_multipliers(Witness(y))
    return optimum
