import numpy as np
import pytest

from solver_core.linear.ipm.plain import Plain
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import scale
from solver_core.linear.ipm.transfer import carried
from support.programs import INF, program


def parts_of(lp, *masks):
    whole = Plain.of(lp.system, lp.costs.values[None])
    with np.errstate(over="ignore"):
        return [scale(whole.part(np.array(mask, dtype=bool))) for mask in masks]


def ones(part):
    size = len(part.fixed) + 2 * len(part.owners) + part.matrix.height + 2
    return Point(part, np.ones((1, size)))


def test_a_round_trip_through_a_larger_part_changes_nothing():
    lp = program([3, 500, 7], [[1, 900, 2], [40, 1, 0.01]], [(5, INF), (-INF, 800)], [(0, 9)] * 3)
    small, large = parts_of(lp, [1, 0, 1, 1, 0], [1, 1, 1, 1, 1])
    there = carried(ones(small), 1.0, large)
    assert there.model_x[0, [0, 2]].tolist() == ones(small).model_x[0, [0, 2]].tolist()
    mu = small.value_unit[0] / large.value_unit[0]
    assert (there.t * there.z)[0] == pytest.approx(mu)
    assert (carried(there, mu, small).packed[0, :-2] == 1).all()


@pytest.mark.parametrize("order", [1, -1])
def test_a_far_bound_may_overflow_in_one_part_and_not_in_another(order):
    lp = program([1, 1], [[1, 1]] * 2, [(1e-20, INF), (1e20, INF)], [(0, 1e300)] * 2)
    old, new = parts_of(lp, [1, 1, 1, 0], [1, 1, 0, 1])[::order]
    assert len(old.owners) != len(new.owners)
    with np.errstate(all="ignore"):
        moved = carried(ones(old), 1.0, new)
    assert moved.model_x.tolist() == ones(old).model_x.tolist()
    assert (moved.t > 0).all()
