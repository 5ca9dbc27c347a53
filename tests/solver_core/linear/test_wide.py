"""Large programs, most of whose columns or rows are set aside and summed roughly."""

import itertools
import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine
from solver_core.budget import Budget
from solver_core.linear import domains
from solver_core.linear.ipm import selection, sifting
from solver_core.linear.ipm.method import iterates
from solver_core.linear.ipm.newton import Newton
from solver_core.linear.proofs import sums
from solver_core.linear.proofs.feasibility import is_interior
from solver_core.model.box import Box
from solver_core.model.options import Options
from support.programs import INF, as_problem, dot, program, shuffled


def positive(rng, most=10):
    return Fraction(rng.randint(1, 100 * most), 100)


def planted_parts(rng, sign, shape, binding, per_column):
    """A x >= b at the least cost if the sign is 1, else A x <= b at the most profit, with x >= 0.

    The first `binding` columns and rows are those of the one optimal vertex.
    """
    height, width = shape
    rows = [[Fraction(0)] * width for _ in range(height)]
    for j in range(width):
        for i in {j % binding, *rng.sample(range(height), per_column)}:
            rows[i][j] = positive(rng)
    x = [positive(rng) * (j < binding) for j in range(width)]
    y = [positive(rng) for _ in range(binding)]
    costs = [
        sign * dot(column, y) + (0 if at else positive(rng))
        for column, at in zip(zip(*rows[:binding], strict=True), x, strict=True)
    ]
    ends = [
        dot(row[:binding], x[:binding]) - sign * (i >= binding) * positive(rng, 200)
        for i, row in enumerate(rows)
    ]
    sides = [(end, INF) if sign > 0 else (-INF, end) for end in ends]
    return (costs, rows, sides, [(0, INF)] * width), x


SHAPES = {
    "dense cover": (1, (12, 500), 12, 12),
    "sparse cover": (1, (12, 1500), 12, 3),
    "wide packing": (-1, (40, 400), 5, 40),
    "tall packing": (-1, (400, 20), 8, 400),
    "sparse packing": (-1, (12, 1500), 12, 3),
}


@pytest.fixture(scope="module", params=SHAPES)
def planted(request):
    parts, x = planted_parts(random.Random(1), *SHAPES[request.param])
    return program(*parts), x, dot(parts[0], x)


@pytest.fixture
def poor_guesses(monkeypatch):
    monkeypatch.setattr(selection, "_NOMINEES", 1)
    monkeypatch.setattr(selection, "_COLUMNS_PER_PACKED_ROW", 1)
    monkeypatch.setattr(selection, "usual_width", lambda height: 3)


def solve(lp):
    return engine.solve(as_problem(lp), Options(method="ipm"), Budget())


def assert_solved(lp, x, optimum):
    answer = solve(lp)
    assert answer.status == "optimal"
    assert answer.objective[0] <= optimum <= answer.objective[1]
    assert all(float(lo) <= v <= float(hi) for lo, hi, v in zip(*answer.domains, x, strict=True))
    return answer


def test_the_optimum_is_proved_by_a_point_of_doubles(planted):
    answer = assert_solved(*planted)
    assert answer.stably_feasible
    assert answer.proofs["upper"].rung == "direct"


@pytest.mark.parametrize(
    ("shape", "by_iterate"),
    [(shape, False) for shape in list(SHAPES)[:4]] + [("dense cover", True)],
)
def test_the_iteration_ends_on_a_part(shape, by_iterate, monkeypatch):
    if by_iterate:
        monkeypatch.setattr(selection, "from_origin", lambda whole: None)
    parts, x = planted_parts(random.Random(1), *SHAPES[shape])
    lp = program(*parts)
    with np.errstate(all="ignore"):
        *_, last = iterates(
            lp.system, lp.costs.values[None], perturbed=True, goal=1e-9, may_sift=True
        )
    assert len(last.program.matrix.values) < len(lp.system.matrix.columns) / 2
    assert last.x[0] == pytest.approx(np.array(x, dtype=float), abs=1e-4)
    assert last.tight[0, 0, : len(x)].tolist() == [not value for value in x]


def test_the_optimum_is_proved_however_poor_the_guesses(planted, poor_guesses):
    assert assert_solved(*planted).stably_feasible


