import math
from fractions import Fraction

import grpc
import numpy as np
import pytest

import surebound
from support.mixed import essence, mixed_model
from support.service import EXAMPLES, serving
from surebound_proto import solver_pb2 as pb
from surebound_proto.solver_pb2_grpc import SolverServiceStub

EFFORTS = [None, ["propagation"]]


@pytest.fixture(scope="module")
def address():
    with serving(workers=2) as address:
        yield address


@pytest.fixture(params=["in-process", "server"])
def solver(request, address):
    with surebound.connect(address) as server:
        yield server if request.param == "server" else surebound


@pytest.mark.parametrize("modules", EFFORTS)
@pytest.mark.parametrize("seed", range(2))
def test_boxes_in_any_order_keep_their_solutions(solver, modules, seed):
    model, planted = mixed_model(seed)
    a, b, c = planted.values()
    x, y, z = grid = np.mgrid[0:8:0.25, 0:8:0.25, 0:8].reshape(3, -1)  # exact in doubles
    rows = (x + 2 * y <= a + 2 * b + 1) & (x - y >= a - b - 1) & (y + z >= b + c)
    solutions = grid.T[rows & (x * y >= a * b - 1) & (x**2 + z**2 <= a**2 + c**2 + 2)]
    random, verdicts = np.random.default_rng(seed), set()
    with solver.prepare(model, modules=modules) as prepared:
        assert prepared.names == ("x", "y", "z")
        for _ in range(40):
            lower = np.array([a, b, c]) + random.integers(-8, 3, 3) / 4
            upper = lower + random.integers(0, 16, 3) / 4
            inside = solutions[((lower <= solutions) & (solutions <= upper)).all(axis=1)]
            given = lower.copy(), upper.copy()
            verdicts.add(is_alive := prepared.contract(lower, upper))
            assert is_alive or not len(inside)
            assert ((lower <= inside) & (inside <= upper)).all()
            assert not is_alive or ((given[0] <= lower) & (upper <= given[1])).all()
    assert verdicts == {True, False}


def test_the_tenth_box_gets_the_effort_of_the_first(solver):
    model = surebound.Model()
    x = model.variable("x", lower=-9, upper=9)
    model.add(x * x - 2 * x <= 0)
    with solver.prepare(model, modules=["shaving"]) as prepared:
        domains = {prepared.narrow().domains["x"] for _ in range(10)}
    (domain,) = domains
    assert surebound.Interval(0, 2) in domain
    assert domain in surebound.Interval(-1, 3)


@pytest.mark.parametrize("modules", EFFORTS)
def test_a_box_by_name_is_rounded_outward_and_cut_to_the_domains(solver, modules):
    model = surebound.Model()
    x, y = model.variable("x", lower=0, upper=9), model.variable("y", lower=0, upper=9)
    model.add(y == 2 * x)
    with solver.prepare(model, modules=modules) as prepared:
        result = prepared.narrow({x: (-5, Fraction(1, 3))})
        assert result.domains["y"] == (0, 2 * math.nextafter(1 / 3, 1))
        assert prepared.narrow(result.domains).domains["y"] == result.domains["y"]
        assert prepared.narrow({"x": (10, math.inf)}).status == "infeasible"
        assert prepared.narrow({"x": (math.inf, math.inf)}).status == "infeasible"


def test_a_bad_box_is_named_and_spoils_nothing(solver):
    both = np.zeros(3)
    with solver.prepare(mixed_model(0)[0], modules=["propagation"]) as prepared:
        for box, complaint in [
            ({"w": (0, 1)}, "'w'"),
            ({"y": (2, 1)}, "'y'"),
            ({"y": (0, math.nan)}, "'y'"),
            ({"y": 3}, "lower, upper"),
            ([(0, 1)], "list"),
        ]:
            with pytest.raises(surebound.InputError, match=complaint):
                prepared.narrow(box)
        for lower, upper, complaint in [
            (np.zeros(2), np.ones(3), "box.lower has shape"),
            (np.zeros(3), np.ones(3, np.float32), "box.upper must"),
            (np.zeros(6)[::2], np.ones(3), "contiguous"),
            (np.array([0, math.nan, 0]), np.ones(3), "'y'"),
            (both, both, "share"),
        ]:
            with pytest.raises(surebound.InputError, match=complaint):
                prepared.contract(lower, upper)
        assert prepared.narrow().status == "narrowed"


def test_an_option_that_would_be_ignored_is_refused(solver):
    with pytest.raises(surebound.InputError, match="not robust"):
        solver.prepare(mixed_model(0)[0], robust=True)


def test_on_the_wire_boxes_need_not_wait_and_fail_one_by_one(address):
    text = "variables x in [0, 9]; y; constraints y = x + 1; end"
    boxes = [([0], [1]), ([0, 0], [1, math.nan]), ([2, 0], [3, 9]), ([2, 0], [3, 1])]
    requests = [pb.PipelineRequest(prepare={"file": {"text": text}}), pb.PipelineRequest()]
    requests += [pb.PipelineRequest(box={"lower": lo, "upper": hi}) for lo, hi in boxes]
    with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
        first, none, short, nan, good, empty = SolverServiceStub(channel).Pipeline(iter(requests))
    assert first.names.variables == ["x", "y"]
    assert [each.failure.code for each in (none, short, nan, good)] == [3, 3, 3, 0]
    assert "'y' (entry 1)" in nan.failure.details
    assert good.result.domains == pb.Box(lower=[2, 3], upper=[3, 4])
    assert empty.result.status == pb.STATUS_INFEASIBLE


@pytest.mark.parametrize("job", ["narrow", "solve"])
def test_one_bad_model_does_not_spoil_a_batch(solver, job):
    bad, blend = surebound.Model(), surebound.read(EXAMPLES / "blend.mps")
    bad.custom("unheard_of", [bad.variable("x")])
    other = surebound.read(EXAMPLES / "paper" / "2_production.lp")
    first, unknown, stray, last = getattr(solver, f"{job}_many")([blend, bad, "a.mps", other])
    for result, model in ((first, blend), (last, other)):
        assert essence(result) == essence(getattr(surebound, job)(model))
    assert [type(unknown), type(stray)] == 2 * [surebound.InputError]
    assert "unheard_of" in str(unknown)
    assert getattr(solver, f"{job}_many")([]) == []
