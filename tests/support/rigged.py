"""Workers whose `solve` a test can replace, and which have a module that hangs."""

import json
import os
import re
import subprocess
import sys
import time
from contextlib import contextmanager
from functools import partial
from pathlib import Path

import pytest

from solver_core.engine import solve as real_solve
from solver_core.model.answer import Answer, Status
from support.endless import endless

_HOME = "SUREBOUND_TEST_RIG"


class Rig:
    """Speaks with the workers through files."""

    def __init__(self, home):
        self.home, self._heard = Path(home), 0

    def install(self, engine=None, **keywords):
        """Names a function of this module. With none, the real engine runs."""
        (self.home / "engine").write_text(json.dumps([engine, keywords]))
        (self.home / "words").write_text("")
        self._heard = 0

    def say(self, word):
        with (self.home / "words").open("a") as file:
            file.write(f"{os.getpid()} {word}\n")

    def said(self):
        """The next word. `pid` is then the process that said it."""
        end = time.monotonic() + 30
        while len(lines := (self.home / "words").read_text().splitlines()) <= self._heard:
            assert time.monotonic() < end, "no worker spoke"
            time.sleep(0.005)
        pid, word = lines[self._heard].split()
        self.pid, self._heard = int(pid), self._heard + 1
        return word


@contextmanager
def rigging(home):
    """Servers that start in this process meanwhile have rigged workers."""
    package = home / "hanging-1.dist-info"
    package.mkdir()
    (package / "METADATA").write_text("Metadata-Version: 2.1\nName: hanging\nVersion: 1\n")
    (package / "entry_points.txt").write_text(f"[surebound.modules]\nhang = {__name__}:Hang\n")
    rig = Rig(home)
    rig.install()
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv(_HOME, str(home))
        patch.setattr("surebound_server.workers.process.PROGRAM", __name__)
        yield rig


class Hang:
    kinds = ("hang",)

    def prepare(self, constraint):
        return self

    def contract(self, box):
        Rig(os.environ[_HOME]).say("hanging")
        re.fullmatch("(a+)+b", "a" * 34)  # for many minutes, and holding the interpreter's lock


def work(problem, options, budget, listener, say):
    say("started")
    while not budget.stopped_by:
        time.sleep(0.005)
    say(budget.stopped_by)
    return Answer(status=Status.NARROWED, stopped_by=budget.stopped_by)


def await_reader(problem, options, budget, listener, say):
    """The real engine, which waits for the test's word after each step, so that none is skipped."""
    reader = Rig(os.environ[_HOME])

    def tell(answer):
        listener(answer)
        reader.said()

    return real_solve(problem, options, budget, tell)


def fail(*_, say):
    raise KeyError("\x1b[2J")


def tell_time(problem, options, budget, listener, say):
    return Answer(status=Status.NARROWED, seconds=budget.seconds_left)


def hoard(*arguments, say):
    sleep = [sys.executable, "-c", "import time; time.sleep(30)"]
    say(subprocess.Popen(sleep, start_new_session=True).pid)
    _hoard = b"x" * (700 << 20)
    return endless(*arguments, say=say, deaf=True)


def _main():
    rig = Rig(os.environ[_HOME])
    sys.path.append(str(rig.home))
    from solver_core import engine
    from surebound_server.requests import Desk
    from surebound_server.workers.program import main

    warm_up = Desk.warm_up

    def solve(*arguments):
        name, keywords = json.loads((rig.home / "engine").read_text())
        chosen = partial(globals()[name], say=rig.say, **keywords) if name else real_solve
        return chosen(*arguments)

    def warm_up_and_rig(desk):
        warm_up(desk)
        engine.solve = solve

    Desk.warm_up = warm_up_and_rig
    main()


if __name__ == "__main__":
    _main()
