"""Points proved from a centre, even where the vertices that they start from are far off."""

import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core.budget import Budget
from solver_core.linear.elimination import Work
from solver_core.linear.ends.blocks import Blocks
from solver_core.linear.ends.outer import _swept
from solver_core.linear.evidence import corrected_witness
from solver_core.linear.face import Pins, settle
from solver_core.linear.proofs.interior import prove_interior
from solver_core.linear.proofs.witness import Witness
from solver_core.model.numbers import Numbers
from support.programs import INF, decimal, dot, program
from support.vertices import true_ends


def system(rows, sides, domains):
    return program([0] * len(domains), rows, sides, domains).system


def test_no_end_is_reached_past_the_inner_system():
    """The vertices are the outer system's, so they miss the inner one's rows and equalities."""
    rng, proved = random.Random(1), 0
    for _ in range(150):
        x = [decimal(rng, -1, 1) for _ in range(3)]
        rows = [[decimal(rng) for _ in x] for _ in range(3)]
        slack = Fraction(1, rng.choice([1, 10**3, 10**6, 10**30]))
        centres = [*(dot(row, x) for row in rows), *x]
        widths = [rng.choice([0, 1, 1]) * decimal(rng, 1, 2) for _ in centres]
        tight = [(c - w, c + w) for c, w in zip(centres, widths, strict=True)]
        loose = [(low - slack * rng.randint(0, 9), high + slack) for low, high in tight]
        outer, inner = (system(rows, each[:3], each[3:]) for each in (loose, tight))
        blocks = Blocks.of(outer.matrix.starts, outer.matrix.columns, 3)
        *_, ends = _swept(outer, inner, blocks, np.full(6, -99.0), np.ones(6, bool), Budget())
        truth = true_ends(([0] * 3, rows, tight[:3], tight[3:]), 0)
        reached = [*ends.reached[::2].tolist(), *ends.reached[1::2].tolist()]
        assert all(end <= bound for end, bound in zip(truth, reached, strict=True))
        proved += all(bound - end < 1e-9 for end, bound in zip(truth, reached, strict=True))
    assert proved > 50


def interior(given, x, tight=()):
    marks = np.zeros((2, len(given.limits.order)), dtype=bool)
    marks[0, list(tight)] = True
    settled = settle(given, np.array(x, dtype=float), Pins.at(given.limits, marks))
    witness = corrected_witness(settled, Work(1e6, Budget()), brief=False)
    return prove_interior(given, *settled.face.pins, witness), witness


def test_a_held_row_must_follow_from_the_solved_ones_on_every_loose_column():
    sides, box = [(0, 0)] * 2, [(-9, 9)] * 2
    proved, witness = interior(system([[1, 1], [2, 2]], sides, box), [0, 0])
    assert proved
    (solved_row,), (solved_column,) = witness.correction.rows, witness.correction.columns
    rows = [[1, 1], [2, 2]]
    rows[1 - solved_row][1 - solved_column] = 5
    crossing = system(rows, sides, box)
    assert prove_interior(crossing, *Pins.at(crossing.limits), witness) is None


@pytest.mark.parametrize(("x", "is_proved"), [(0.5, True), (0, False), (1, False)])
def test_the_centre_needs_slack_at_each_limit_that_is_not_held(x, is_proved):
    given = system([[2]], [(-INF, 2)], [(0, 9)])
    found = prove_interior(given, *Pins.at(given.limits), Witness(Numbers.doubles([x])))
    assert (found is not None) == is_proved


def test_a_limit_cannot_be_held_outside_its_range():
    given, outside = system([[2]], [(-INF, 2)], [(0, 9)]), Numbers.doubles([-1, 0])
    centre = Witness(Numbers.doubles([-1]))
    assert prove_interior(given, np.array([True, False]), outside, centre) is None
