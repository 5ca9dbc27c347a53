"""`solve` with no objective, against solutions that are known exactly."""

import itertools
import math
import random
import time
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine, formats
from solver_core.budget import Budget
from solver_core.model.options import Options
from solver_core.search.solutions import route
from support.systems import holders, problem_of

TENTH = Fraction(1, 10)


def solve(variables, constraints, integer=(), **options):
    return engine.solve(problem_of(variables, constraints, integer), Options(**options), Budget(20))


def assert_found_once(answer, solutions):
    assert answer.boxes.kinds == ("unique",) * len(solutions)
    assert sorted(holders(answer.boxes, x) for x in solutions) == [
        [k] for k in range(len(solutions))
    ]
    assert answer.stopped_by is None
    assert answer.status == ("feasible" if solutions else "infeasible")


@pytest.mark.parametrize(
    ("variables", "constraints", "solutions"),
    [
        ("x in [-1,1]", "x^2 = 0.01", [[TENTH], [-TENTH]]),  # decimals stay exact
        ("x in [-2,2]; y in [-2,2]", "x*y = 0; x + y = 1", [[0, 1], [1, 0]]),  # both branches
        ("x in [-9,9]", "x^3 = -8", [[-2]]),  # an odd power's negative root
        ("x in [0,1]", "x^2 = 1.00000000001", []),  # an equality is not relaxed
        ("x; y in [2,2]", "x^2 = 2*y", [[2, 2], [-2, 2]]),  # flat and unbounded at once
        ("x", "x^3 - 2*x^2 - x + 2 = 0", [[-1], [1], [2]]),  # inf - inf at the far ends
        ("x in [-1e4,1e4]", "x^3 - x = 0", [[-1], [0], [1]]),  # 0 is on the first cut
        ("x in [0,1]", "(x - 0.47)*(x - 1)*x = 0", [[0], [47 * TENTH**2], [1]]),  # cut, and edges
        ("x in [0.1,1]", "x^2 = 0.01", [[TENTH]]),  # an edge that is no double
        ("x in [0,1]; y in [0,2]", "x*(y + 1) = 0; y^2 + x = 2.25", [[0, Fraction(3, 2)]]),
        ("x in [0,3]", "x^2 = 1; x^2 + x <= 2", [[1]]),  # an active inequality
        ("x in [-3,3]; y in [-3,3]", "x^2 = 1; x*y = 2; y^2 - x = 3", [[1, 2]]),  # overdetermined
        ("x in [-3,3]", "abs(x - 1) = 0.5*x", [[2], [Fraction(2, 3)]]),
        ("x in [-3,3]", "1/x = x", [[1], [-1]]),  # a pole
        ("x in [-3,3]", "x/x + x = 1", None),  # undefined at the only candidate
        ("x in [-3,3]", "floor(x) + x = 0.5", [[Fraction(1, 2)]]),
        ("x in [-3,3]", "sign(x) + x = 0.5", None),  # a jump across zero is no root
        ("x in [-1,1]", "(x - 1e-9)*(x - 2e-9) = 0", [[TENTH**9], [2 * TENTH**9]]),
        ("x; y", "x + y = 0.3; x - y = 0.1", [[2 * TENTH, TENTH]]),
        ("x in [0.1,0.1]; y", "y^3 = x^3", [[TENTH, TENTH]]),
    ],
)
def test_each_solution_is_found_once(variables, constraints, solutions):
    answer = solve(variables, constraints)
    if solutions is None:
        assert answer.status != "feasible"
    else:
        assert_found_once(answer, solutions)


@pytest.mark.parametrize(
    ("variables", "constraints"),
    [
        ("x in [0.10000000000000000001,1]", "x^2 = 0.01"),
        ("x in [0,1]", "x^2 = 0.01; x^3 >= 0.00100000000000000000001"),
        ("x in [0,2]", "x^2 = 2; x^4 = 4.00000000000000000001"),
        ("x in [0,2]", "x^2 - 2*x + 1.00000000000000000001 = 0"),
        ("x in [0.1,0.1]", "x^3 <= 0.00099999999999999999999"),
    ],
)
def test_a_miss_by_a_hair_is_never_a_solution(variables, constraints):
    answer = solve(variables, constraints)
    assert answer.status != "feasible"
    assert set(answer.boxes.kinds) <= {"undecided"}


@pytest.mark.parametrize(
    ("variables", "constraints", "root"),
    [
        ("x in [-9,9]", "x^2 - 2*x + 1 = 0", [1]),
        ("x in [-9,9]", "x^3 - 3*x^2 + 3*x - 1 = 0", [1]),
        ("x in [-9,9]; y in [-9,9]", "x^2 + y^2 = 2; x + y = 2", [1, 1]),
        ("x in [-9,9]", "abs(x - 1) + 0.5*x = 0.5", [1]),  # at a kink
    ],
)
def test_a_singular_root_gives_few_small_boxes(variables, constraints, root):
    boxes = solve(variables, constraints).boxes
    assert len(boxes) <= 3
    assert holders(boxes, root)
    assert (boxes.upper - boxes.lower).max() < 1e-3


@pytest.mark.parametrize("seed", range(12))
def test_planted_solutions(seed):
    draw = random.Random(seed)
    us, vs = (draw.sample(range(-30, 30), 3) for _ in "uv")
    first = "*".join(f"(x + y - ({u})/10)" for u in us)
    second = "*".join(f"(x - y - ({v})/10)" for v in vs)
    answer = solve("x in [-9,9]; y in [-9,9]", f"{first} = 0; {second} = 0")
    assert_found_once(answer, [[Fraction(u + v, 20), Fraction(u - v, 20)] for u in us for v in vs])


