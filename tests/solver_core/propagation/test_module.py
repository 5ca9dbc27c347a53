import math
import random
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest

from solver_core.budget import Budget
from solver_core.model.graph import Graph, GraphBuilder, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Rows
from solver_core.propagation.module import Propagation, network_of
from support.intervals import INF, REALS, around, box_of, narrowed, pairs, prepared, problem_of


def rows_of(*rows):
    """Each row is (lower, {column: coefficient}, upper). A pair is uncertain."""

    def ranges(numbers):
        return Ranges.of([x if isinstance(x, tuple) else (x, x) for x in numbers])

    lower, terms, upper = zip(*rows, strict=True)
    return Rows(
        ("r",) * len(rows),
        np.cumsum([0, *map(len, terms)]),
        np.array([column for row in terms for column in row], dtype=np.int32),
        ranges(value for row in terms for value in row.values()),
        ranges(lower),
        ranges(upper),
    )


def chain(order):
    """x[i + 1] >= x[i] + 1, for each i in this order."""
    n = len(order)
    coefficients, lower, upper = (
        Ranges.exactly(Numbers.doubles(np.tile(values, n))) for values in ([-1, 1], 1, INF)
    )
    columns = np.column_stack([order, order + 1]).ravel().astype(np.int32)
    rows = Rows(("r",) * n, 2 * np.arange(n + 1), columns, coefficients, lower, upper)
    return problem_of(n + 1, rows=rows)


def work(problem, domains):
    network = network_of(problem, Propagation().claim(problem))
    return network.contract(*box_of(domains), Budget())


@pytest.mark.parametrize("wide", [REALS, (-1e300, 1e300)])
def test_one_wide_term_is_bounded_by_the_others(wide):
    problem = problem_of(3, rows=rows_of((1, {0: 1, 1: 2, 2: -1}, 1)))
    assert narrowed(problem, [(0, 1), wide, (0, 3)]) == [(0, 1), (0, 2), (0, 3)]
    assert narrowed(problem, [REALS, REALS, (0, 3)]) == [REALS, REALS, (0, 3)]


def test_uncertain_data_needs_only_some_value():
    problem = problem_of(1, rows=rows_of(((4, 5), {0: (1, 2)}, (6, 7))))
    assert narrowed(problem, [REALS]) == [(2, 7)]
    problem = problem_of(1, rows=rows_of((1, {0: (-1, 2)}, INF)))
    assert narrowed(problem, [(-0.5, 9)]) == [(0.5, 9)]


def test_rows_without_a_live_term():
    assert narrowed(problem_of(1, rows=rows_of((1, {}, 2))), [REALS]) is None
    assert narrowed(problem_of(1, rows=rows_of((0, {0: 0}, 0))), [REALS]) == [REALS]


def test_integers_are_rounded_inward():
    problem = problem_of(2, rows=rows_of((1, {0: 2}, 7)), integer=[0, 1])
    assert narrowed(problem, [REALS, (-0.5, 1.5)]) == [(1, 3), (0, 1)]
    assert narrowed(problem, [REALS, (0.2, 0.8)]) is None
    assert narrowed(problem_of(1, rows=rows_of((1, {0: 2}, 1)), integer=[0]), [REALS]) is None


def test_only_the_given_constraints_are_used():
    builder = GraphBuilder()
    relations = [(builder.variable(j), 0, j) for j in (2, 3)]
    problem = problem_of(4, builder.build(), relations, rows_of((0, {0: 1}, 5), (0, {1: 1}, 1)))
    contractor, box = Propagation().prepare(problem, np.array([1, 3])), box_of([REALS] * 4)
    assert pairs(contractor.contract(box, Budget())) == [REALS, (0, 1), REALS, (0, 3)]
    assert pairs(box) == [REALS] * 4


@pytest.mark.parametrize("domain", [(-1e6, 1e6), (0, INF)])
def test_slow_convergence_is_given_up(domain):
    steps = [(Fraction(1, 1000), {0: 1, 1: -1}, INF), (0, {1: 1, 2: -1}, INF)]
    problem = problem_of(3, rows=rows_of(*steps, (0, {2: 1, 0: -1}, INF)))
    assert work(problem, [domain] * 3) < 1000


