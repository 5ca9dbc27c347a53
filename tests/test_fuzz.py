"""A quick slice of tools/fuzz.py, proof that it notices faults, and the faults that it found."""

import math
import sys
import warnings
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

import surebound
from solver_core import engine, formats
from solver_core.budget import Budget
from solver_core.certificate import points
from solver_core.model.options import Options
from surebound.calls import Batch
from surebound.result import result_of
from surebound_proto import solver_pb2 as pb
from surebound_proto.records import decode_answer

sys.path.append(str(Path(__file__).parents[1] / "tools"))

import fuzz


def read(text, format="minibex"):
    return formats.parse(text.encode(), "model", format)


@pytest.mark.parametrize("target", fuzz.TARGETS)
def test_spoiled_input_gets_an_answer_or_a_clear_error(target):
    tally = fuzz.run(target, range(70), patience=20)
    assert not tally.faults
    assert min(tally.outcomes["accepted"], tally.outcomes["refused"]) >= 5


def spin(trial):
    while True:
        pass


@pytest.mark.parametrize(
    ("target", "fault"),
    [
        (lambda _: [][0], "IndexError"),
        (lambda _: warnings.warn("odd", stacklevel=1), "odd"),
        (spin, "hang"),
    ],
)
def test_the_fuzzer_notices_a_fault(monkeypatch, target, fault):
    monkeypatch.setitem(fuzz.TARGETS, "broken", target)
    (found,) = fuzz.run("broken", [0], patience=0.2).faults
    assert fault in found


def test_the_fuzzer_notices_a_gullible_checker(monkeypatch):
    monkeypatch.setattr(points, "_within", lambda span, limits: True)
    assert any("false claim" in found for found in fuzz.run("certificate", range(200)).faults)


def test_the_fuzzer_notices_an_invalid_problem(monkeypatch):
    sound = read("variables x; y; constraints x <= y; end")
    twins = replace(sound, variables=replace(sound.variables, names=("x", "x")))
    monkeypatch.setattr(formats, "parse", lambda *_, **__: twins)
    (found,) = fuzz.run("lp", [0]).faults
    assert "invalid problem" in found


def test_an_overflow_in_a_guess_is_silent():
    problem = read("min\n -1.7976931348623157e308 x\nst\n x + b <= 1\nbin\n b\nend", "lp")
    with np.errstate(over="raise", under="raise"):
        low, high = engine.solve(problem, Options(), Budget(5)).objective
    assert low <= -sys.float_info.max <= high


@pytest.mark.parametrize("domain", ["[1000^1000, oo]", "[-oo, -1000^1000]"])
def test_a_domain_beyond_the_doubles_is_searched(domain):
    problem = read(f"variables x in {domain}; y; constraints y <= cosh(2); end")
    answer = engine.solve(problem, Options(max_boxes=5), Budget(5))
    assert math.inf in (-answer.domains.lower[0], answer.domains.upper[0])


@pytest.mark.parametrize(
    "fields",
    [
        {"domains": {"lower": [0], "upper": [1]}},
        {"domains": {"lower": [0, 2], "upper": [1, 1]}},
        {"point": {"lower": [0, 0], "upper": [1]}},
        {"inner": {"lower": [0, math.nan], "upper": [1, 1]}},
        {"outer_gaps": {}},
        {"boxes": {"kinds": [1, 1], "domains": {"lower": [0] * 3, "upper": [1] * 3}}},
        {"boxes": {"kinds": [1], "domains": {"lower": [0] * 3, "upper": [1] * 3}}},
        {"modules": [{"module": "ipm", "constraints": [1]}]},
        {"conflict": {"constraints": [-1]}},
        {"conflict": {"upper": [2]}},
    ],
    ids=str,
)
def test_an_answer_that_does_not_fit_its_model_is_refused(fields):
    problem = read("variables x; y; constraints x <= y; end")
    message = pb.Result(status=pb.STATUS_NARROWED, **fields)
    with pytest.raises(surebound.SureboundError, match=next(iter(fields))):
        result_of(decode_answer(message), problem, Options())


def test_a_batch_with_too_few_outcomes_says_so():
    (missing,) = Batch("solve", [surebound.Model()], {}).results([])
    assert "unanswered" in str(missing)