@pytest.mark.parametrize("seed", range(12))
def test_integer_models_match_enumeration(seed):
    a, b, c = random.Random(seed).sample(range(1, 9), 3)
    constraints = f"0.{a}*x*y + 0.1*z^2 <= 0.{b}; 0.1*x + 0.{c}*y - 0.1*z = 0.{a}"
    answer = solve("x in [-5,5]; y in [-5,5]; z in [-5,5]", constraints, integer=(0, 1, 2))
    points = itertools.product(range(-5, 6), repeat=3)
    truth = [(x, y, z) for x, y, z in points if a * x * y + z * z <= b and x + c * y - z == a]
    assert_found_once(answer, truth)


def test_a_root_beyond_the_last_cut_is_kept():
    for equation in ("x^3 - 1e70*x^2 = 0", "x^2 - 1e140 + x - 1e70 = 0", "1e70/x - 1 = 0"):
        assert holders(solve("x", equation).boxes, [10**70])


def test_integers_beside_reals():
    answer = solve("n in [-2,2]; x", "x^2 = n^2 + 0*x; n^2 >= 1", integer=(0,))
    assert_found_once(answer, [[n, s * n] for n in (-2, -1, 1, 2) for s in (-1, 1)])


def test_a_disc_is_paved_from_both_sides():
    boxes = solve("x; y", "x^2 + y^2 <= 1", precision=0.05).boxes
    areas, inner = (boxes.upper - boxes.lower).prod(axis=1), np.array(boxes.kinds) == "inner"
    assert 2.9 < areas[inner].sum() < math.pi < areas.sum() < 3.3
    assert (boxes.upper - boxes.lower)[~inner].max() <= 0.05
    for corner in np.maximum(-boxes.lower, boxes.upper)[inner]:
        assert sum(Fraction(end) ** 2 for end in corner) <= 1


def test_an_inner_box_keeps_inside_a_decimal_bound():
    boxes = solve("x in [0.3,1]", "x^2 <= 4").boxes
    assert boxes.kinds[0] == "inner"
    assert Fraction(boxes.lower[0, 0]) >= 3 * TENTH
    assert holders(boxes, [3 * TENTH])


@pytest.mark.parametrize("constraints", ["x^2 + y^2 = 1", "x^2 + y^2 = 1; 2*x^2 + 2*y^2 = 2"])
@pytest.mark.parametrize("cap", [1, 50])
def test_a_curve_is_covered_under_the_cap(constraints, cap):
    answer = solve("x in [-2,2]; y in [-2,2]", constraints, max_boxes=cap)
    assert len(answer.boxes) <= cap
    assert answer.stopped_by == "effort"
    for t in (Fraction(k, 7) for k in range(-20, 20)):
        assert holders(answer.boxes, [(1 - t * t) / (1 + t * t), 2 * t / (1 + t * t)])


def test_uncertain_data_is_never_unique():
    some = solve("x in [0,3]", "x^2 = [1,4]", precision=0.1)
    assert "unique" not in some.boxes.kinds
    assert some.status == "feasible"
    assert all(holders(some.boxes, [1 + k * TENTH]) for k in range(11))
    assert solve("x in [0,3]", "x^2 = [1,4]", robust=True).status == "infeasible"
    every = solve("x in [-3,3]", "[1,2]*x <= 1; [1,2]*x >= -1", robust=True)
    assert np.allclose(every.domains, [[-0.5], [0.5]], atol=1e-2)
    assert "inner" in every.boxes.kinds


def test_a_stopped_search_streams_and_still_covers(monkeypatch):
    monkeypatch.setattr(route, "_REPORT_SECONDS", 0.0)
    problem = problem_of("x in [0,300]; y in [0,300]", "sin(pi*x) = 0; sin(pi*y) = 0")
    heard, started = [], time.monotonic()
    answer = engine.solve(problem, Options(), Budget(None, lambda: bool(heard)), heard.append)
    assert time.monotonic() - started < 2
    assert answer.stopped_by == "cancelled"
    for told in (heard[0], answer):
        assert all(holders(told.boxes, [k, 7 * k % 300]) for k in range(0, 300, 13))


def test_cores_do_not_change_the_answer(monkeypatch):
    problem = problem_of("x in [0.5,50.5]; y in [0.5,50.5]", "sin(pi*x) = 0; sin(pi*y) = 0")
    found = []
    for cores in "12":
        monkeypatch.setenv("SUREBOUND_THREADS", cores)
        found.append(engine.solve(problem, Options(), Budget()).boxes)
    assert found[0].kinds == found[1].kinds == ("unique",) * 2500
    assert np.array_equal(found[0].lower, found[1].lower)


def test_rounding_is_left_as_it_was():
    solve("x in [0,2]", "x^2 = 2")
    tiny = float("1e-30")
    assert 1.0 + tiny == 1.0 - tiny == 1.0


def test_narrow_shaves_unless_told_to_only_propagate():
    text = b"variables x in [-9,9]; y in [-9,9]; constraints x^3 + x + y = 3; y^3 + y - x = 1; end"
    problem = formats.parse(text, "cubic.mbx")
    strong = engine.narrow(problem, Options(), Budget())
    assert np.allclose(strong.domains, 1, atol=1e-9)
    plain = engine.narrow(problem, Options(modules=("propagation",)), Budget())
    assert list(plain.modules) == ["propagation"]
    assert (plain.domains.upper - plain.domains.lower).min() > 0.1
