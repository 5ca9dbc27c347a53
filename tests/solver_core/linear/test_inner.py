import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine, suboptimal
from solver_core.budget import Budget
from solver_core.model.options import Options
from support.programs import INF, as_problem, decimal, dot, planted, program


def solve(parts, listener=None, **options):
    return engine.solve(as_problem(program(*parts)), Options(**options), Budget(), listener)


def exact_ends(box):
    return [[end if np.isinf(end) else Fraction(end) for end in ends.tolist()] for ends in box]


def is_inside(lower, upper, rows, sides, domains):
    def reach(row, pick):
        return sum(pick(a * lo, a * hi) for a, lo, hi in zip(row, lower, upper, strict=True) if a)

    return all(
        low <= lo <= hi <= high for lo, hi, (low, high) in zip(lower, upper, domains, strict=True)
    ) and all(
        low <= reach(row, min) and reach(row, max) <= high
        for row, (low, high) in zip(rows, sides, strict=True)
    )


def with_interior(rng):
    """A planted program in which every limit that binds can be left at once."""
    while True:
        (costs, rows, sides, domains), _, optimum = parts = planted(rng, 6)
        way = [decimal(rng) for _ in costs]
        rates = [*(dot(row, way) for row in rows), *way]
        values = [*(dot(row, parts[1]) for row in rows), *parts[1]]
        limits = zip([*sides, *domains], values, rates, strict=True)
        if all((lo < v or r > 0) and (v < hi or r < 0) for (lo, hi), v, r in limits):
            return (costs, rows, sides, domains), optimum


@pytest.mark.parametrize("epsilon", [Fraction(1), Fraction(1, 10**4), Fraction(1, 10**8)])
def test_the_box_is_inside_wide_and_submaximal(epsilon):
    rng = random.Random(1)
    for case in range(30):
        (costs, rows, sides, domains), optimum = with_interior(rng)
        answer = solve((costs, rows, sides, domains), inner=True, epsilon=epsilon)
        limits = [*rows, costs], [*sides, (-INF, optimum + epsilon)], domains
        lower, upper = exact_ends(answer.inner)
        assert is_inside(lower, upper, *limits), case
        assert (answer.inner.lower < answer.inner.upper).all(), case
        assert answer.stably_feasible
        for j, cost in enumerate(costs):
            step = Fraction(1, 10**6) + (epsilon / abs(cost) / 100 if cost else 0)
            for ends, move in ((lower, -step), (upper, step)):
                if abs(ends[j]) != INF:
                    ends[j] += move
                    assert not is_inside(lower, upper, *limits), (case, j)
                    ends[j] -= move


def test_any_box_is_inside_even_without_an_interior():
    rng, found = random.Random(2), 0
    for case in range(60):
        (costs, rows, sides, domains), _, optimum = planted(rng, 4)
        epsilon = rng.choice([0, 1])
        answer = solve((costs, rows, sides, domains), inner=True, epsilon=epsilon)
        if answer.inner:
            found += 1
            limits = [*rows, costs], [*sides, (-INF, optimum + epsilon)], domains
            assert is_inside(*exact_ends(answer.inner), *limits), case
        assert answer.notes or (answer.inner.lower < answer.inner.upper).all()
    assert found > 10


def test_an_equality_stops_only_its_own_variables():
    parts = [0, 0, 1], [[1, 1, 0], [1, 0, 1]], [(1, 1), (-INF, 3)], [(0, INF)] * 3
    answer = solve(parts, inner=True, epsilon=1)
    assert (answer.inner.upper - answer.inner.lower).round(2).tolist() == [0, 0, 1]
    assert "equalities" in answer.notes[0]
    assert answer.stably_feasible is False


def test_no_vector_of_doubles_is_said_plainly():
    answer = solve(([1, 1], [[3, 2], [2, 3]], [(3, 3)] * 2, [(0, INF)] * 2), inner=True, epsilon=1)
    assert answer.inner is None
    assert answer.notes[0].startswith("There is no inner box: equalities")


@pytest.mark.parametrize("optimum", [Fraction(-11), Fraction(0), Fraction(7, 3)])
def test_the_relative_level_is_where_the_papers_inequality_binds(optimum):
    share = Fraction(1, 10)
    level = suboptimal.level(optimum, Options(relative_epsilon=share))
    assert optimum == level - share * abs(level)


def test_each_streamed_answer_holds_and_tightens():
    rng, on_the_way = random.Random(3), 0
    for _ in range(10):
        parts, optimum = with_interior(rng)
        answers = []
        answers.append(solve(parts, answers.append))
        lowers, uppers = zip(*(answer.objective for answer in answers), strict=True)
        assert (list(lowers), list(uppers)) == (sorted(lowers), sorted(uppers, reverse=True))
        assert lowers[-1] <= optimum <= uppers[-1]
        on_the_way += len(answers) - 1
        last = answers[-1]
        assert last.point_epsilon >= Fraction(uppers[-1]) - optimum
    assert on_the_way >= 10
