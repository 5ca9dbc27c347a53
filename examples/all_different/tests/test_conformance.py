import pytest
from surebound_all_different import AllDifferent

from surebound.modules import Constraint, check_module


@pytest.mark.parametrize("offsets", [(0, 0), (0, 0, 0, 0), (3, -1, 0), (2**53, 1, 0)])
def test_conforms(offsets):
    def all_differ(point):
        return len({x + offset for x, offset in zip(point, offsets, strict=True)}) == len(point)

    integer = (True,) * len(offsets)
    constraint = Constraint(kind="all_different", integer=integer, parameters=offsets)
    check_module(AllDifferent(), constraint, all_differ, boxes=200)
