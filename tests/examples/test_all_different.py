"""The example module, really installed beside a real server. This process never imports it."""

import itertools
import subprocess
import sys

import pytest

import surebound
from solver_core.registry import BUILT_IN
from support.service import EXAMPLES, install_example_module, server_process

PACKAGE = EXAMPLES / "all_different"


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    target = tmp_path_factory.mktemp("site")
    broken = target / "broken-2.dist-info"
    broken.mkdir()
    (broken / "METADATA").write_text("Name: broken\nVersion: 2\n")
    (broken / "entry_points.txt").write_text("[surebound.modules]\nipm = no_such_package:Thing\n")
    return install_example_module(target)


@pytest.fixture(scope="module")
def address(environment):
    with server_process(env=environment) as address:
        yield address


@pytest.fixture
def server(address):
    with surebound.connect(address) as connection:
        yield connection


def distinct(uppers):
    model = surebound.Model()
    x = model.variables("x", len(uppers), 1, uppers, integer=True)
    model.custom("all_different", x, name="apart")
    return model, x


def test_the_server_lists_its_modules(server):
    found = {info.name: info for info in server.list_modules()}
    assert list(found) == [*BUILT_IN, "all_different", "broken:ipm"]
    assert tuple(name for name, info in found.items() if info.built_in) == BUILT_IN
    example = found["all_different"]
    assert (example.package, example.version) == ("surebound-all-different", "1.0.0")
    assert (example.kinds, example.fault) == (("all_different",), None)
    assert "no_such_package" in found["broken:ipm"].fault
    assert server.list_modules()[:2] == surebound.list_modules()[:2]


def test_narrow_alternates_it_with_our_modules(server):
    model, x = distinct([2, 2, 3])
    model.add(model.variable("y") == 2 * x[2])
    result = server.narrow(model)
    assert tuple(result.domains["y"]) == (6, 6)
    assert result.rests_on == ("all_different",)
    assert result.modules["all_different"] == ("apart",)
    assert "third-party code: all_different" in str(result)
    assert list(result.module_faults) == ["broken:ipm"]


@pytest.mark.parametrize("job", ["narrow", "solve"])
def test_it_proves_infeasibility(server, job):
    result = getattr(server, job)(distinct([2, 2, 2])[0])
    assert (result.status, result.rests_on) == ("infeasible", ("all_different",))


def test_solve_finds_what_enumeration_does(server):
    model, x = distinct([4, 4, 4])
    model.add(x[0] + x[1] <= x[2] + 1)
    result = server.solve(model)
    found = [
        point
        for box in result.boxes
        for point in itertools.product(*(range(int(a), int(b) + 1) for a, b in box.domains[x]))
    ]
    expected = [p for p in itertools.permutations(range(1, 5), 3) if p[0] + p[1] <= p[2] + 1]
    assert sorted(found) == expected
    assert {box.kind for box in result.boxes} <= {"unique", "inner"}


@pytest.mark.parametrize("power", [1, 2])
def test_an_optimum_respects_it(server, power):
    model, x = distinct([5, 5, 5])
    model.minimize(3 * x[0] + 2 * x[1] + x[2] ** power)
    best = min(3 * a + 2 * b + c**power for a, b, c in itertools.permutations(range(1, 6), 3))
    result = server.solve(model)
    assert (result.status, result.rests_on) == ("optimal", ("all_different",))
    assert best in result.objective


def test_other_requests_rest_on_nothing_and_meet_no_broken_module(server):
    result = server.solve(surebound.read(EXAMPLES / "blend.mps"))
    assert (result.status, result.rests_on, result.module_faults) == ("optimal", (), {})


def test_mistakes_name_the_constraint(server):
    model, x = distinct([2, 2])
    with pytest.raises(surebound.InputError, match=r"'apart'.*takes all_different; not chosen"):
        server.narrow(model, modules=["propagation"])
    model.custom("all_different", x, [0.5, 1], name="halves")
    with pytest.raises(surebound.InputError, match=r"'halves'.*one integer for each"):
        server.narrow(model)
    model, x = distinct([2, 2])
    model.custom("sorted", x)
    with pytest.raises(surebound.InputError, match=r"kind 'sorted'.*propagation, .*all_diff"):
        server.solve(model)


def test_six_queens_have_four_placings(address):
    command = [sys.executable, PACKAGE / "queens.py", address]
    assert " 4 unique\n" in subprocess.run(command, capture_output=True, text=True).stdout


def test_it_passes_its_own_conformance_test(environment):
    command = [sys.executable, "-m", "pytest", "-q", "-p", "no:cacheprovider", PACKAGE / "tests"]
    run = subprocess.run(command, env=environment, capture_output=True, text=True)
    assert run.returncode == 0, run.stdout
