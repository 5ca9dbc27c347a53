"""Ershov's perturbed primal-dual method, with Mehrotra's predictor and corrector."""

from collections.abc import Generator, Iterator
from contextlib import suppress

import numpy as np

from solver_core.linear.ipm.iterate import Iterate
from solver_core.linear.ipm.newton import Measures, Newton
from solver_core.linear.ipm.plain import Plain
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.progress import Progress
from solver_core.linear.ipm.scaling import Scaled, scale
from solver_core.linear.ipm.sifting import Sieve
from solver_core.linear.ipm.start import start
from solver_core.linear.program import System
from solver_core.model.arrays import Floats

__all__ = ["Iterate", "iterates"]

_CONVERGED = 1e-14
_END_GAME = 0.1  # a step or two may be all that is left
_LONG_ENOUGH = 0.8


def iterates(
    system: System,
    costs: Floats,
    *,
    perturbed: bool = False,
    goal: float = _CONVERGED,
    may_pivot: bool = True,
    may_sift: bool = False,
) -> Iterator[Iterate]:
    """Minimise each row of costs, until each has reached the goal or stopped improving.

    Only small systems take more than one row. With `may_sift`, for one row, an iterate's `point`
    and `measures` may be those of a part of the program. Callers silence NumPy's overflow warnings.
    """
    whole = Plain.of(system, costs)
    sieve = Sieve(whole)
    origin: Scaled | Point | None = sieve.first() if may_sift else scale(whole)
    while origin:
        with suppress(np.linalg.LinAlgError):
            if (yield from _path(origin, sieve, perturbed, goal, may_pivot)) <= goal:
                return
        origin = sieve.give_up()  # a part may have no solution where the whole has one


def _path(
    origin: Scaled | Point, sieve: Sieve, perturbed: bool, goal: float, may_pivot: bool
) -> Generator[Iterate, None, float]:
    """The iterates from here on. Returns the first program's last error."""
    newton, point = _set_up(origin)
    running = {k: Progress(goal) for k in range(len(newton.active))}
    epsilon = 0.0
    while True:
        measures = newton.measure(point, epsilon)
        if moved := sieve.moved(point, measures[0]):
            (newton, point), running, epsilon = _set_up(moved), {0: Progress(goal)}, 0.0
            measures = newton.measure(point, epsilon)
        yield Iterate(newton.program, point, measures)
        for k, progress in list(running.items()):
            if not progress.is_worth_a_step(measures[k]):
                newton.active[k] = False
                del running[k]
        if not running:
            return measures[0].error
        best = min(measures[k] for k in running)
        step, sigma = _step(newton, point, best)
        if may_pivot and _is_spoilt(newton, best) and newton.pivot():
            step, sigma = _step(newton, point, best)
        point = newton.advance(point, step, sigma)
        if perturbed and best.error < _END_GAME:
            epsilon = min(max(1e-3 * best.error, 2.0**-50), 1e-11)


def _set_up(origin: Scaled | Point) -> tuple[Newton, Point]:
    """To go on from a point, or to begin a program afresh."""
    if isinstance(origin, Point):
        return Newton(origin.program), origin
    newton = Newton(origin)
    return newton, start(origin, newton.kkt)


def _step(newton: Newton, point: Point, now: Measures) -> tuple[Point, Floats]:
    """The step towards t·z = σμ, and σ."""
    tolerance = max(1e-3 * min(now.error, now.relative_gap), 4e-16 * now.v_size)
    predictor = newton.predictor(point)
    sigma = newton.gap_left(point, predictor) ** 3
    step = newton.corrector(point, predictor, sigma, tolerance)
    for _ in range(newton.spare_solves):
        if _length(step) > _LONG_ENOUGH:
            break
        longer = newton.recentred(point, step, tolerance)
        if not _length(longer) > 1.01 * _length(step):
            break
        step = longer
    return step, sigma


def _length(step: Point) -> float:
    primal, dual = step.reach[0].tolist()
    return float(min(primal, 1) * min(dual, 1))


def _is_spoilt(newton: Newton, now: Measures) -> bool:
    """Whether the last solve was so poor that its step would undo the progress made."""
    harmless = max(1e-3 * min(now.error, now.relative_gap), 1e-13) * (1 + now.v_size)
    return not newton.kkt.miss <= harmless
