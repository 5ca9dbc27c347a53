"""Refuses to solve where the machine, the process or the build would void the proofs."""

import math
from functools import cache

import numpy as np

from solver_core.linear.program import Matrix
from solver_core.linear.proofs.sums import Ball, residuals
from solver_core.model.box import Box
from solver_core.model.errors import SureboundError
from solver_core.model.floating_point import require_sound_environment
from solver_core.model.graph import GraphBuilder, Op
from solver_core.model.numbers import Numbers
from solver_core.propagation.evaluate import enclose

_NEAR_ONE = 1 + 2.0**-30  # its square is 1 + 2^-29 + 2^-60, which no double equals


def self_check() -> None:
    require_sound_environment()
    if not _kernels_are_sound():
        raise SureboundError(
            "the compiled kernels get rounding errors wrong on this machine, which would void the "
            "proofs. Build Surebound again, with no flag such as -ffast-math"
        )


@cache
def _kernels_are_sound() -> bool:
    return _sums_keep_their_errors() and _intervals_round_outward()


def _sums_keep_their_errors() -> bool:
    """Fails if fma is not fused, or if the compiler has simplified the two-sum away."""
    row = Matrix.row(Numbers.doubles([_NEAR_ONE, 2.0**-60]))
    x, b = Ball(np.array([_NEAR_ONE, 1.0])), Numbers.doubles([1 + 2.0**-29])
    (low,), (high,) = residuals(row, x, b)
    return bool(0.99 * 2.0**-59 < low <= 2.0**-59 <= high < 1.01 * 2.0**-59)


def _intervals_round_outward() -> bool:
    graph = GraphBuilder()
    x, least = graph.variable(0), graph.constant(math.ulp(0.0))
    roots = np.array([graph.node(Op.MUL, x, x), graph.node(Op.MUL, x, least)])
    lower, upper, _ = enclose(graph.build(), roots, Box(*[np.array([_NEAR_ONE])] * 2))
    below = [1 + 2.0**-29, math.ulp(0.0)]
    return bool(
        lower.tolist() == below and upper.tolist() == [math.nextafter(end, 2) for end in below]
    )
