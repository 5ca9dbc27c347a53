import math
import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core.formats import parse
from solver_core.model.errors import InputError
from solver_core.model.numbers import SMALLEST, Numbers, Ranges, round_down, round_up


def awkward_numbers():
    rng = random.Random(1)
    for _ in range(6000):
        digits = rng.randrange(-(10 ** rng.randint(1, 20)), 10 ** rng.randint(1, 20))
        yield digits * Fraction(10) ** rng.choice([rng.randint(-25, 5), rng.randint(-320, 280)])
        yield Fraction(repr(rng.uniform(-1, 1) * 10 ** rng.randint(-8, 17)))
    yield from (Fraction(1, 3), Fraction(10**23), Fraction("1125899906842624.2"), Fraction(0))


def test_numbers_are_kept_exactly_and_enclosed_tightly():
    exact = list(awkward_numbers())
    numbers = Numbers.of(exact)
    for i, number in enumerate(exact):
        assert numbers[i] == number
        assert (numbers.down[i], numbers.up[i]) == (round_down(number), round_up(number))
        tail = Fraction(numbers.tails[i])
        error = number - Fraction(numbers.values[i]) - tail
        assert abs(error) <= abs(tail) / 2**50 + Fraction(SMALLEST)


def test_only_long_decimals_and_fractions_enter_the_table():
    numbers = Numbers.of([Fraction("0.1"), 0.1, Fraction(1, 3), Fraction("0.1" + "0" * 20 + "1")])
    assert list(numbers.table) == [2, 3]


def test_comparison_sees_past_equal_doubles():
    tenth, near = Fraction("0.1"), Fraction("0.1") + Fraction(1, 10**30)
    left = Numbers.of([tenth, tenth, near, near, math.inf])
    right = Numbers.of([0.1, tenth, tenth, near, math.inf])
    assert left.compare(right).tolist() == [-1, 0, 1, 0, 0]


def test_a_decimal_and_its_double_compare_exactly():
    values = [float(number) for number in awkward_numbers()][::7]
    decimals, doubles = Numbers.decimals(values), Numbers.doubles(values)
    signs = [(Fraction(repr(v)) > v) - (Fraction(repr(v)) < v) for v in values]
    assert decimals.compare(doubles).tolist() == signs
    assert (-doubles.compare(decimals)).tolist() == signs


def test_selection_negation_and_joining_carry_the_table():
    numbers = Numbers.join([Numbers.of([1]), Numbers.of([Fraction(1, 3), Fraction("0.1")])])
    taken = (-numbers).take(np.array([2, 1, 1]))
    assert [taken[i] for i in range(3)] == [Fraction("-0.1"), Fraction(-1, 3), Fraction(-1, 3)]
    mixed = numbers.where(np.array([False, True, False]), taken)
    assert [mixed[i] for i in range(3)] == [Fraction("-0.1"), Fraction(1, 3), Fraction(-1, 3)]


def test_long_decimals_of_a_file_stay_exact_through_every_operation():
    words = ["0.10000000000000001", "2", "-1." + "3" * 60]
    columns = "".join(f" x{j} cost {word}\n" for j, word in enumerate(words))
    text = f"ROWS\n N cost\nCOLUMNS\n{columns}ENDATA\n"
    costs = parse(text.encode(), "long.mps").objective.costs.low
    mixed = Numbers.join([costs, -costs]).take(np.array([5, 0, 3])).where(np.arange(3) != 1, -costs)
    assert [mixed[i] for i in range(3)] == [-Fraction(words[k]) for k in (2, 1, 0)]
    assert mixed.down.tolist() == [round_down(mixed[i]) for i in range(3)]


def test_an_inexact_decimal_is_not_uncertain():
    ranges = Ranges.of([(Fraction("0.1"), Fraction("0.1")), (Fraction("0.1"), 0.1)])
    assert ranges.uncertain.tolist() == [False, True]


@pytest.mark.parametrize("number", [Fraction(10**309), Fraction(-1, 10**324)])
def test_numbers_beyond_the_doubles_are_refused(number):
    with pytest.raises(InputError, match="magnitude"):
        Numbers.of([number])
