import json
import signal
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from fractions import Fraction
from functools import partial
from itertools import pairwise

import numpy as np
import pytest

import surebound
from solver_core import engine
from support.endless import endless
from support.rigged import await_reader
from support.service import EXAMPLES, serving

BLEND = EXAMPLES / "blend.mps"
PRELUDE = f"""
import functools, signal, sys
sys.path.insert(0, {str(EXAMPLES.parent / "tests")!r})
signal.signal(signal.SIGINT, signal.default_int_handler)
import surebound, surebound.cli
from solver_core import engine
from support.endless import endless
engine.solve = functools.partial(endless, say=lambda text: print(text, file=sys.stderr))
model = surebound.read({str(BLEND)!r})
"""


@pytest.fixture(scope="module")
def address(rig):
    with serving() as address:
        yield address


@pytest.fixture(params=["in-process", "server"])
def solver(request, address):
    with surebound.connect(address) as server:
        yield server if request.param == "server" else surebound


@pytest.fixture(autouse=True)
def real_engine(rig):
    rig.install()


@pytest.fixture
def said(monkeypatch, rig):
    """Installs the endless engine on both sides, and waits for its next word."""
    monkeypatch.setattr(engine, "solve", partial(endless, say=rig.say))
    rig.install("endless")
    return rig.said


@contextmanager
def python(code):
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "text": True}
    with subprocess.Popen([sys.executable, "-c", PRELUDE + code], **pipes) as process:
        try:
            yield process
        finally:
            process.kill()


def command(*flags):
    return f"sys.exit(surebound.cli.main({['solve', '--json', str(BLEND), *flags]!r}))"


def test_enclosures_tighten_around_a_planted_optimum(solver, rig, monkeypatch):
    random = np.random.default_rng(0)
    matrix, point, prices = (random.integers(1, 9, shape) for shape in ((150, 150), 150, 150))
    model = surebound.Model()
    x = model.variables("x", 150, lower=0)
    model.add(matrix @ x >= matrix @ point)
    model.minimize((prices @ matrix) @ x)
    plain = surebound.solve(model, method="ipm")
    monkeypatch.setattr(engine, "solve", partial(await_reader, say=rig.say))
    rig.install("await_reader")
    results = []
    for result in solver.stream(model, method="ipm"):
        results.append(result)
        rig.say("seen")
    assert len({tuple(result.objective) for result in results}) > 5
    for result in results:
        assert int(prices @ matrix @ point) in result.objective
        assert all(value in domain for value, domain in zip(point, result.domains[x], strict=True))
    for wide, tight in pairwise(results):
        assert tight.objective in wide.objective
    assert results[-1].status == "optimal"
    assert results[-1].objective == plain.objective


def test_a_slow_loop_gets_the_latest_and_leaving_it_cancels(solver, said):
    steps = []
    for result in solver.stream(surebound.read(BLEND)):
        steps.append(result.progress[0])
        if len(steps) == 2:
            break
        assert said() == "working"
    assert steps[1] > 30
    assert said() == "cancelled"


def test_a_time_limit_ends_the_stream_with_the_best_answer(solver, said):
    *earlier, last = solver.stream(surebound.read(BLEND), time_limit=0.1)
    assert last.stopped_by == "time_limit"
    assert last.objective.upper < earlier[-1].objective.upper


def test_a_mistake_is_refused_at_the_call(solver):
    with pytest.raises(surebound.InputError, match="'rye'"):
        solver.stream(surebound.read(BLEND), outer="rye")


def test_an_error_of_the_engine_reaches_the_loop(solver):
    with pytest.raises(surebound.InputError, match="nothing"):
        list(solver.stream(surebound.read(BLEND), modules=["nothing"]))


def test_other_threads_solve_too(solver):
    with ThreadPoolExecutor() as pool:
        assert (
            Fraction(32, 35) in pool.submit(solver.solve, surebound.read(BLEND)).result().objective
        )


def test_ctrl_c_prints_the_best_answer():
    with python(command()) as process:
        assert process.stderr.readline() == "working\n"
        process.send_signal(signal.SIGINT)
        answer = json.loads(process.communicate(timeout=10)[0])
    assert (process.returncode, answer["stopped_by"]) == (0, "cancelled")
    assert answer["objective"][1] < 1 / 60


def test_ctrl_c_stops_the_server_and_prints_its_best_answer(address, said):
    with python(command("--server", address)) as process:
        assert said() == "working"
        process.send_signal(signal.SIGINT)
        out, err = process.communicate(timeout=10)
    answer = json.loads(out)
    assert (process.returncode, err, answer["stopped_by"]) == (0, "", "cancelled")
    assert answer["objective"][1] < 1 / 60
    assert said() == "cancelled"


@pytest.mark.parametrize(("quiet", "status"), [(False, "feasible"), (True, "narrowed")])
def test_ctrl_c_keeps_a_remote_streams_latest_answer(address, rig, quiet, status):
    rig.install("endless", quiet=quiet)
    code = f"""
try:
    list(surebound.connect({address!r}).stream(model))
except surebound.Interrupted as stop:
    print(stop.result.status, stop.result.stopped_by)
"""
    with python(code) as process:
        assert rig.said() == "working"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=10) == (f"{status} cancelled\n", "")
    assert rig.said() == "cancelled"


def test_a_second_ctrl_c_does_not_wait():
    with python(f"engine.solve.keywords['deaf'] = True; {command()}") as process:
        assert process.stderr.readline() == "working\n"
        process.send_signal(signal.SIGINT)
        time.sleep(0.3)
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=10) == ("", "surebound: interrupted\n")
    assert process.returncode == 130


@pytest.mark.parametrize("call", ["surebound.solve(model)", "list(surebound.stream(model))"])
def test_ctrl_c_ends_a_loop_of_solves_and_carries_the_result(call):
    code = f"""
try:
    while True: {call}
except KeyboardInterrupt as stop:
    print(stop.result.stopped_by)
"""
    with python(code) as process:
        assert process.stderr.readline() == "working\n"
        process.send_signal(signal.SIGINT)
        assert process.communicate(timeout=10)[0] == "cancelled\n"


def test_an_abandoned_stream_does_not_hold_up_the_exit():
    with python("results = surebound.stream(model); next(results)") as process:
        assert process.communicate(timeout=15)[1].endswith("cancelled\n")
    assert process.returncode == 0
