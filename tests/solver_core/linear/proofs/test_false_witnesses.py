"""Each proof is offered evidence that misses by a hair, as no proposer of ours would offer it."""

from fractions import Fraction

import numpy as np
import pytest
from flint import fmpq

from solver_core.budget import Budget
from solver_core.linear.domains import domains_under
from solver_core.linear.proofs.correction import correction_radius
from solver_core.linear.proofs.duality import lower_bound, upper_bound
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.feasibility import enclose_point
from solver_core.linear.proofs.inner import corners, proved_box
from solver_core.linear.proofs.reach import Reach
from solver_core.linear.proofs.reduced_costs import limits_under
from solver_core.linear.proofs.region import Optimum, Region, region_of
from solver_core.linear.proofs.sums import Ball, sum_of
from solver_core.linear.proofs.witness import Correction, Witness
from solver_core.model.answer import within_tolerance
from solver_core.model.numbers import Numbers
from solver_core.native import _basis
from support.intervals import box_of
from support.programs import INF, matrix, program

HAIR, TENTH, THIRD = Fraction(1, 10**60), Fraction(1, 10), Fraction(1, 3)
FREE = (-INF, INF)


def doubles(*values):
    return Witness(Numbers.doubles(values))


def factors_of(square):
    """Of the nearest doubles, which may be regular where the matrix is not."""
    values, residues = square.entries.values, np.empty(len(square.columns), dtype=np.int64)
    _basis.residues(values, np.zeros(len(values), dtype=bool), residues)
    return _basis.Factors(square.starts, square.columns, values, residues, np.ones(square.width))


def radius(rows, guess):
    factors, ones = factors_of(matrix(guess, len(rows))), np.ones(len(rows))
    square = matrix(rows, len(rows)).take(*map(np.array, factors.chosen()))
    return correction_radius(square, ones, factors, ones)


def corrected(lp, x, target):
    """The one variable moves until the first row meets the target."""
    first = np.zeros(1, dtype=np.int32)
    factors = factors_of(lp.system.matrix.take(first))
    correction = Correction(
        first, Numbers.of([target]), first, np.zeros(1), {}, factors, np.ones(1)
    )
    return enclose_point(lp.system, Numbers.doubles([x]), correction)


def test_a_correction_reaches_the_solution():
    assert radius([[2]], [[2]])[0] >= 0.5


def test_no_inverse_makes_a_singular_matrix_regular():
    assert radius([[1, 1], [1, 1]], [[1, 0], [0, 1]]) is None
    a = 1 + Fraction(2, 5 * 2**52)  # it rounds to 1, and its square does not
    assert radius([[1, a], [a, a * a]], [[1, a], [a, a * a]]) is None


@pytest.mark.parametrize("miss", [0, HAIR])
def test_a_row_in_doubt_is_decided_exactly(miss):
    lp = program([0], [[TENTH]], [(3 * TENTH + miss, INF)], [FREE])
    assert (upper_bound(lp, doubles(3), "") is None) == bool(miss)


def test_a_correction_may_not_leave_the_bounds():
    for top in (1, 2):
        lp = program([0], [[1]], [(1 + HAIR, 1 + HAIR)], [(0, top)])
        assert (corrected(lp, 1, 1 + HAIR) is None) == (top == 1)


def test_a_row_that_held_before_a_correction_need_not_hold_after():
    x = Fraction(1 / 3)
    lp = program([0], [[1], [1]], [(THIRD, THIRD), (x, x)], [FREE])
    assert corrected(lp, 1 / 3, THIRD) is None


@pytest.mark.parametrize("optimum", [TENTH, THIRD])
def test_bounds_on_an_optimum_that_is_no_double(optimum):
    lp = program([1], [[1]], [FREE], [(optimum, 1)])
    exact = Witness([fmpq(optimum.numerator, optimum.denominator)])
    assert lower_bound(lp, doubles(0), "").bound < optimum < upper_bound(lp, exact, "").bound


@pytest.mark.parametrize("miss", [0, HAIR])
def test_a_reduced_cost_in_doubt_is_decided_exactly(miss):
    lp = program([3 * TENTH - miss], [[TENTH]], [(1, INF)], [(0, INF)])
    assert (lower_bound(lp, doubles(3), "") is None) == bool(miss)


def test_zero_is_neither_a_contradiction_nor_a_ray():
    enclosure = Enclosure(program([1], [[1]], [(0, 1)], [FREE]), 0)
    assert not enclosure.offer_farkas(doubles(0), "")
    assert not enclosure.offer_ray(doubles(0), "")


def test_limits_from_reduced_costs_are_rounded_outward():
    lp = program([3, -3], [[1, 1]], [FREE], [(0, 1), (-1, 0)])
    lower, upper = limits_under(1, lower_bound(lp, doubles(0), ""), lp.system.limits)
    assert -0.34 < float(lower[1]) <= -THIRD < THIRD <= float(upper[0]) < 0.34


def test_an_inner_box_may_not_pass_a_decimal_side():
    ends = corners(program([0], [[1]], [(0, TENTH)], [FREE]).system)
    assert proved_box(ends, np.array([0.09, 0]))
    assert proved_box(ends, np.array([0.1, 0])) is None


def test_a_gap_is_rounded_up():
    system = program([0], [[1]], [FREE], [FREE]).system
    reach = Reach(Region(system, system, True, box_of([(1, 1)])), box_of([(-1e-30, 5)]))
    assert reach.gaps(np.array([0]))[0] > 1


def test_a_loose_optimum_gives_a_cut_on_either_side_of_the_true_one():
    enclosure = Enclosure(program([1], [[1]], [(1, INF)], [(0, 9)]), 0)
    enclosure.offer_point(doubles(2), "")
    enclosure.offer_multipliers(doubles(0), "")
    region = region_of(Optimum(enclosure), lambda optimum: optimum + 3, box_of([(0, 9)]))
    assert region.inner.sides.upper[1] <= 1 + 3 <= region.outer.sides.upper[1]


def test_the_tolerance_is_relative_to_the_least_value_inside():
    assert within_tolerance(2, 3, 0.5)
    assert not within_tolerance(2, 4, 0.5)
    assert not within_tolerance(-4, -2, 0.5)


def test_balls_and_sums_keep_what_rounding_drops():
    head, tail, reach = (Fraction(part[0]) for part in Ball.around(Numbers.of([THIRD])))
    assert abs(THIRD - head - tail) <= reach
    (middle,), _, (reach,) = Ball.over(box_of([(-1, 1e-30)]))
    assert Fraction(middle) + Fraction(reach) >= 1e-30
    (lower,), (upper,) = sum_of(box_of([(1, 1)]), box_of([(-1e-30, 1e-30)]))
    assert lower < 1 < upper


def test_thin_variables_widen_the_sides_that_the_wide_ones_are_narrowed_by():
    count, thin = 5000, Fraction(1, 10**7)
    lp = program([0] * (count + 1), [[1] * (count + 1)], [(1, 2)], [(0, 9)] + [(0, thin)] * count)
    enclosure = Enclosure(lp, 0)
    assert enclosure.offer_point(doubles(1.5, *[0] * count), "")
    lower, upper = domains_under(INF, enclosure, True, Budget())
    assert 0.99 < float(lower[0]) <= 1 - count * thin
    assert 2 <= upper[0] < 2.01
