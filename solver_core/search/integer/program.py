"""A linear program in which some variables are integers and some rows have switches."""

import math
from dataclasses import dataclass
from fractions import Fraction
from functools import cached_property
from itertools import chain

import numpy as np

from solver_core.linear.program import Bounds, Program, System
from solver_core.model.arrays import Bools
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, printed, round_down
from solver_core.model.problem import Switches
from solver_core.rationals import MAX_BITS


@dataclass(frozen=True, eq=False)
class IntegerProgram:
    program: Program  # with every row on, and nothing integer
    integer: Bools
    switches: Switches

    def sides(self, box: Box) -> Bounds:
        """The rows' sides, without those of rows that are not switched on all over the box."""
        sides, switches = self.program.system.sides, self.switches
        if not len(switches):
            return sides
        on = np.ones(len(sides.lower), dtype=bool)
        ends = box.lower[switches.variables], box.upper[switches.variables]
        on[switches.constraints] = (ends[0] == switches.values) & (ends[1] == switches.values)
        infinity = Numbers.doubles(np.full(len(on), np.inf))
        return Bounds(sides.lower.where(on, -infinity), sides.upper.where(on, infinity))

    def relaxed(self, box: Box) -> Program:
        """A program that every solution in the box is feasible for."""
        return self._with(box, Bounds(*map(Numbers.doubles, box)))

    def restricted(self, box: Box) -> Program:
        """The integers within the box, and the other variables within their own exact bounds.

        If the box fixes the integers at values that their bounds allow, its points are solutions.
        """
        own = self.program.system.bounds
        lower, upper = (Numbers.doubles(ends) for ends in box)
        bounds = Bounds(lower.where(self.integer, own.lower), upper.where(self.integer, own.upper))
        return self._with(box, bounds)

    def rounded_up(self, bound: float) -> float:
        """The bound, raised to the next value that the objective can take."""
        step, offset = self._step, self.program.offset
        if not step or math.isinf(bound):
            return bound
        return round_down(offset + step * math.ceil((Fraction(bound) - offset) / step))

    def _with(self, box: Box, bounds: Bounds) -> Program:
        program = self.program
        system = System(program.system.matrix, self.sides(box), bounds)
        return Program(system, program.costs, program.offset)

    @cached_property
    def _step(self) -> Fraction:
        """The greatest common divisor of the costs, or 0 if a real variable has one."""
        costs = self.program.costs
        if costs.values[~self.integer].any():
            return Fraction(0)
        plain = ~costs.decimal
        plain[costs.side_table.places] = False
        decimal = costs.decimal.copy()
        decimal[costs.side_table.places] = False
        ratios = chain(
            map(float.as_integer_ratio, np.unique(costs.values[plain]).tolist()),
            (
                printed(value).as_integer_ratio()
                for value in np.unique(costs.values[decimal]).tolist()
            ),
            costs.side_table.ratios(),
        )
        top, bottom = 0, 1
        for numerator, denominator in ratios:
            top, bottom = math.gcd(top, numerator), math.lcm(bottom, denominator)
            if bottom.bit_length() > MAX_BITS:
                return Fraction(0)  # too fine to raise any bound, and ever slower to compute
        return Fraction(top, bottom)
