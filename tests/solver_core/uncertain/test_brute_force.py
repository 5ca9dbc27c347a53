"""Random small models, against every orthant and every vertex of the data in rationals."""

import random
from fractions import Fraction as F
from itertools import product

import pytest

from solver_core import engine
from solver_core.budget import Budget
from solver_core.model.options import Options
from support.programs import dot
from support.uncertain import INF, WALL, hull, random_case, unwalled, vertices

CASES = 20


def is_just_below(bound, true):
    return float(bound) <= true and (bound == true or true - F(bound) < 1e-6 * max(1, abs(true)))


def assert_tight(box, ends):
    for lower, upper, (least, most) in zip(*box, ends, strict=True):
        assert is_just_below(lower, least)
        assert is_just_below(-upper, -most)


def assert_holds(box, ends):
    for lower, upper, (least, most) in zip(*box, ends, strict=True):
        assert float(lower) <= least <= most <= float(upper)


def solved(problem, **options):
    stream = []
    answer = engine.solve(problem, Options(**options), Budget(20), stream.append)
    return answer, [*stream, answer]


@pytest.mark.parametrize("robust", [False, True])
def test_narrow_gives_the_hull(robust):
    for seed in range(CASES):
        case = random_case(random.Random(seed), 2)
        corners = case.corners(robust)
        assert all(case.holds(x, robust) for x in corners)
        answer = engine.narrow(case.problem(), Options(robust=robust), Budget())
        assert answer.status == ("feasible" if corners else "infeasible"), seed
        if corners:
            assert_tight(answer.domains, hull(corners))


@pytest.mark.parametrize("robust", [False, True])
def test_the_optimum_and_its_boxes(robust):
    for seed in range(CASES):
        case = random_case(random.Random(1000 + seed), 3 if seed % 8 == 0 else 2)
        corners, costs = case.corners(robust), [low for low, _ in case.costs]
        answer, stream = solved(case.problem(), robust=robust, epsilon=1, outer=True, inner=True)
        if not corners:
            assert answer.status == "infeasible", seed
            continue
        optimum = unwalled(min(dot(costs, x) for x in corners))
        assert answer.status == ("unbounded" if optimum == -INF else "optimal"), seed
        assert all(step.objective[0] <= optimum <= step.objective[1] for step in stream)
        if optimum == -INF:
            continue
        cheap = engine.solve(case.problem(), Options(robust=robust), Budget()).domains
        assert_holds(cheap, hull(x for x in corners if dot(costs, x) == optimum))
        ends = hull(case.corners(robust, optimum + 1))
        assert_tight(answer.domains, ends)
        for step in stream:
            assert_holds(step.domains, ends)
        assert_gaps_hold(answer, ends)
        for corner in product(*zip(*answer.inner, strict=True)) if answer.inner else ():
            x = [F(min(max(value, -1e30), 1e30)) for value in corner]
            assert case.holds(x, robust)
            assert dot(costs, x) <= optimum + 1


def assert_gaps_hold(answer, ends):
    for lower, upper, below, above, true in zip(*answer.domains, *answer.outer_gaps, ends):  # noqa: B905
        for end, gap, best in zip((lower, upper), (below, above), true, strict=True):
            assert end == best or abs(F(end) - best) <= float(gap)


def worst_optimum(corners, costs):
    """The most t with t <= c·x at every corner, over c in the range."""
    limits = [([*(-v for v in x), 1], 0) for x in corners]
    return unwalled(max(top[-1] for top in vertices(limits, [*costs, (-(WALL**2), WALL**2)])))


@pytest.mark.parametrize(("rows", "robust"), [(False, False), (True, False), (True, True)])
def test_uncertain_costs(rows, robust):
    for seed in range(CASES):
        case = random_case(random.Random(2000 + seed), 2, rows, uncertain_costs=True)
        corners, maximize, offset = case.corners(robust), seed % 2 == 1, (-1, seed % 3 - 1)
        options = {"robust": robust, "outer": seed % 4 < 2}
        answer, stream = solved(case.problem(offset, maximize), **options)
        if not corners:
            assert answer.status == "infeasible", seed
            continue
        least = unwalled(min(dot(c, x) for c in product(*case.costs) for x in corners)) + offset[0]
        most = worst_optimum(corners, case.costs) + offset[1]
        expected = "unbounded" if most == -INF else "feasible" if least == -INF else "optimal"
        assert (answer.status, answer.stopped_by) == (expected, None), seed
        for step in stream:
            lower, upper = [-end for end in step.objective[::-1]] if maximize else step.objective
            assert lower <= least <= most <= upper, seed
        assert is_just_below(lower, least), seed
        assert most == -INF or is_just_below(-upper, -most), seed
        for c in product(*((low, (2 * low + high) / 3, high) for low, high in case.costs)):
            optimum = min(dot(c, x) for x in corners)
            if unwalled(optimum) > -INF:
                assert_holds(answer.domains, hull(x for x in corners if dot(c, x) == optimum))
