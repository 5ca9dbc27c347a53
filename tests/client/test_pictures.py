import subprocess
import sys
from math import inf

import numpy as np
import pytest

import surebound
from solver_core.model.answer import Answer, Boxes, Kind, Status
from solver_core.model.box import Box
from solver_core.model.options import Options
from support.service import EXAMPLES, serving
from surebound import pictures
from surebound.cli import main
from surebound.progress import Progress
from surebound.result import result_of

pytest.importorskip("matplotlib")
pytestmark = pytest.mark.filterwarnings("error::UserWarning")

BLEND = str(EXAMPLES / "blend.mps")


def paved(names, ends):
    model = surebound.Model()
    for name in names:
        model.variable(name)
    lower, upper = np.array(ends, dtype=float).transpose(2, 0, 1)
    boxes = Boxes((Kind.UNDECIDED,) * len(ends), lower, upper)
    answer = Answer(status=Status.NARROWED, boxes=boxes, domains=Box(lower.min(0), upper.max(0)))
    return result_of(answer, model._problem(), Options())


def titles(figure):
    return [axes.get_title("left") for axes in figure.axes]


@pytest.mark.parametrize(
    "ends",
    [
        [[[-inf, inf], [-inf, inf], [0, inf]]],
        [[[-1.7e308, 1.7e308], [0, 5e-324], [1e299, 1e299]]],
        [[[1, 1 + 1e-15]], [[2, inf]]],
    ],
)
def test_extreme_boxes_and_odd_names_are_drawn(ends):
    figure = paved([r"$\nope$", "変数", "a_b^c"][: len(ends[0])], ends).plot()
    assert figure._repr_png_().startswith(b"\x89PNG")
    assert figure.axes[0].get_xlabel() == r"$\nope$"


def test_tiny_boxes_become_dots_on_the_chosen_axes():
    result = paved("xy", [[[1, 1], [5, 5]], [[2, 2], [7, 7]]])
    (dots,) = result.plot(variables=["y", "x"]).axes[0].lines
    assert dots.get_xydata().tolist() == [[5, 1], [7, 2]]


def test_thousands_of_variables_are_summarised():
    model = surebound.Model()
    model.variables("x", 3000)
    bars, widths = titles(surebound.narrow(model).plot())
    assert "20 of 3,000" in bars
    assert "all 3,000" in widths


def test_an_infeasible_answer_shows_its_conflict(tmp_path):
    (tmp_path / "m.lp").write_text("min\n x\nst\n big: x + y >= 3\nbounds\n x <= 1\n y <= 1\nend")
    figure = surebound.solve(surebound.read(tmp_path / "m.lp")).plot(tmp_path / "m.PDF")
    assert "constraints big" in figure.get_suptitle()
    assert (tmp_path / "m.PDF").read_bytes().startswith(b"%PDF")


def test_a_server_s_stream_is_drawn_over_time(tmp_path, rig, monkeypatch):
    hear = Progress._hear
    monkeypatch.setattr(Progress, "_hear", lambda *told: (hear(*told), rig.say("seen")))
    rig.install("await_reader")
    model, out = tmp_path / "m.bch", tmp_path / "m.svg"
    model.write_text("variables x in [-9,9]; y in [-9,9]; minimize x*sin(x*y)+y*cos(x)+x*y; end")
    with serving() as address:
        assert main(["solve", str(model), "--plot", str(out), "--server", address]) == 0
    assert "The optimum's enclosure" in out.read_text()


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [
        (["--plot", "a.jpg"], ".svg"),
        (["--plot", "nowhere/a.png"], "no folder"),
        (["--plot", "a.png", "--plot-of", "oats,rye"], "rye"),
        (["--plot", "a.png", "--plot-of", "oats"], "two different"),
        (["--plot-of", "oats,beans"], "needs --plot"),
        (["--plot", "a.png", "--csv", "a.png"], "overwrite"),
        (["--csv", "."], "not the name of a file"),
    ],
)
def test_a_bad_output_is_refused_before_solving(flags, complaint, capsys, monkeypatch, tmp_path):
    monkeypatch.chdir(tmp_path)
    assert main(["solve", BLEND, *flags]) == 1
    out, err = capsys.readouterr()
    assert (out, err.count("\n"), list(tmp_path.iterdir())) == ("", 1, [])
    assert complaint in err


def test_a_missing_extra_is_named_before_solving(capsys, monkeypatch, tmp_path):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    assert main(["solve", BLEND, "--plot", str(tmp_path / "a.png")]) == 1
    out, err = capsys.readouterr()
    assert (out, "matplotlib" in err) == ("", True)


def test_a_failure_to_draw_keeps_the_answer(capsys, monkeypatch, tmp_path):
    monkeypatch.setattr(pictures, "plot", lambda *_: 1 / 0)
    assert main(["solve", BLEND, "--plot", str(tmp_path / "a.png")]) == 1
    out, err = capsys.readouterr()
    assert "optimal" in out
    assert "cannot draw" in err


def test_matplotlib_loads_late_and_pyplot_never():
    script = (
        f"import sys, surebound as s; r = s.solve(s.read({BLEND!r})); str(r);"
        "print('matplotlib' in sys.modules); r.plot(); print('matplotlib.pyplot' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", script]).split() == [b"False"] * 2


def test_an_unbounded_paving_is_seen_from_near():
    model = surebound.Model()
    x, y = model.variable("x"), model.variable("y")
    model.add(x * y >= 1)
    (axes,) = surebound.solve(model, max_boxes=500).plot().axes
    assert 2 < axes.get_xlim()[1] < 1000
    assert "past the edge" in axes.get_title("left")