def test_fast_convergence_is_followed_to_the_end():
    builder = GraphBuilder()
    x = builder.variable(0)
    root = builder.node(Op.SUB, builder.node(Op.COS, x), x)
    (domain,) = narrowed(problem_of(1, builder.build(), [(root, 0, 0)]), [REALS])
    assert domain == pytest.approx((0.7390851332151607,) * 2, abs=1e-14)


@pytest.mark.parametrize("direction", [1, -1])
def test_a_chain_settles_in_linear_work(direction):
    n = 20_000
    problem, domains = chain(np.arange(n)[::direction]), [(1e6, 1e6 + n)] * (n + 1)
    assert narrowed(problem, domains) == [(1e6 + i, 1e6 + i) for i in range(n + 1)]
    assert work(problem, domains) <= 8 * n


def test_a_spent_budget_stops_early_with_a_sound_box():
    n = 100_000
    box = prepared(chain(np.arange(n))).contract(box_of([(0, n)] * (n + 1)), Budget(0))
    assert (box.lower <= np.arange(n + 1)).all()
    assert (box.upper >= np.arange(n + 1)).all()
    assert box.lower[1] == 1
    assert box.lower[n] == 0


def test_the_budget_is_polled_in_the_callers_rounding_mode():
    sums = []
    budget = Budget(cancelled=lambda: sums.append(1 + math.ulp(0.0)))
    prepared(chain(np.arange(50_000))).contract(box_of([(0, INF)] * 50_001), budget)
    assert set(sums) == {1}


def negations(depth):
    op = np.full(depth + 1, Op.NEG, dtype=np.uint8)
    op[0] = Op.VARIABLE
    left = np.maximum(np.arange(-1, depth, dtype=np.int32), 0)
    return Graph(op, left, np.zeros_like(left), Ranges.of([]))


def test_a_graph_a_million_deep():
    assert narrowed(problem_of(1, negations(999_999), [(999_999, 1, 2)]), [REALS]) == [(-2, -1)]


def test_deep_sharing_is_not_quadratic():
    depth = 100_000
    relations = [(node, -1e6, 1e6 - node) for node in range(depth, 0, -10)][::-1]
    problem = problem_of(1, negations(depth), relations)
    assert narrowed(problem, [REALS]) == [(-1e6, 1e6 - depth)]
    assert work(problem, [REALS]) < 200 * depth


def test_threads_share_a_contractor():
    contractor = prepared(chain(np.arange(2000)))

    def last_lower(start):
        return contractor.contract(box_of([(start, INF)] * 2001), Budget()).lower[-1]

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(last_lower, range(20))) == list(range(2000, 2020))


EXACT = {
    Op.ADD: lambda a, b: a + b,
    Op.SUB: lambda a, b: a - b,
    Op.MUL: lambda a, b: a * b,
    Op.DIV: lambda a, b: a / b,
    Op.MIN: min,
    Op.MAX: max,
}


def test_a_planted_solution_is_never_lost():
    rng = random.Random(1)
    for _ in range(400):
        point = [Fraction(rng.randint(-40, 40), 8) for _ in range(4)]
        builder = GraphBuilder()
        values = {builder.variable(j): x for j, x in enumerate(point)}
        constant = Fraction(rng.randint(-30, 30), 10)
        values[builder.constant(constant)] = constant
        for _ in range(8):
            op, (a, b) = rng.choice(list(EXACT)), rng.choices(list(values), k=2)
            if op != Op.DIV or values[b]:
                values[builder.node(op, a, b)] = EXACT[op](values[a], values[b])
        terms = {j: Fraction(rng.randint(-30, 30), 10) for j in range(4)}
        total = sum(a * point[j] for j, a in terms.items())
        relations = [(node, values[node], values[node]) for node in list(values)[-3:]]
        integer = [j for j, x in enumerate(point) if x.denominator == 1]
        problem = problem_of(4, builder.build(), relations, rows_of((total, terms, total)), integer)
        domains = narrowed(problem, [around(rng, float(x)) for x in point])
        assert all(lower <= x <= upper for x, (lower, upper) in zip(point, domains, strict=True))
