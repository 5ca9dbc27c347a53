import math
import random
from fractions import Fraction

import numpy as np
import pytest
from scipy import sparse

from solver_core.budget import Budget
from solver_core.linear.effort import Effort
from solver_core.linear.ends import hull as hulls
from solver_core.linear.ends import sweep
from solver_core.linear.ends.hull import Hull
from solver_core.linear.program import Bounds, Matrix
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, round_down, round_up
from support.programs import INF, bounds, decimal, dot, matrix, planted
from support.vertices import true_ends

FREE = (-INF, INF)


@pytest.fixture
def no_ladder(monkeypatch):
    """The kernel alone must do."""
    monkeypatch.setattr(hulls, "_least_cost", lambda *_: -INF)
    monkeypatch.setattr(hulls, "is_proved_empty", lambda *_: False)


def box_of(domains):
    lower, upper = zip(*domains, strict=True)
    return Box(np.array([*map(round_down, lower)], float), np.array([*map(round_up, upper)], float))


def hull_of(rows, sides, domains, effort=math.inf):
    hull = Hull(matrix(rows, len(domains)), bounds(sides))
    return hull.narrow(box_of(domains), Effort(effort), Budget())


def assert_is_hull(box, rows, sides, domains, tolerance=1e-8):
    """Of the box of doubles around the domains."""
    given = list(zip(*(ends.tolist() for ends in box_of(domains)), strict=True))
    truth = true_ends(([0] * len(domains), rows, sides, given), 0)
    if not truth:
        assert box is None
        return
    for bound, end in zip([*box.lower.tolist(), *(-box.upper).tolist()], truth, strict=True):
        assert bound <= end
        assert end == -INF or tolerance is None or end - bound <= tolerance * max(1, abs(end))


def test_small_blocks_get_their_exact_hull():
    rng = random.Random(1)
    for _ in range(150):
        (_, *system), _, _ = planted(rng, 4)
        assert_is_hull(hull_of(*system), *system)


def test_free_variables_bound_each_other(no_ladder):
    rng = random.Random(2)
    for _ in range(150):
        width = rng.randint(2, 3)
        rows = [[decimal(rng) for _ in range(width)] for _ in range(width + 1)]
        # Ends at exactly 0 show the least error, which elsewhere the last rounding would cover.
        sides = [rng.choice([(0, 1), (-1, 0), (0, 0), (-decimal(rng, 0, 3), 1)]) for _ in rows]
        domains = [rng.choice([FREE, FREE, (-5, INF), (-INF, 5)]) for _ in range(width)]
        assert_is_hull(hull_of(rows, sides, domains), rows, sides, domains)


def test_unbounded_variables_cancel_exactly(no_ladder):
    """u and v can grow for ever together, so their reduced costs must be exactly 0."""
    rng = random.Random(3)
    for _ in range(40):
        number = rng.choice(
            [lambda: decimal(rng) / rng.choice([1, 1, 3, 7]), lambda: Fraction(rng.uniform(-9, 9))]
        )
        split, share = [number() for _ in range(3)], rng.choice([1, 2, Fraction(1, 4)])
        rows = [[decimal(rng), decimal(rng), a, -share * a] for a in split]
        sides = [(-decimal(rng, 0, 3), decimal(rng, 0, 3)) for _ in rows]
        domains = [(-50, 50), FREE, (0, INF), (0, INF)]
        assert_is_hull(hull_of(rows, sides, domains), rows, sides, domains)


@pytest.mark.parametrize("other", [Fraction(0.3), Fraction("0.3") + Fraction(1, 10**30)])
def test_columns_that_only_look_opposite_prove_nothing(other):
    rows = [[1, Fraction("0.3"), -other], [1, -1, 1]]
    box = hull_of(rows, [(0, 1)] * 2, [FREE] * 3)
    assert np.isinf(box).all()


def test_an_end_that_leans_on_an_unbounded_one_stays_open():
    rows = [[1, 1, 0], [1, -1, 1e-13], [0, 0, 1]]
    assert np.isinf(hull_of(rows, [(0, 1), (0, 1), FREE], [FREE] * 3)).all()


@pytest.mark.parametrize("domain", [FREE, (0, 1)])
def test_emptiness_by_a_hair_is_proved_and_never_invented(domain, no_ladder):
    for excess in (Fraction(1, 10**22), 0):
        sides = [(Fraction("0.3") + excess, INF), (-INF, Fraction("0.7"))]
        assert (hull_of([[3, 3], [7, 7]], sides, [domain] * 2) is None) == (excess > 0)


def test_rows_that_are_nearly_parallel_are_neither_empty_nor_unbounded():
    rows = [[1, 1], [1, 1 + Fraction(1, 10**12)]]
    for sides in ([(0, 1), (0, 1)], [(0, 0), (1, 2)]):
        assert_is_hull(hull_of(rows, sides, [FREE] * 2), rows, sides, [FREE] * 2)


def test_an_end_whose_proof_was_stopped_is_tried_again(monkeypatch):
    rows, sides = [[1, 1], [1, 1 + Fraction(1, 10**12)]], [(0, 1)] * 2
    hull, box, stops = Hull(matrix(rows, 2), bounds(sides)), box_of([FREE] * 2), []
    with monkeypatch.context() as patch:
        patch.setattr(hulls, "_least_cost", lambda *_: stops.append(1) or -INF)
        hull.narrow(box, Effort(INF), Budget(cancelled=lambda: bool(stops)))
    assert stops
    assert_is_hull(hull.narrow(box, Effort(INF), Budget()), rows, sides, [FREE] * 2)


