from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

import surebound
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Problem, Variables
from support.service import EXAMPLES, rich_problem, serving


@pytest.fixture(scope="module")
def server():
    with serving() as address, surebound.connect(address) as server:
        yield server


@pytest.fixture(params=["in-process", "remote"])
def solver(request, server):
    return surebound if request.param == "in-process" else server


@pytest.fixture
def blend():
    return surebound.read(EXAMPLES / "blend.mps")


def test_every_public_name_loads():
    assert {"Model", "connect", "sqrt"} <= set(surebound.__all__)
    assert all(getattr(surebound, name) is not None for name in surebound.__all__)
    assert not hasattr(surebound, "missing")


def test_a_result_is_read_by_name(solver, blend):
    result = solver.solve(blend, time_limit=60)
    lo, hi = result.objective
    assert (result.status, result.stopped_by) == ("optimal", None)
    assert lo < Fraction(32, 35) < hi
    assert list(result.domains) == ["oats", "beans"]
    assert Fraction(4, 7) in result.domains["beans"]
    assert "rye" not in result.domains
    oats, beans = (Fraction(hi) for _, hi in result.point.values())
    assert oats + 4 * beans >= 4
    assert 3 * oats + 5 * beans >= 8


def test_a_result_is_read_by_variable(solver):
    model = surebound.Model()
    area, sides = model.variable("area"), model.variables("side", 2, 1, [2, 3])
    model.add(area == sides[0] * sides[1])
    domains = solver.narrow(model).domains
    assert domains[area] == (1, 6)
    assert domains[sides] == [(1, 2), (1, 3)]


def test_a_result_says_which_module_took_what(solver, blend):
    result = solver.narrow(blend, modules=["propagation"])
    assert result.modules == {"propagation": ("protein", "fibre")}


def test_exact_and_uncertain_data_give_one_answer_on_both_sides(server):
    model = surebound.Model._from_problem(rich_problem())
    here, there = surebound.narrow(model), server.narrow(model)
    assert replace(here, seconds=0) == replace(there, seconds=0)


def test_messages_may_pass_four_mebibytes_both_ways(server):
    count = 300_000
    ends = Numbers.doubles(np.arange(count)), Numbers.doubles(np.arange(count) + 0.5)
    variables = Variables(tuple(map(str, range(count))), *ends, np.zeros(count, dtype=bool))
    result = server.narrow(surebound.Model._from_problem(Problem(variables)), modules=[])
    assert result.domains["299999"] == (299_999, 299_999.5)
    assert len(repr(result)) < 2000


def test_threads_share_a_connection(server, blend):
    with ThreadPoolExecutor(4) as pool:
        objectives = set(pool.map(lambda _: server.solve(blend).objective, range(8)))
    assert objectives == {surebound.solve(blend).objective}


def test_mistakes_in_a_call_are_explained(solver, blend):
    with pytest.raises(TypeError, match="unknown option 'timeout'; the options are time_limit"):
        solver.solve(blend, timeout=1)
    with pytest.raises(surebound.InputError, match="list of names"):
        solver.solve(blend, modules=[1])
    with pytest.raises(surebound.InputError, match=r"surebound\.read"):
        solver.solve("blend.mps")


def test_a_closed_connection_says_so(blend):
    with serving() as address:
        with surebound.connect(address) as server:
            pass
        with pytest.raises(surebound.ServerError, match="closed"):
            server.solve(blend)
