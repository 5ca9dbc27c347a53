import copy
import random
from decimal import Decimal
from fractions import Fraction as F
from math import inf, nan

import numpy as np
import pytest

from surebound import InputError, Interval


def test_it_is_a_pair():
    lo, hi = interval = Interval(1.0, 2.0)
    assert (lo, hi) == (interval.lower, interval.upper) == interval == copy.deepcopy(interval)


def test_membership_is_exact():
    assert 0.1 in Interval(0.1, 1.0)
    assert F("0.1") not in Interval(0.1, 1.0)
    assert Decimal("0.1") in Interval(0.0, 0.1)
    assert np.int64(2**53 + 1) not in Interval(0.0, 2.0**53)
    assert np.float32(0.1) not in Interval(0.0, 0.1)
    assert nan not in Interval(-inf, inf)
    assert Interval(1, 2) in Interval(0, inf)


def test_text_is_rounded_outward():
    assert str(Interval(-inf, 100.0)) == "[-inf, 100]"
    assert f"{Interval(F(1, 3), F(2, 3)):.3g}" == "[0.333, 0.667]"
    rng = random.Random(4)
    for _ in range(500):
        value = rng.uniform(-1, 1) * 10.0 ** rng.randint(-300, 300)
        low, high = map(F, str(Interval(value, value))[1:-1].split(", "))
        assert low <= value <= high <= low + abs(F(value)) / 10**13


@pytest.mark.parametrize("ends", [(2, 1), (nan, 1.0), (0.1, F("0.1")), ("0", 1), (None, 1)])
def test_bad_ends_are_refused(ends):
    with pytest.raises(InputError, match="end"):
        Interval(*ends)
