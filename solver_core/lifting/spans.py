"""Coefficients that are known only to a range, and whether they are independent."""

from __future__ import annotations

from fractions import Fraction

from solver_core.rationals import Rational


class Span:
    """One unknown value from `low` to `high`, which remembers what it was computed from.

    Interval arithmetic gives the exact range of a formula that names each unknown once. So a
    span whose ancestors each have a single use takes every value of its range, whatever values
    the other spans take. Any other span only encloses its value.
    """

    __slots__ = ("_operands", "_uses", "high", "is_data", "low")

    def __init__(self, low: Rational, high: Rational, *operands: Scalar) -> None:
        self.low, self.high = low, high
        self._operands = [operand for operand in operands if isinstance(operand, Span)]
        self._uses = 0
        # Whether it depends on a range in the model, and is not just an enclosure of one number.
        self.is_data: bool = any(operand.is_data for operand in self._operands)
        for operand in self._operands:
            operand.count_use()

    def count_use(self) -> None:
        self._uses += 1

    def mark_dependent(self) -> None:
        self._uses += 2

    def is_independent(self) -> bool:
        """Ask only when every use has been counted."""
        ancestors = [self]
        while ancestors:
            span = ancestors.pop()
            if span._uses > 1:
                self.mark_dependent()
                return False
            ancestors += span._operands
        return True

    def __neg__(self) -> Span:
        return Span(-self.high, -self.low, self)

    def __add__(self, other: Scalar) -> Span:
        low, high = ends(other)
        return Span(self.low + low, self.high + high, self, other)

    def __mul__(self, other: Scalar) -> Scalar:
        if other == 0:
            return 0
        products = [mine * theirs for mine in ends(self) for theirs in ends(other)]
        return Span(min(products), max(products), self, other)

    __radd__ = __add__
    __rmul__ = __mul__


Scalar = Rational | Span


def ends(scalar: Scalar) -> tuple[Rational, Rational]:
    return (scalar.low, scalar.high) if isinstance(scalar, Span) else (scalar, scalar)


def between(low: Fraction | float, high: Fraction | float) -> Scalar:
    """The scalar with these finite ends. Whole numbers become ints, which are much faster."""
    if low is not high and low != high:
        return Span(Fraction(low), Fraction(high))
    top, bottom = low.as_integer_ratio()
    return top if bottom == 1 else Fraction(low)


def reciprocal(scalar: Scalar) -> Scalar | None:
    """None if the scalar may be zero."""
    low, high = ends(scalar)
    if low <= 0 <= high:
        return None
    if isinstance(scalar, Span):
        return Span(Fraction(1, high), Fraction(1, low), scalar)
    return Fraction(1, scalar)
