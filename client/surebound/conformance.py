"""Tests a third-party module on random boxes, against its author's own definition of the kind."""

import math
import random
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver_core.foreign import Fault, approved, contracted, prepared
from solver_core.model.box import Box
from solver_core.model.numbers import Exact, round_down, round_up
from solver_core.protocol import Constraint, Contractor, Module
from solver_core.registry import kinds_of

Point = tuple[Fraction, ...]
Oracle = Callable[[Point], bool]

_POINTS_PER_BOX = 12
_TRIES_FOR_A_SOLUTION = 20
# Where sums and products of doubles start to round, overflow or underflow.
_EXTREMES = (2.0**53, 2.0**53 + 2, 1e17, 1e300, 1e-300)


class _Outcome(NamedTuple):
    kept: list[list[float]] | None
    holds: bool


def check_module(
    module: Module,
    constraint: Constraint,
    oracle: Oracle,
    *,
    solutions: Iterable[Sequence[Fraction | int | float]] = (),
    boxes: int = 500,
    seed: int = 0,
) -> None:
    """Raises AssertionError, with the box and the point, if the module breaks the protocol.

    `oracle` tells exactly whether a tuple of fractions is a solution. Give some `solutions` if
    random points seldom are, as with an equation.
    """
    constraint = replace(constraint, parameters=tuple(map(Fraction, constraint.parameters)))
    known = [tuple(Fraction(x) for x in solution) for solution in solutions]
    for point in known:
        if len(point) != len(constraint.integer) or not oracle(point):
            raise AssertionError(f"the given solution {_shown(point)} is none, says the oracle")
    try:
        if constraint.kind not in kinds_of(module):
            raise Fault(f"does not list {constraint.kind!r} in its kinds")
        first, second = prepared(module, constraint), prepared(module, constraint)
    except Fault as fault:
        raise AssertionError(f"the module {fault}") from fault.__cause__

    sampler, outcomes, solutions_met = _Sampler(constraint, known, seed), [], 0
    for box, points in sampler.trials(boxes, oracle):
        outcome = _outcome(first, box)
        outcomes.append((box, outcome))
        for point in points:
            is_solution = bool(oracle(point))
            solutions_met += is_solution
            if is_solution and not (outcome.kept and _inside(point, *outcome.kept)):
                raise _failure(f"lost the solution {_shown(point)} in contract", box)
            if outcome.holds and not is_solution:
                raise _failure(f"said in holds that {_shown(point)} is a solution", box)
    # A search meets boxes in any order, so no answer may depend on the calls before it.
    for box, outcome in reversed(outcomes):
        if not _outcome(second, box) == _outcome(first, box) == outcome:
            raise _failure("gave two different answers", box)
    if not solutions_met:
        raise AssertionError("no random point was a solution, so little is tested: give solutions=")


class _Sampler:
    def __init__(self, constraint: Constraint, known: list[Point], seed: int) -> None:
        self._integer, self._known = constraint.integer, known
        self._landmarks = [Fraction(0), *constraint.parameters]
        self._random = random.Random(seed)

    def trials(self, count: int, oracle: Oracle) -> Iterator[tuple[Box, list[Point]]]:
        """Boxes, each with points in it. Every other one is laid around a solution."""
        for trial in range(count):
            centre = self._solution(oracle) if trial % 2 else self._point()
            reaches = self._random.choice(
                [(0,), (0, 1), (0, 0.25, 1, 2, 5), (0, 1, 1e6, math.inf), (math.inf,)]
            )
            lower = [round_down(end) for end in self._moved(centre, reaches, -1)]
            upper = [round_up(end) for end in self._moved(centre, reaches, 1)]
            box, ends = Box(np.array(lower), np.array(upper)), (lower, upper)
            points = [self._within(centre, *ends) for _ in range(_POINTS_PER_BOX)]
            yield box, [centre, *points, *(p for p in self._known if _inside(p, *ends))]

    def _solution(self, oracle: Oracle) -> Point:
        if self._known and self._random.random() < 0.7:
            return self._random.choice(self._known)
        tries = (self._point() for _ in range(_TRIES_FOR_A_SOLUTION))
        return next(filter(oracle, tries), None) or self._point()

    def _point(self) -> Point:
        extreme = self._random.random() < 0.15
        base = self._random.choice(_EXTREMES) * self._random.choice((-1, 1)) if extreme else 0
        return tuple(self._near(Fraction(base), integer) for integer in self._integer)

    def _near(self, base: Fraction, integer: bool) -> Fraction:
        choice, size = self._random.choice, len(self._integer) + 1
        step = Fraction(self._random.randint(-size, size), choice((1, 1, 1, 2, 3, 10)))
        value = base + choice((0, choice(self._landmarks))) + choice((0, step, step, step))
        return Fraction(round(value)) if integer else value

    def _moved(self, centre: Point, reaches: Sequence[float], sign: int) -> Iterator[Exact]:
        for value, integer in zip(centre, self._integer, strict=True):
            reach = sign * self._random.choice(reaches)
            if math.isinf(reach):
                yield reach
            else:
                yield value + (int(reach) if integer else Fraction(reach))

    def _within(self, centre: Point, lower: list[float], upper: list[float]) -> Point:
        point = []
        for value, low, high, integer in zip(centre, lower, upper, self._integer, strict=True):
            ends = [Fraction(end) for end in (low, high) if math.isfinite(end)]
            near = self._near(value, integer)
            point.append(self._random.choice([value, *ends, *[near] * 2 * (low <= near <= high)]))
        return tuple(point)


def _outcome(contractor: Contractor, box: Box) -> _Outcome:
    try:
        kept, holds = contracted(contractor, box), approved(contractor, box)
    except Fault as fault:
        raise _failure(str(fault), box) from fault.__cause__
    return _Outcome(None if kept is None else [side.tolist() for side in kept], holds)


def _inside(point: Point, lower: list[float], upper: list[float]) -> bool:
    return all(low <= x <= high for low, x, high in zip(lower, point, upper, strict=True))


def _failure(deed: str, box: Box) -> AssertionError:
    return AssertionError(
        f"the module {deed}, on the box from {box.lower.tolist()} to {box.upper.tolist()}"
    )


def _shown(point: Point) -> str:
    return f"({', '.join(map(str, point))})"
