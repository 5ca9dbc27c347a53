"""A quick slice of `python -m tools.stress`, and evidence that its judges can object."""

import math
from dataclasses import replace

import numpy as np
import pytest

from solver_core import engine
from solver_core.model.answer import Kind, Status
from solver_core.model.box import Box
from tools.stress.families import FAMILIES
from tools.stress.trials import run


@pytest.mark.parametrize("family", FAMILIES)
def test_no_claim_is_false(family):
    outcomes = [run(family, seed) for seed in range(15)]
    assert [(each.seed, each.fault) for each in outcomes if each.fault] == []
    assert "refused" not in {each.ending for each in outcomes}


def _raised(box):
    return box and Box(np.minimum(np.nextafter(box.lower, 1e308), box.upper), box.upper)


def _all_of_kind(kind):
    def spoil(answer):
        boxes = answer.boxes
        return {"boxes": boxes and replace(boxes, kinds=(kind,) * len(boxes))}

    return spoil


@pytest.mark.parametrize(
    ("family", "spoil", "complaint"),
    [
        ("lp-optimal", lambda a: {"objective": a.objective and (a.objective[1],) * 2}, "optimum"),
        ("lp-optimal", lambda a: {"point": _raised(a.point)}, "point"),
        ("lp-unbounded", lambda a: {"status": Status.UNBOUNDED}, "unbounded is false"),
        ("narrow-linear", lambda a: {"domains": _raised(a.domains)}, "lost a solution"),
        ("narrow-curves", lambda a: {"domains": _raised(a.domains)}, "lost a solution"),
        ("suboptimal", lambda a: {"inner": a.domains}, "inner box"),
        ("roots", _all_of_kind(Kind.UNIQUE), "unique"),
        ("paving", _all_of_kind(Kind.INNER), "inner"),
        ("global", lambda a: {"point_epsilon": math.nan}, "NaN"),
    ],
)
def test_a_spoilt_answer_is_caught(monkeypatch, family, spoil, complaint):
    def spoilt(ask):
        return lambda *question: replace(answer := ask(*question), **spoil(answer))

    monkeypatch.setattr(engine, "solve", spoilt(engine.solve))
    monkeypatch.setattr(engine, "narrow", spoilt(engine.narrow))
    faults = (run(family, seed).fault for seed in range(60))
    last_lines = (fault.splitlines()[-1] for fault in faults if fault)
    assert any("FalseClaim" in line and complaint in line for line in last_lines)
