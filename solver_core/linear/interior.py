"""The iterates of our interior-point method that are worth a proof."""

from collections.abc import Callable, Iterator

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.ipm.method import Iterate, iterates
from solver_core.linear.program import Program
from solver_core.linear.proposal import Proposal
from solver_core.linear.retreat import retreated

_CLEAR = 1e-9  # the error from which the binding limits can usually be told
_ROUGH = 1e-5  # the error past which a last iterate shows no face at all
_DIRECT_TRIES = 2
_FACES = 4  # each costs about as much as ten steps


def proposals(
    program: Program,
    tolerance: float,
    budget: Budget,
    every_step: Callable[[], bool] | None = None,
    may_pivot: bool = True,
) -> Iterator[Proposal]:
    """Iterates within the tolerance and the last one, with each new face that they point to."""
    system, offset = program.system, float(program.offset)
    has_equalities = bool((system.sides.order == 0).any())
    tried: list[bytes] = []
    steps = 0

    def proposal(iterate: Iterate, with_face: bool) -> Proposal:
        plain = Proposal("ipm", iterate.x[0], iterate.y[0], None, iterate.error[0] < _ROUGH)
        plain = plain._replace(iterations=steps)
        if not with_face:
            return plain
        tight = iterate.tight[:, 0]
        tight[0] |= system.limits.order == 0
        key = np.packbits(tight).tobytes()
        if key in tried:
            return plain
        tried.append(key)
        return plain._replace(tight=tight)

    # With an interior, the paper's direct check goes first: it gives a point of doubles.
    direct_tries = 0 if has_equalities else _DIRECT_TRIES
    best = last = None
    costs = program.costs.values[None]
    for last in iterates(
        system, costs, perturbed=not has_equalities, may_pivot=may_pivot, may_sift=True
    ):
        if budget.stopped_by:
            break
        steps += 1
        error = last.error[0]
        best = last if best is None or error < best.error[0] else best
        is_close = last.gap[0] <= tolerance * max(1, abs(last.value[0] + offset))
        is_clear = error < _CLEAR and len(tried) < _FACES
        if is_clear or (is_close and error < _ROUGH):
            yield proposal(last, is_clear and direct_tries <= 0)
            direct_tries -= 1
        elif every_step and every_step():
            yield retreated(proposal(last, with_face=False), program)
    for iterate in (best, last):
        if iterate is not None and budget.stopped_by:
            yield retreated(proposal(iterate, with_face=False), program)
        elif iterate is not None:
            yield proposal(iterate, iterate.error[0] < _ROUGH)
