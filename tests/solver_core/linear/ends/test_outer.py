import math
import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core.budget import Budget
from solver_core.linear.domains import domains_under
from solver_core.linear.ends import outer as sharing
from solver_core.linear.ends import sweep
from solver_core.linear.ends.outer import outer_box
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.region import Optimum
from solver_core.linear.solve import Ladder
from solver_core.model.box import Box
from support.programs import INF, decimal, planted, program
from support.vertices import true_ends


def outer_of(
    parts, epsilon=0, method="auto", variables=None, budget=None, report=None, cheap=False
):
    lp = program(*parts)
    enclosure = Ladder(Enclosure(lp, 1e-9), method, Budget()).run()
    box = Box(lp.system.bounds.lower.down, lp.system.bounds.upper.up)
    chosen = np.arange(len(box.lower)) if variables is None else np.array(variables)

    def level(value):
        return value if abs(value) == INF else Fraction(value) + epsilon

    if cheap:  # as the route starts
        box = domains_under(level(enclosure.upper), enclosure, True, Budget())
    return outer_box(enclosure, level, box, chosen, method, budget or Budget(), report)


def check(outer, truth, tolerance=1e-9):
    least = [*outer.box.lower.tolist(), *(-outer.box.upper).tolist()]
    for bound, gap, end in zip(least, np.concatenate(outer.gaps).tolist(), truth, strict=True):
        assert bound <= end
        if end == -INF:
            assert gap in (0, INF)
            assert gap == 0 or tolerance is None
        else:
            assert gap == INF or end - Fraction(bound) <= gap
            assert tolerance is None or gap <= tolerance * max(1, abs(bound))


@pytest.fixture(params=["centre", "ladder", "ipm"])
def method(request, monkeypatch):
    """Points are proved from a centre, or one by one. The ladder must also do with no sweep."""
    monkeypatch.setattr(sharing, "_FEW", 0 if request.param == "centre" else INF)
    if request.param == "ipm":
        monkeypatch.setattr(sharing, "_by_sweeps", lambda *_: ())
    return "ipm" if request.param == "ipm" else "auto"


@pytest.fixture
def small_chunks(monkeypatch):
    monkeypatch.setattr(sweep, "STINT", 1e5)
    monkeypatch.setattr("solver_core.parallel.job.PATIENCE", 0)


@pytest.mark.parametrize("epsilon", [0, Fraction(1, 10), Fraction(1, 10**12)])
def test_ends_and_gaps_match_the_vertices(method, epsilon):
    rng, unbounded = random.Random(4), 0
    for case in range(20):
        parts, _, best = planted(rng, 4)
        truth = true_ends(parts, best + epsilon)
        outer = outer_of(parts, epsilon, method, cheap=case % 2)
        check(outer, truth)
        assert outer.done == outer.total == len(truth)
        unbounded += -INF in truth
    assert unbounded


def test_without_costs_it_is_the_hull(method):
    rng = random.Random(5)
    for _ in range(15):
        (costs, *system), _, _ = planted(rng, 4)
        parts = ([0] * len(costs), *system)
        check(outer_of(parts, 0, method), true_ends(parts, 0))


@pytest.mark.parametrize("epsilon", [0, Fraction(1, 10)])
def test_gaps_stay_true_without_the_exact_optimum(method, epsilon, monkeypatch):
    monkeypatch.setattr(sharing, "sharpened", lambda enclosure, *_: Optimum(enclosure))
    rng = random.Random(6)
    for _ in range(12):
        parts, _, best = planted(rng, 4)
        check(outer_of(parts, epsilon, method), true_ends(parts, best + epsilon), None)


def test_an_optimal_edge_with_no_double_on_it(method):
    third = Fraction(1, 3)
    parts = (
        [1, 1, 0],
        [[3, 3, 0], [1, -1, -7]],
        [(1, INF), (0, 0)],
        [(0, INF)] * 2 + [(-INF, INF)],
    )
    check(outer_of(parts, 0, method), [0, 0, -third / 7, -third, -third, -third / 7])


def chain(size, rng):
    """Neighbours differ by a decimal at most, so each end is a sum of those."""
    steps = [decimal(rng, 1, 5) for _ in range(size - 1)]
    rows = [[(j == i + 1) - (j == i) for j in range(size)] for i in range(size - 1)]
    domains = [(0, 0)] + [(-1000, 1000)] * (size - 1)
    ends = [-sum(steps[:j]) for j in range(size)]
    return ([0] * size, rows, [(-step, step) for step in steps], domains), ends * 2


def test_only_the_chosen_variables_are_counted():
    parts, truth = chain(50, random.Random(7))
    outer = outer_of(parts, variables=[9, 3, 9])
    check(outer, truth, None)
    assert outer.done == outer.total == 4
    assert max(outer.gaps.lower[[3, 9]]) < 1e-9 > max(outer.gaps.upper[[3, 9]])


def test_any_number_of_cores_gives_the_same_answer(monkeypatch, small_chunks):
    parts, truth = chain(200, random.Random(8))
    answers = []
    for cores in ("1", "2"):
        monkeypatch.setenv("SUREBOUND_THREADS", cores)
        answers.append(outer_of(parts))
    check(answers[0], truth)
    assert np.array_equal(*([*answer.box, *answer.gaps] for answer in answers))


@pytest.mark.parametrize("cores", ["1", "2"])
def test_a_cancel_keeps_what_was_reported(monkeypatch, cores, small_chunks):
    monkeypatch.setenv("SUREBOUND_THREADS", cores)
    parts, truth = chain(200, random.Random(9))
    reports = []
    outer = outer_of(parts, budget=Budget(cancelled=lambda: bool(reports)), report=reports.append)
    assert 0 < reports[0].done <= outer.done
    if cores == "1":  # on two, the later chunks may all be done before the first is reported
        assert reports[0].done == outer.done < outer.total
    for answer in (*reports, outer):
        check(answer, truth, None)
    assert (outer.box.lower >= reports[0].box.lower).all()


def test_with_no_time_nothing_is_claimed():
    outer = outer_of(([1, 1], [[1, 2]], [(1, INF)], [(0, INF)] * 2), 1, budget=Budget(0))
    assert outer.done < outer.total
    assert outer.box.upper.tolist() == outer.gaps.upper.tolist() == [math.inf] * 2


def test_an_unbounded_program_gets_the_hull_of_its_points(method):
    parts = ([-1, 0], [[1, -1], [0, 3]], [(0, INF), (1, 2)], [(-INF, INF)] * 2)
    check(outer_of(parts, 0, method), [Fraction(1, 3), Fraction(1, 3), -INF, Fraction(-2, 3)])