def check_planted_block(rng, size):
    """A free variable equals the cost, so the planted optimum lies exactly on its lower end."""
    (costs, rows, sides, domains), x, optimum = planted(rng, size)
    spread = rng.choice([0, 0, 3, 6])
    units = [Fraction(10) ** rng.randint(-spread, spread) for _ in x]
    rows = [[*(a / u for a, u in zip(row, units, strict=True)), 0] for row in [*rows, costs]]
    rows[-1][-1] = -1
    domains = [(low * u, high * u) for (low, high), u in zip(domains, units, strict=True)]
    point = [*(v * u for v, u in zip(x, units, strict=True)), optimum]
    lower, upper = hull_of(rows, [*sides, (0, 0)], [*domains, FREE], effort=4e8)
    assert all(a <= v <= b for a, v, b in zip(lower.tolist(), point, upper.tolist(), strict=True))
    return optimum - lower[-1] < 1e-6 * max(1, abs(optimum))


@pytest.mark.parametrize(("size", "count"), [(10, 60), (60, 12), (300, 3)])
def test_planted_points_are_never_lost(size, count):
    rng = random.Random(size)
    assert sum(check_planted_block(rng, size) for _ in range(count)) >= count / 2


def test_each_box_gets_its_own_hull_whatever_came_before():
    rng = random.Random(4)
    rows = [[decimal(rng) for _ in range(3)] for _ in range(24)]
    sides = [(-INF, 5 + decimal(rng, 0, 5)) for _ in rows]
    a, limits = matrix(rows, 3), bounds(sides)
    hull = Hull(a, limits)
    for case in range(40):
        ends = [sorted(rng.uniform(-2, 2) for _ in "ab") for _ in range(3)]
        domains = [rng.choice([FREE, FREE, (-1, 1), tuple(each)]) for each in ends]
        box = box_of(domains)
        found = hull.begin(box, Effort(INF), Budget())
        afresh = Hull(a, limits).narrow(box, Effort(INF), Budget())
        assert (found is None) == (afresh is None)
        if found:
            assert np.allclose(hull.placed(found, box), afresh, rtol=0, atol=1e-9)
        if case % 10 == 0:
            assert_is_hull(found and hull.placed(found, box), rows, sides, domains)


def ring(size):
    """Neighbours sum to about 1 and differ little, so each variable lies in [0, 1]."""
    unit = sparse.eye_array(size, format="csr")
    after = unit[np.roll(np.arange(size), 1)]
    a = sparse.vstack([unit + after, unit - after], "csr")
    entries = Numbers.doubles(a.data)
    sides = (Numbers.doubles(np.repeat(ends, size)) for ends in ([0.5, -0.5], [1.5, 0.5]))
    return Matrix(a.indptr.astype(np.int64), a.indices.astype(np.int32), entries, size), Bounds(
        *sides
    )


def cube(size, radius):
    return Box(np.full(size, -radius, float), np.full(size, radius, float))


def spent_by(work):
    effort = Effort(1e15)
    return work(effort), 1e15 - effort.left


def test_a_later_round_costs_only_what_changed():
    hull, box = Hull(*ring(3000)), cube(3000, 9)
    first, whole = spent_by(lambda effort: hull.begin(box, effort, Budget()))
    box = hull.placed(first, box)
    assert np.allclose(box, [[0], [1]])
    assert spent_by(lambda effort: hull.resume(first, box, effort, Budget()))[1] == 0
    box.upper[1000] = 0.1
    second, part = spent_by(lambda effort: hull.resume(first, box, effort, Budget()))
    assert np.allclose(hull.placed(second, box).lower[998:1003], [0, 0.4, 0, 0.4, 0])
    assert part < whole / 3


def test_short_effort_goes_to_infinite_ends_first():
    hull, box = Hull(*ring(3000)), Box(np.full(3000, -9.0), np.full(3000, INF))
    whole = spent_by(lambda effort: Hull(*ring(3000)).begin(box, effort, Budget()))[1]
    found = hull.begin(box, Effort(whole / 2), Budget())
    assert found.unfinished.any()
    assert np.isfinite(found.least).all()


def test_a_large_block_does_not_starve_the_small_ones():
    (large, sides), (small, other) = ring(3000), ring(3)
    a = sparse.block_diag([large.floats, small.floats], "csr")
    both = Matrix(
        a.indptr.astype(np.int64), a.indices.astype(np.int32), Numbers.doubles(a.data), 3003
    )
    hull, box = Hull(both, Bounds.join(sides, other)), cube(3003, 9)
    found = hull.begin(box, Effort(5e6), Budget())
    assert found.unfinished.any()
    assert np.allclose(np.array(hull.placed(found, box))[:, 3000:], [[0], [1]])


def test_chunks_give_the_same_hull_on_any_number_of_cores(monkeypatch):
    monkeypatch.setattr(sweep, "STINT", 1e5)
    monkeypatch.setattr("solver_core.parallel.job.PATIENCE", 0)
    rng, boxes = random.Random(5), []
    rows = [[decimal(rng) * (rng.random() < 0.2) for _ in range(60)] for _ in range(90)]
    x = [decimal(rng) for _ in range(60)]
    sides = [(dot(row, x) - 1, dot(row, x) + 1) for row in rows]
    for cores in ("1", "2"):
        monkeypatch.setenv("SUREBOUND_THREADS", cores)
        boxes.append(hull_of(rows, sides, [(-99, 99)] * 60))
    assert np.array_equal(*boxes)
    monkeypatch.setattr(sweep, "STINT", INF)
    assert np.allclose(boxes[0], hull_of(rows, sides, [(-99, 99)] * 60))
