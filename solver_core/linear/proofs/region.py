"""The suboptimal set of a program, held between two systems."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from fractions import Fraction

import numpy as np
from flint import fmpq

from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs import exact
from solver_core.linear.proofs.duality import Proof, lower_bound, upper_bound
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.witness import Witness
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, representable, round_down, round_up

Value = Fraction | float
# The greatest cost admitted, given the optimum. It rises with the optimum, and is never below it.
Level = Callable[[Value], Value]


class Optimum:
    """An enclosure of the optimum whose ends are rationals, so that they can meet."""

    def __init__(self, enclosure: Enclosure) -> None:
        self.program = enclosure.program
        self.lower: Value = -math.inf
        self.upper: Value = math.inf
        self.point: Proof | None = None
        self.multipliers: Proof | None = None
        self._take_point(enclosure.point)
        self._take_multipliers(enclosure.multipliers)
        if not self.program.costs.values.any():
            self.lower = self.upper = self.program.offset

    @property
    def is_exact(self) -> bool:
        return self.lower == self.upper

    def offer_point(self, x: Witness) -> bool:
        return self._take_point(upper_bound(self.program, x, ""))

    def offer_multipliers(self, y: Witness) -> bool:
        return self._take_multipliers(lower_bound(self.program, y, ""))

    def _take_point(self, proof: Proof | None) -> bool:
        if proof is None:
            return False
        x, value = proof.witness.point, _value(proof.bound)
        if isinstance(x, list):
            value = self._with_offset(exact.products(Matrix.row(self.program.costs), x)[0])
        if value <= self.upper:
            self.upper, self.point = value, proof
        return True

    def _take_multipliers(self, proof: Proof | None) -> bool:
        if proof is None:
            return False
        y, value, program = proof.witness.point, _value(proof.bound), self.program
        if isinstance(y, list):
            products = exact.products(program.dual.matrix, y)
            z = [c - p for c, p in zip(exact.rationals(program.costs), products, strict=True)]
            value = self._with_offset(exact.least_sum(z + y, program.system.limits))
        if value >= self.lower:
            self.lower, self.multipliers = value, proof
        return True

    def _with_offset(self, value: fmpq) -> Fraction:
        return Fraction(int(value.p), int(value.q)) + self.program.offset


@dataclass(frozen=True, eq=False)
class Region:
    """inner ⊆ the set ⊆ outer. They share a matrix, and are one object if the set is known."""

    outer: System
    inner: System | None
    is_inhabited: bool  # if so, the set has the same rays as `outer`
    member: Box | None  # holds a point of the set


def region_of(optimum: Optimum, level: Level, box: Box) -> Region:
    """The feasible points that cost at most `level(the optimum)`, all of which the box holds."""
    program, point, multipliers = optimum.program, optimum.point, optimum.multipliers
    low, high = level(optimum.lower), level(optimum.upper)
    member = point.box if point and optimum.upper <= low else None
    system = _fixed(program.system, box)
    if low == math.inf or not program.costs.values.any():
        return Region(system, system, point is not None, member)
    if high == optimum.lower and multipliers and multipliers.witness.rung == "exact":
        face = _fixed(_optimal_face(program.system, multipliers), box)
        return Region(face, face, True, member)
    top, bottom = _side(high, program, round_up), _side(low, program, round_down)
    if abs(top) == math.inf:
        return Region(system, None, False, None)
    matrix = system.matrix.stack(Matrix.row(program.costs))
    outer = _cut(system, matrix, top)
    if point is None or bottom == -math.inf:
        return Region(outer, None, False, None)
    # A program with a point and a lower bound attains its optimum, and that point is in the set.
    if bottom == top:
        return Region(outer, outer, True, member)
    return Region(outer, _cut(system, matrix, bottom) if member else None, True, member)


def _value(bound: float) -> Value:
    return Fraction(bound) if math.isfinite(bound) else bound


def _side(level: Value, program: Program, rounded: Callable[[Fraction], float]) -> Value:
    if abs(level) == math.inf:
        return level
    side = Fraction(level) - program.offset
    return side if representable(side) else rounded(side)


def _cut(system: System, matrix: Matrix, side: Value) -> System:
    cut = Bounds.at_most(Numbers.of([side]))
    return System(matrix, Bounds.join(system.sides, cut), system.bounds)


def _optimal_face(system: System, multipliers: Proof) -> System:
    """A point's cost exceeds the multipliers' bound by a sum of terms w·(v - limit), none negative.

    That bound is the optimum, so a point is optimal just when v = limit wherever w is not 0. The
    multipliers are rationals, and the enclosure of each has its sign.
    """
    limits, (low, high), width = system.limits, multipliers.box, system.matrix.width
    held = Bounds(
        limits.upper.where(low < 0, limits.lower), limits.lower.where(high > 0, limits.upper)
    )
    places = np.arange(len(low))
    return System(system.matrix, held.take(places[width:]), held.take(places[:width]))


def _fixed(system: System, box: Box) -> System:
    """Fixing what the box fixes loses no point of the set, and within the bounds it adds none."""
    bounds, at = system.bounds, Numbers.doubles(box.lower)
    fixed = (box.lower == box.upper) & (bounds.lower.up <= box.lower)
    fixed &= box.upper <= bounds.upper.down
    narrower = Bounds(at.where(fixed, bounds.lower), at.where(fixed, bounds.upper))
    return System(system.matrix, system.sides, narrower)