def test_the_whole_takes_over_from_a_part_that_cannot_be_factored(planted, monkeypatch):
    predictor = Newton.predictor

    def on_the_whole_only(newton, point):
        if newton.program.kept is not None:
            raise np.linalg.LinAlgError
        return predictor(newton, point)

    monkeypatch.setattr(Newton, "predictor", on_the_whole_only)
    assert assert_solved(*planted).proofs["upper"].route == "ipm"


def test_the_entries_of_a_row_may_come_in_any_order(planted):
    lp, x, optimum = planted
    system = replace(lp.system, matrix=shuffled(lp.system.matrix, random.Random(2)))
    assert_solved(replace(lp, system=system), x, optimum)


@pytest.mark.parametrize("seed", range(40))
def test_small_programs_survive_being_sifted(seed, poor_guesses, monkeypatch):
    monkeypatch.setattr(sifting, "_LEAST_ENTRIES", 0)
    monkeypatch.setattr(sums, "_HEAVY", 0)
    rng = random.Random(seed)
    height = rng.choice([4, 30])
    shape = (height, rng.choice([8, 80]))
    (costs, rows, sides, _), x = planted_parts(rng, rng.choice([1, -1]), shape, 3, height)
    bounds = [(0, rng.choice([INF, value, value + positive(rng)])) for value in x]
    assert_solved(program(costs, rows, sides, bounds), x, dot(costs, x))


@pytest.mark.parametrize("shape", ["dense cover", "wide packing", "tall packing"])
def test_narrowing_keeps_the_planted_point(shape):
    parts, x = planted_parts(random.Random(1), *SHAPES[shape])
    answer = engine.narrow(as_problem(program(*parts)), Options(outer=("x0",)), Budget())
    assert answer.status == "feasible"
    assert all(float(lo) <= v <= float(hi) for lo, hi, v in zip(*answer.domains, x, strict=True))


@pytest.mark.parametrize("polls", [2, 4, 6])
def test_a_stopped_solve_has_the_bound_that_the_origin_allows(planted, polls, poor_guesses):
    lp, _, optimum = planted
    count = itertools.count()
    budget = Budget(cancelled=lambda: next(count) >= polls)
    answer = engine.solve(as_problem(lp), Options(method="ipm"), budget)
    lower, upper = answer.objective
    assert answer.stopped_by == "cancelled"
    assert lower <= optimum <= upper
    assert lower >= 0 if optimum > 0 else upper <= 0


def test_a_ray_through_an_unprofitable_column_is_found():
    (costs, rows, sides, bounds), _ = planted_parts(random.Random(3), *SHAPES["wide packing"])
    costs[77] = Fraction(1, 100)
    for row in rows:
        row[77] = -row[0]
    assert solve(program(costs, rows, sides, bounds)).status == "unbounded"


@pytest.mark.parametrize(("share", "status"), [(0.99, "infeasible"), (1.01, "optimal")])
def test_a_cover_that_needs_nearly_every_column(share, status):
    (costs, rows, sides, _), _ = planted_parts(random.Random(4), *SHAPES["dense cover"])
    most = Fraction(share) * max(low / sum(row) for row, (low, _) in zip(rows, sides, strict=True))
    assert solve(program(costs, rows, sides, [(0, most)] * len(costs))).status == status


@pytest.mark.parametrize(
    ("point", "upper", "is_shown"),
    [([0, 2], 5, True), ([0, 1], 5, False), ([0, 2], 0, False), ([-1, 4], 5, False)],
)
def test_a_point_on_a_bound_shows_an_interior_if_it_can_move_off(point, upper, is_shown):
    system = program([0, 0], [[1, 1]], [(1, INF)], [(0, upper), (0, INF)]).system
    x = np.array(point, dtype=float)
    assert is_interior(system, Box(x, x)) == is_shown


def test_propagating_on_the_wide_variables_alone_loses_nothing(planted, monkeypatch):
    quick = solve(planted[0]).domains
    monkeypatch.setattr(domains, "_THIN", 0)
    full = solve(planted[0]).domains
    assert np.all(quick.upper - quick.lower <= 1.01 * (full.upper - full.lower))
