import math
import random
import struct
from fractions import Fraction

import pytest

from surebound.text import harmless, outward, width


def test_printed_ends_enclose_the_double_tightly():
    rng = random.Random(1)
    values = [struct.unpack("d", rng.randbytes(8))[0] for _ in range(2000)]
    for value in filter(math.isfinite, [*values, 5e-324, 1.7976931348623157e308, 9999999.5]):
        lo, hi = map(Fraction, outward(value, value, 7))
        assert lo <= value <= hi
        assert hi - lo <= abs(Fraction(value)) / 10**6


@pytest.mark.parametrize(
    ("ends", "text"),
    [
        ((0.1, 0.1), ("0.1", "0.1000001")),
        ((-0.0, 1200.0), ("0", "1200")),
        ((-math.inf, math.inf), ("-inf", "inf")),
        ((-(2.0**-40), 1e20), ("-9.094948e-13", "1e+20")),
    ],
)
def test_how_ends_are_spelt(ends, text):
    assert outward(*ends, 7) == text


def test_only_control_characters_are_escaped():
    assert harmless("größe\x1b[2J\n\x9b\u202e") == r"größe\x1b[2J\n\x9b\u202e"


def test_wide_and_combining_characters_are_measured():
    assert width("変数e\u0301") == 5
