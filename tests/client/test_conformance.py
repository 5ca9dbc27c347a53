import itertools
import re
from fractions import Fraction as F

import numpy as np
import pytest

from support.plugins import MISDEEDS, AtLeast, spoilt
from surebound.modules import Box, Constraint, check_module

TENTH = Constraint(kind="at_least", integer=(False,), parameters=(F(1, 10),))
CALLS = itertools.count()


def at_least_a_tenth(point):
    return point[0] >= F(1, 10)


def rounds_to_nearest(self, box):
    return AtLeast.contract(self, box) and Box(np.clip(0.1, *box), box.upper)


def needs_finite_ends(self, box):
    return box if int(box.upper.item()) >= 0 else None


def needs_width(self, box):
    return box if 1 / (box.upper.item() - box.lower.item()) >= 0 else None


def varies(self, box):
    return box if next(CALLS) % 7 else AtLeast.contract(self, box)


def test_a_sound_module_passes():
    assert check_module(AtLeast(), TENTH, at_least_a_tenth) is None


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        *(({"contract": contract}, cause) for contract, cause in MISDEEDS.values()),
        ({"contract": rounds_to_nearest}, "lost the solution (1/10)"),
        ({"contract": lambda self, box: None}, "lost the solution"),
        ({"contract": needs_finite_ends}, "OverflowError"),
        ({"contract": needs_width}, "ZeroDivisionError"),
        ({"contract": varies}, "two different answers"),
        ({"holds": lambda self, box: box.upper.item() >= 1}, "said in holds"),
        ({"kinds": ("other",)}, "does not list"),
    ],
)
def test_each_breach_is_found(methods, cause):
    with pytest.raises(AssertionError, match=re.escape(cause)):
        check_module(spoilt(**methods)(), TENTH, at_least_a_tenth)


def test_a_run_that_meets_no_solution_does_not_pass():
    module = spoilt(contract=lambda self, box: box, holds=lambda self, box: False)()
    with pytest.raises(AssertionError, match="give solutions"):
        check_module(module, TENTH, lambda point: point[0] == F(22, 7), boxes=20)
    check_module(module, TENTH, lambda point: point[0] == F(22, 7), solutions=[[F(22, 7)]])
