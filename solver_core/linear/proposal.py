"""A guess at a program's optimal point and multipliers."""

from typing import NamedTuple

import numpy as np

from solver_core.linear.face import Pins
from solver_core.linear.program import Bounds, Program
from solver_core.model.arrays import Bools, Floats
from solver_core.model.numbers import Numbers


class Proposal(NamedTuple):
    route: str
    x: Floats
    y: Floats
    # Which lower and which upper limits of (x, A x) bind. None while it is too early to tell.
    tight: Bools | None = None
    converged: bool = False  # as far as doubles can tell
    iterations: int = 0


def clipped(x: Floats, bounds: Bounds) -> Floats:
    return np.minimum(np.maximum(x, bounds.lower.up), bounds.upper.down)


def signed(y: Floats, sides: Bounds) -> Floats:
    """The multipliers, less those that press on an infinite side."""
    return np.where(np.where(y > 0, sides.has_lower, sides.has_upper), y, 0.0)


def dual_pins(program: Program, tight: Bools) -> Pins:
    """Complementary slackness: what does not bind has no multiplier and no reduced cost."""
    width = len(program.costs)
    loose = ~(tight[0] | tight[1])
    zeros = Numbers.doubles(np.zeros(len(loose) - width))
    return Pins(np.roll(loose, -width), Numbers.join([zeros, program.costs]))
