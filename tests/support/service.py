"""Real servers on loopback, and a problem that uses every part of the wire format."""

import math
import os
import shutil
import subprocess
import sys
import sysconfig
from contextlib import contextmanager
from fractions import Fraction
from pathlib import Path

import numpy as np

from solver_core.model.graph import GraphBuilder, Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Relations, Rows, Variables

EXAMPLES = Path(__file__).parents[2] / "examples"
SCRIPTS = Path(sysconfig.get_path("scripts"))


@contextmanager
def serving(**settings):
    """The address of a server whose threads run in this process."""
    from surebound_server.service import Service
    from surebound_server.settings import Settings

    service = Service(Settings(listen="127.0.0.1:0", **settings))
    try:
        yield service.address
    finally:
        service.stop()


@contextmanager
def server_process(*flags, **popen):
    """The address of a server that the command has started."""
    command = [SCRIPTS / "surebound-server", *flags, "--listen", "127.0.0.1:0"]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, **popen) as process:
        try:
            line = process.stdout.readline()
            assert line.startswith("listening on")
            yield line.split()[-1]
        finally:
            process.terminate()


def install_example_module(target):
    """The environment of a process that has the example module installed."""
    uv = shutil.which("uv", path=SCRIPTS)
    pip = [uv, "pip", "install", "--python", sys.executable] if uv else None
    command = pip or [sys.executable, "-m", "pip", "install"]
    package = EXAMPLES / "all_different"
    subprocess.run([*command, "-q", "--no-deps", "--target", target, package], check=True)
    return os.environ | {"PYTHONPATH": str(target), "PYTHONDONTWRITEBYTECODE": "1"}


def exactly(*numbers):
    return Ranges.exactly(Numbers.of(numbers))


def rich_problem():
    tenth, third = Fraction(1, 10), Fraction(1, 3)
    graph = GraphBuilder()
    square = graph.node(Op.POWI, graph.variable(0), -2)
    product = graph.node(Op.MUL, square, graph.uncertain(third, 2))
    return Problem(
        Variables(
            ("x", "größe"),
            Numbers.of([-math.inf, tenth]),
            Numbers.of([Fraction(10**40 + 1, 10**39), 0.1 + 5]),
            np.array([False, True]),
        ),
        Rows(
            ("first", "empty", "last"),
            np.array([0, 2, 2, 3], dtype=np.int64),
            np.array([1, 0, 1], dtype=np.int32),
            Ranges.of([(-third, tenth), (2, 2), (0.1, 0.1)]),
            exactly(-math.inf, -1, Fraction(-128, 255)),
            Ranges.of([(7, 8), (1, 1), (math.inf, math.inf)]),
        ),
        graph.build(),
        Relations(("curve",), np.array([product], np.int32), Numbers.of([0]), Numbers.of([third])),
        Objective(True, exactly(tenth, -third), exactly(5), root=0),
        "rich",
    )
