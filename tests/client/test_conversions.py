import csv
import io
import os
import subprocess
import sys
from math import inf

import numpy as np
import pytest

import surebound
from solver_core.model.answer import Answer, Status
from solver_core.model.box import Box
from solver_core.model.options import Options
from support.service import EXAMPLES
from surebound.cli import main
from surebound.result import result_of
from surebound.table import table_of

NAMES = ["=1+1", "'quoted", "@a,b", "<b>$x$", "größe"]
ENDS = [[-inf, inf], [0.1, 1 / 3], [5e-324, 1e308], [-2.0, -2.0], [0.0, 1.0]]


@pytest.fixture
def odd():
    model = surebound.Model()
    for name in NAMES:
        model.variable(name)
    answer = Answer(status=Status.NARROWED, domains=Box(*np.array(ENDS).T))
    return result_of(answer, model._problem(), Options())


@pytest.fixture(scope="module")
def paving():
    return surebound.solve(surebound.read(EXAMPLES / "oval.bch"), precision=0.3)


def test_arrays_are_exact_copies(odd):
    odd.domains.to_numpy()[:] = 0
    assert np.array(odd.domains).tolist() == ENDS


def test_csv_keeps_doubles_and_disarms_names(odd):
    _, *rows = csv.reader(io.StringIO(odd.to_csv()))
    assert [[float(end) for end in row[1:]] for row in rows] == ENDS
    assert [row[0].removeprefix("'") for row in rows] == NAMES
    assert not any(row[0].startswith(("=", "@")) for row in rows)


def test_csv_lists_every_box(paving, tmp_path):
    out = tmp_path / "boxes.csv"
    assert main(["solve", str(EXAMPLES / "oval.bch"), "--precision=0.3", "--csv", str(out)]) == 0
    rows = csv.DictReader(io.StringIO(out.read_text()))
    found = [(row["kind"], float(row["y_upper"])) for row in rows]
    assert found == [(box.kind, box.domains["y"][1]) for box in paving.boxes]


def test_html_is_escaped(odd):
    assert "&lt;b&gt;<span>$</span>x<span>$</span>" in odd._repr_html_()


def test_a_paving_does_not_read_as_a_failure(paving):
    assert paving.stopped_by == "precision"
    assert "stopped" not in str(paving)


def test_a_narrow_terminal_loses_no_number():
    result = surebound.solve(surebound.read(EXAMPLES / "blend.mps"))
    narrow = table_of(result, columns=40)
    assert max(map(len, narrow.splitlines())) <= 40
    assert set(narrow.split()) == set(str(result).split())


def test_escapes_for_an_ascii_terminal_keep_the_columns(odd):
    grid = table_of(odd, encoding="ascii").split("\n\n")[1]
    assert r"gr\xf6\xdfe" in grid
    assert len(set(map(len, grid.splitlines()))) == 1


def test_a_closed_pipe_is_no_error():
    reader, writer = os.pipe()
    os.close(reader)
    script = "import sys, surebound.cli; sys.exit(surebound.cli.main())"
    command = [sys.executable, "-c", script, "narrow", EXAMPLES / "blend.mps"]
    done = subprocess.run(command, stdout=writer, stderr=subprocess.PIPE)
    os.close(writer)
    assert (done.returncode, done.stderr) == (0, b"")
