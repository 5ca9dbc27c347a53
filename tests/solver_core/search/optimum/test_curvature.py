"""Second-order bounds and tangents keep planted points, and descents find known minima."""

import random
from fractions import Fraction

import numpy as np
import pytest

from solver_core import formats
from solver_core.budget import Budget
from solver_core.model.box import Box
from solver_core.model.graph import BINARY, UNARY, GraphBuilder, Op
from solver_core.native import _relaxation
from solver_core.propagation.evaluate import enclose
from solver_core.rationals import needed_by
from solver_core.router import initial_box
from solver_core.search.optimum.curvature import Curvature
from solver_core.search.optimum.descent import Stationary
from solver_core.search.optimum.epigraph import Epigraph
from solver_core.search.relaxation import Relaxation, model_of
from support.intervals import INF, box_of, problem_of, tightest

OPERATIONS = sorted(BINARY | UNARY)


def holds(box, point):
    return box is not None and (box.lower <= point).all() and (point <= box.upper).all()


def plant(rng, op):
    """op(x·y + x, y - x/2) = z, whose operands are exact at the point. None if it is undefined."""
    x, y = (rng.randint(-256, 256) / rng.choice([128, 512]) for _ in range(2))
    exponent = rng.randint(-4, 5) if op == Op.POWI else 0
    is_set = rng.random() < 0.3
    operands = [x * y + x, y if is_set else y - x / 2]
    value = tightest(op, operands if op in BINARY else operands[:1], exponent)
    if value is None or not np.isfinite(value).all():
        return None
    builder = GraphBuilder()
    u, v, z = map(builder.variable, range(3))
    a = builder.node(Op.ADD, builder.node(Op.MUL, u, v), u)
    b = builder.node(Op.SUB, v, builder.node(Op.DIV, u, builder.constant(2)))
    b = builder.constant(Fraction(y)) if is_set else b
    root = builder.node(Op.SUB, builder.node(op, a, b if op in BINARY else exponent), z)
    problem = problem_of(3, builder.build(), [(root, 0, Fraction(value[1]) - Fraction(value[0]))])
    reach = rng.choice([1e-4, 1e-2, 0.1, 1, INF])
    domains = [(each - reach * rng.random(), each + rng.choice([0, reach])) for each in (x, y)]
    box = box_of([*domains, rng.choice([(-INF, INF), (value[0], value[0])])])
    return problem, box, np.array([x, y, value[0]])


@pytest.mark.parametrize("op", OPERATIONS, ids=lambda op: op.name)
def test_no_centre_multipliers_or_factor_cut_a_planted_point(op):
    rng, draws = random.Random(op), np.random.default_rng(int(op))
    for problem, box, point in filter(None, (plant(rng, op) for _ in range(150))):
        lagrangian = _relaxation.Lagrangian(model_of(problem), box, draws.normal(size=1))
        centre = np.clip(point + draws.normal(size=3), *box)
        factor = np.zeros((3, 3))
        factor[:2] = draws.normal(size=(2, 3)) * rng.choice([0, 0, 1])
        assert lagrangian.narrow(centre, factor.ravel(), draws.uniform(0.5, 2, 3), *box, Budget())
        assert holds(box, point)


@pytest.mark.parametrize("op", OPERATIONS, ids=lambda op: op.name)
def test_no_tangent_cuts_a_planted_point(op):
    rng = random.Random(op)
    for problem, box, point in filter(None, (plant(rng, op) for _ in range(12))):
        touched = [point, point + rng.uniform(-1, 1), np.full(3, np.nan)]
        assert holds(
            Relaxation(problem).least(box, rng.choice([2, 5]), Budget(), touched).box, point
        )


