import json
import os
import random
import select
import sys
from contextlib import nullcontext

import pytest

import surebound
from solver_core.model.answer import Answer, Status
from support.service import EXAMPLES, serving
from surebound import progress
from surebound.cli import main

BLEND = str(EXAMPLES / "blend.mps")


@pytest.fixture
def on_terminal(monkeypatch):
    """Runs the command with a pseudo-terminal as standard error, and gives what that received."""

    def run(*arguments):
        screen, device = os.openpty()
        with open(screen, "rb", 0) as seen, open(device, "w") as terminal:
            with monkeypatch.context() as patch:
                patch.setattr(sys, "stderr", terminal)
                assert main(["solve", "--json", *arguments]) == 0
            text = b""
            while select.select([seen], [], [], 0.05)[0]:
                text += seen.read(4096)
        return text.decode()

    return run


@pytest.fixture
def slow(monkeypatch, tmp_path):
    """A market split problem, which takes branch and bound hours."""
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 0.05)
    draw, rows = random.Random(1), []
    for row in range(6):
        terms = " + ".join(f"{draw.randrange(100)} x{column}" for column in range(50))
        rows.append(f"{terms} + s{row} = 1237")
    costs, names = " + ".join(f"s{k}" for k in range(6)), " ".join(f"x{k}" for k in range(50))
    path = tmp_path / "split.lp"
    path.write_text("\n".join(["min", costs, "st", *rows, "binary", names, "end"]))
    surebound.solve(surebound.read(path), time_limit=0.01)  # loads the engine
    return str(path)


@pytest.mark.parametrize("place", [nullcontext, serving])
def test_long_work_shows_one_line_and_erases_it(slow, on_terminal, capsys, place):
    with place() as address:
        seen = on_terminal(slow, "--time-limit=1.5", *(["--server", address] if address else []))
    *_, last, blank, rest = seen.split("\r")
    assert "objective in [" in last
    assert "\n" not in seen
    assert (blank.strip(), rest) == ("", "")
    assert len(blank) >= len(last.rstrip())
    assert json.loads(capsys.readouterr().out)["stopped_by"] == "time_limit"


def test_a_pipe_gets_nothing(slow, capsys):
    assert main(["solve", slow, "--time-limit=0.3"]) == 0
    assert capsys.readouterr().err == ""


def test_short_work_shows_nothing(on_terminal, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", 60)  # however busy the machine is
    assert on_terminal(BLEND) == ""


def test_a_narrow_line_drops_whole_parts():
    answer = Answer(status=Status.FEASIBLE, objective=(1 / 3, 2 / 3))
    assert "[0.333333333, 0.666666667]" in progress.line_of(answer, 2.5, 79)
    assert progress.line_of(answer, 2.5, 30) == "2 s  width 3.4e-01"


def test_ends_are_counted():
    answer = Answer(status=Status.FEASIBLE, progress=(12, 3000))
    assert progress.line_of(answer, 3, 79) == "3 s  12 of 3,000 ends done"


@pytest.mark.parametrize(("seconds", "is_told"), [(0, True), (60, False)])
def test_no_early_step_is_proved_before_the_line_would_show(seconds, is_told, monkeypatch):
    monkeypatch.setattr(progress, "_QUIET_SECONDS", seconds)
    follower = progress.Progress(None)
    result = follower.follow(None, "solve", surebound.read(BLEND), {}, whole_history=False)
    assert result.status == "optimal"
    assert bool(follower.history) == is_told
