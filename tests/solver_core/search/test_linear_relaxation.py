"""Relaxations never cut a planted point, and see what propagation cannot."""

import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core import formats
from solver_core.budget import Budget
from solver_core.model.graph import BINARY, UNARY, GraphBuilder, Op
from solver_core.native import _relaxation
from solver_core.propagation.arrays import graph_arrays, row_arrays
from solver_core.router import initial_box
from solver_core.search.relaxation import Relaxation
from support.intervals import INF, around, awkward, box_of, problem_of, tightest

OPERATIONS = sorted(BINARY | UNARY)


def plant(rng, op):
    """op(x, y) - z within sides that the point meets, by MPFR. None if it is undefined there."""
    is_wild = rng.random() < 0.4
    point = [awkward(rng) if is_wild else rng.uniform(-3, 3) * rng.random() for _ in range(2)]
    exponent = rng.randint(-4, 5) if op == Op.POWI else 0
    value = tightest(op, point if op in BINARY else point[:1], exponent)
    if value is None or not np.isfinite(value).all():
        return None
    point.append(value[0])
    builder = GraphBuilder()
    x, y, z = map(builder.variable, range(3))
    root = builder.node(Op.SUB, builder.node(op, x, y if op in BINARY else exponent), z)
    slack = Fraction(value[1]) - Fraction(value[0])
    problem = problem_of(3, builder.build(), [(root, 0, slack)])

    def tame(centre):
        return [centre + side * rng.choice([0, 1e-9, 0.1, 1, 3]) * rng.random() for side in (-1, 1)]

    domains = [around(rng, each) if rng.random() < 0.25 else tame(each) for each in point]
    if rng.random() < 0.3:
        domains[1] = point[1], point[1]
    if rng.random() < 0.5:
        domains[2] = -INF, INF
    return problem, box_of(domains), np.array(point)


def holds(box, point):
    return box is not None and (box.lower <= point).all() and (point <= box.upper).all()


@pytest.mark.parametrize("op", OPERATIONS, ids=lambda op: op.name)
def test_every_row_holds_exactly_at_a_planted_point(op):
    rng = random.Random(op)
    for problem, box, point in filter(None, (plant(rng, op) for _ in range(200))):
        relations = problem.relations
        arrays = row_arrays(problem.rows), graph_arrays(problem.graph), relations.roots
        model = _relaxation.Model(3, *arrays, (relations.lower.down, relations.upper.up))
        sketch = _relaxation.Sketch(model, box, False, (0.0, 0.3, 0.5, 1.0))
        assert not sketch.empty
        height, _, entries = sketch.shape
        starts, columns = np.empty(height + 1, np.int64), np.empty(entries, np.int32)
        values, (lower, upper) = np.empty(entries), np.empty((2, height))
        sketch.read_rows(starts, columns, values, lower, upper)
        terms = [Fraction(a) * Fraction(x) for a, x in zip(values, point[columns], strict=True)]
        for row in range(height):
            total = sum(terms[starts[row] : starts[row + 1]])
            assert float(lower[row]) <= total <= float(upper[row])


@pytest.mark.parametrize("op", OPERATIONS, ids=lambda op: op.name)
def test_no_program_cuts_a_planted_point(op):
    rng = random.Random(100 + op)
    for problem, box, point in filter(None, (plant(rng, op) for _ in range(40))):
        relaxation = Relaxation(problem)
        assert holds(relaxation.hull(box, Budget()), point)
        assert holds(relaxation.least(box, rng.randrange(6), Budget()).box, point)


@pytest.mark.parametrize("seed", range(10))
def test_systems_with_shared_nodes_and_uncertain_data_keep_their_planted_point(seed):
    rng = random.Random(seed)
    exact = {
        Op.ADD: lambda a, b: a + b,
        Op.SUB: lambda a, b: a - b,
        Op.MUL: lambda a, b: a * b,
        Op.DIV: lambda a, b: a / b,
        Op.MIN: min,
        Op.MAX: max,
    }
    for _ in range(15):
        builder, point = GraphBuilder(), [rng.randint(-40, 40) / 16 for _ in range(4)]
        values = {builder.variable(j): Fraction(x) for j, x in enumerate(point)}
        values[builder.constant(Fraction(3, 10))] = Fraction(3, 10)
        values[builder.uncertain(-1, 2)] = Fraction(rng.choice([-1, 1, 2]))
        for _ in range(12):
            op, (a, b) = rng.choice(list(exact)), rng.choices(list(values), k=2)
            if op != Op.DIV or values[b]:
                values[builder.node(op, a, b)] = exact[op](values[a], values[b])
        roots = list(values)[-4:]
        relations = [(root, rng.choice([values[root], -INF]), values[root]) for root in roots]
        relaxation = Relaxation(problem_of(4, builder.build(), relations))
        reach = rng.choice([1e-12, 1e-3, 1, 1e8, 1e300, INF])
        box = box_of([(x - reach * rng.random(), x + rng.choice([0, 1, reach])) for x in point])
        assert holds(relaxation.hull(box, Budget()), point)
        assert holds(relaxation.least(box, rng.randrange(8), Budget()).box, point)


def relaxed(text):
    problem = formats.parse(text.encode(), "model.bch")
    return Relaxation(problem), initial_box(problem)


def test_the_hull_converges_on_a_regular_solution():
    relaxation, box = relaxed(
        "variables x in [0.5, 1.6]; y in [0.4, 1.5]; constraints x^2 + y^2 = 2; x*y - x^3 = 0; end"
    )
    for _ in range(12):
        box = relaxation.contract(box, Budget())
    assert holds(box, np.ones(2))
    assert (box.upper - box.lower).max() < 1e-6


def test_rows_together_refute_a_box_that_each_alone_allows():
    relaxation, box = relaxed(
        "variables x in [0, 1]; y in [0, 1]; constraints x*y >= 0.3; x + y <= 0.9; end"
    )
    assert relaxation.least(box, 0, Budget()) is None


def test_it_rests_while_it_does_not_pay(monkeypatch):
    relaxation, box = relaxed(
        "variables x in [-1, 1]; y in [-1, 1]; constraints x^2 + y^2 = 1; end"
    )
    calls, hull = [], relaxation.hull
    monkeypatch.setattr(relaxation, "hull", lambda *given: calls.append(1) or hull(*given))
    for _ in range(200):
        relaxation.contract(box, Budget())
    assert 3 < len(calls) < 20
