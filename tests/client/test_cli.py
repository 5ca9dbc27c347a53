import io
import json
import socket
import subprocess
import sys
from fractions import Fraction

import pytest

from support.service import EXAMPLES, serving
from surebound.cli import main

MIXED, BLEND = EXAMPLES / "mixed.bch", EXAMPLES / "blend.mps"


@pytest.fixture(scope="module")
def address():
    with serving() as address:
        yield address


@pytest.fixture
def run(capsys, monkeypatch):
    def run(*arguments, stdin=""):
        monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(stdin.encode())))
        try:
            code = main(list(map(str, arguments)))
        except SystemExit as stop:
            code = stop.code
        return code, *capsys.readouterr()

    return run


@pytest.fixture
def answer(run):
    def answer(*arguments, **stdin):
        code, out, _ = run(*arguments, "--json", **stdin)
        assert code == 0
        return json.loads(out) | {"seconds": None}

    return answer


@pytest.mark.parametrize(
    "arguments",
    [
        ("narrow", MIXED),
        ("narrow", "--modules", "propagation", MIXED),
        ("solve", "--method=ipm", BLEND, "--tolerance", "1e-6", "--time-limit", "60"),
    ],
)
def test_a_server_gives_the_same_answer(answer, address, arguments):
    assert answer(*arguments, "--server", address) == answer(*arguments)


def test_json_holds_the_optimum(answer):
    found = answer("solve", "-", stdin=BLEND.read_text())
    assert (found["status"], found["stopped_by"]) == ("optimal", None)
    assert found["objective"][0] < Fraction(32, 35) < found["objective"][1]
    lo, hi = map(float, found["domains"]["oats"])
    assert lo < Fraction(12, 7) < hi


def test_json_spells_infinities_and_names_the_modules(answer):
    found = answer("narrow", MIXED, "--modules", "propagation")
    assert found["domains"]["x"] == ["-Infinity", "Infinity"]
    assert list(found["modules"]) == ["propagation"]


def test_infeasible_is_an_answer(answer):
    found = answer("narrow", "-", stdin="variables x in [0, 1]; constraints x >= 2; end")
    assert (found["status"], found["domains"]) == ("infeasible", None)


def test_the_table_encloses_the_exact_answer(run, answer):
    rows = {
        line.split()[0]: line.split()[1:] for line in run("narrow", MIXED)[1].split("\n") if line
    }
    for name, (lo, hi) in answer("narrow", MIXED)["domains"].items():
        assert lo - 1e-5 < Fraction(rows[name][0]) <= lo
        assert hi <= Fraction(rows[name][1]) < hi + 1e-5


def test_a_large_result_is_summarised(run):
    model = "variables x[500] in [0, 1]; constraints x(1) <= x(2); end"
    short = run("narrow", "-", stdin=model)[1]
    assert short.count("\n") < 35
    assert "480 more" in short
    assert "x(500)" in run("narrow", "-", "--all", stdin=model)[1]


def test_names_cannot_drive_the_terminal(run):
    model = BLEND.read_text().replace("oats", "oats\u202e").replace("fibre", "fibre\x9b2J")
    code, out, _ = run("solve", "-", stdin=model)
    assert code == 0
    assert r"oats\u202e" in out
    assert out.replace("\n", "").isprintable()


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        (("solve", "missing\x1b.mps"), r"missing\x1b.mps"),
        (("solve", "-"), "<stdin>"),
        (("solve",), "FILE"),
        (("solve", BLEND, "--time-limit=-1"), "time_limit"),
        (("solve", BLEND, "--tolerance=nan"), "tolerance"),
        (("solve", BLEND, "--method=guess"), "guess"),
        (("narrow", BLEND, "--modules=nope"), "nope"),
        (("solve", BLEND, "--server=no port"), "HOST:PORT"),
    ],
)
def test_bad_input_gets_one_line(run, arguments, complaint):
    code, out, err = run(*arguments, stdin="variables x; constraints x <= ; end")
    assert code != 0
    assert (out, err.count("\n")) == ("", 1)
    assert complaint in err


def test_a_server_reports_a_mistake_in_the_same_words(run, address):
    arguments = ("narrow", BLEND, "--modules=nope")
    assert run(*arguments, "--server", address) == run(*arguments)


def test_an_unreachable_server_gets_one_line(run):
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        code, out, err = run("solve", BLEND, "--server", address)
    assert (code, out, err.count("\n")) == (1, "", 1)
    assert err.startswith(f"surebound: cannot reach a server at {address}")


def test_help_loads_nothing_heavy():
    script = "import sys, surebound.cli; print({'numpy', 'grpc'} & set(sys.modules))"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "set()\n"
