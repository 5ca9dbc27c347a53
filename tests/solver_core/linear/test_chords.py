import random
from fractions import Fraction

from solver_core.lifting import lift
from solver_core.linear.relaxation import Halves
from support.intervals import box_of
from support.systems import problem_of


def test_a_chord_and_its_slack_stay_under_the_least_value_at_each_end():
    rng = random.Random(1)
    halves = Halves.of(lift(problem_of("x", "[1,2]*x <= 1")).problem.rows)
    for _ in range(50):
        ends = -rng.random(), rng.random()
        matrix, (slack,) = halves.chords(box_of([ends]))
        for x in map(Fraction, ends):
            assert matrix.entries[0] * x - Fraction(slack) <= min(x, 2 * x)