@pytest.mark.parametrize("seed", range(5))
def test_collected_logarithms_and_their_planes_keep_the_cost(seed):
    rng = random.Random(seed)
    a, b, c = (rng.choice([-3, -1, 1, 2]) for _ in range(3))
    cost = (
        f"({a})*x*ln(x/(x+2*y)) + ({b})*(y+1)*(ln(y/(x+2*y)) - ln(x*y)) + ({c})*(3*x+6*y)*ln(x+2*y)"
        "- x*ln(x) + ln((x-9)*(y-9)) + x*y"
    )
    text = f"variables x in [0.01,3]; y in [0.01,3]; minimize {cost}; end"
    problem = formats.parse(text.encode(), "model.bch")
    epigraph = Epigraph.of(problem, problem.objective)
    graph, roots = epigraph.problem.graph, np.array([epigraph.cost])
    assert (graph.op[needed_by(graph, roots)] == Op.LOG).sum() == 3
    for _ in range(20):
        x, y = point = np.array([rng.uniform(0.01, 3) for _ in range(2)])
        u, ln = x + 2 * y, np.log
        value = a * x * ln(x / u) - b * (y + 1) * ln(u * x) + 3 * c * u * ln(u)
        value += ln((x - 9) * (y - 9)) - x * ln(x) + x * y
        whole = np.append(point, value)
        assert enclose(graph, roots, Box(whole, whole))[0] == pytest.approx([value])
        reach = [rng.choice([0, 0.01, 1]) for _ in range(2)]
        box = box_of(
            [*((each - r, each + r) for each, r in zip(point, reach, strict=True)), (-INF, INF)]
        )
        left = Relaxation(epigraph.problem).least(box, rng.choice([2, 5]), Budget(), [whole]).box
        assert left.lower[2] - 1e-12 <= value <= left.upper[2] + 1e-12


def curvature_of(text):
    problem = formats.parse(text.encode(), "model.bch")
    epigraph = Epigraph.of(problem, problem.objective)
    return Curvature(epigraph.problem, epigraph.cost), initial_box(epigraph.problem)


@pytest.mark.parametrize("seed", range(10))
def test_only_convex_summands_count_as_flat(seed):
    rng = random.Random(seed)
    shapes = [
        "ln({}*exp(x-y) + exp({}*y) + 9)",
        "sqrt(({})*x^2 + (y-({}))^2 + 9)",
        "abs({}*x - y*({}))",
    ]
    for _ in range(20):
        parts = [rng.choice(shapes).format(*rng.choices([-1, 0.5, 2], k=2)) for _ in range(2)]
        cost = rng.choice(["{} + {}", "{} - {}", "{} * {}", "sin({}) + {}/(-2)"]).format(*parts)
        curvature, box = curvature_of(f"variables x in [-1,1]; y in [-1,1]; minimize {cost}; end")
        centre = np.array([rng.uniform(-1, 1), rng.uniform(-1, 1)])
        bound = curvature.contract(box, Stationary(centre, np.ones(1))).lower[-1]
        problem = formats.parse(f"variables x; y; minimize {cost}; end".encode(), "model.bch")
        for point in np.mgrid[-1:1:5j, -1:1:5j].reshape(2, -1).T.copy():
            assert bound <= enclose(problem.graph, [problem.objective.root], Box(point, point))[1]


def test_a_convex_cost_is_bounded_over_the_whole_plane_from_any_centre():
    curvature, box = curvature_of("variables x; y; minimize x^2 + y^2 - x*y - x; end")
    poor, best = (
        curvature.contract(box, Stationary(np.array(x), np.ones(1))).lower[-1]
        for x in ([5.0, -7.0], [2 / 3, 1 / 3])
    )
    assert -INF < poor < -1 / 3 - 1e-12 < best <= Fraction(-1, 3)


def test_a_descent_finds_the_minimum_of_hock_and_schittkowski_71():
    curvature, box = curvature_of(
        "variables x[4] in [1,5]; minimize x(1)*x(4)*(x(1)+x(2)+x(3)) + x(3); constraints "
        "x(1)*x(2)*x(3)*x(4) >= 25; sum(i=1:4, x(i)^2) = 40; end"
    )
    found = curvature.descend(np.array([1.0, 5, 5, 1]), box, Budget())
    assert found.x == pytest.approx([1, 4.7429996, 3.8211500, 1.3794083], abs=1e-6)
    assert found.multipliers == pytest.approx([-0.5522937, 0.1614686, 1], abs=1e-6)
