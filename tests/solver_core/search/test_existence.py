from fractions import Fraction

import numpy as np

from solver_core.lifting import lift
from solver_core.search.existence import Prover
from support.systems import holds, problem_of


def near(variables, constraints, x, robust=False):
    lifted = lift(problem_of(variables, constraints))
    return Prover(lifted.problem, robust, lifted.redundant).near(np.array(x, dtype=float))


def test_an_underdetermined_system_is_solved_for_one_variable():
    box = near("x; y", "x^2 + y^2 = 1", [0.61, 0.77])
    least, most = (sum(Fraction(end) ** 2 for end in ends) for ends in box)
    assert least <= 1 <= most < least + 1e-14


def test_complementarity_at_a_decimal_bound():
    box = near("x in [0.1,1]; y in [0,9]", "(x - 0.1)*y = 0; y^2 = 2", [0.1, 1.4])
    assert Fraction(box.lower[0]) <= Fraction(1, 10) <= Fraction(box.upper[0])
    assert Fraction(box.lower[1]) ** 2 <= 2 <= Fraction(box.upper[1]) ** 2


def test_dependent_rows_must_agree_exactly():
    rows = "x + y = 0.3; 0.1*x + 0.1*y = {}; x^2 = 2"
    assert near("x; y", rows.format("0.03"), [1.4, -1.1])
    assert not near("x; y", rows.format("0.03000000000000000001"), [1.4, -1.1])


def test_an_active_inequality_is_nudged_inside():
    box = near("x; y", "x^2 + y^2 <= 2; x*y >= 0.3", [1.0000001, 1.0000001])
    assert 2 - 1e-9 < sum(Fraction(end) ** 2 for end in box.upper) <= 2


def test_zero_times_an_undefined_value_is_not_zero():
    assert not near("x in [0,0]; y in [0,9]", "x/(y^2 - 2) = 0; y^2 = 2", [0, 1.4])


def test_uncertain_data_takes_one_value_or_all():
    assert holds(near("x in [1.5,1.5]", "x^2 = [1,4]", [1.5]), [1.5])
    assert near("x in [1,1]; y in [1,1]", "[1,2]*x + [1,2]*y = 2.7", [1, 1])
    assert not near("x", "x^2 = [1,1.0000001]", [1], robust=True)
    assert near("x", "x^2 <= [1,4]", [1.1], robust=True).upper[0] <= 1
