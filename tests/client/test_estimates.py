import json
import math
from decimal import Decimal
from fractions import Fraction

import numpy as np
import pytest

import surebound
from solver_core import engine
from solver_core.model.answer import Answer, Boxes, Kind, Status
from solver_core.model.box import Box
from solver_core.model.options import Options
from support.service import EXAMPLES
from surebound.cli import _names, main
from surebound.json_output import json_of
from surebound.keywords import options_of
from surebound.result import result_of

BLEND = str(EXAMPLES / "blend.mps")


def test_flags_are_exact(monkeypatch):
    seen = []
    infeasible = Answer(status=Status.INFEASIBLE)
    monkeypatch.setattr(engine, "solve", lambda _, options, *__: seen.append(options) or infeasible)
    assert main(["solve", "--epsilon=0.1", "--uncertainty", "1/3", "--outer", BLEND]) == 0
    assert main(["solve", "--relative-epsilon=1e-2", "--outer-of", "beans", BLEND, "--robust"]) == 0
    first, second = seen
    assert (first.epsilon, first.uncertainty, first.outer) == (
        Fraction(1, 10),
        Fraction(1, 3),
        True,
    )
    assert (second.relative_epsilon, second.outer) == (Fraction(1, 100), ("beans",))
    assert (first.robust, second.robust) == (False, True)


@pytest.mark.parametrize(
    "flag",
    [
        *(
            f"--epsilon={text}"
            for text in ("-1", "nan", "inf", "1e999", "1e99999999", "1/0", "0,1")
        ),
        "--relative-epsilon=1",
        "--uncertainty=1%",
        "--outer-of=rye",
    ],
)
def test_a_wrong_flag_is_named_in_one_line(flag, capsys):
    assert main(["solve", flag, BLEND]) == 1
    (line,) = capsys.readouterr().err.splitlines()
    assert flag[2:7] in line


def test_a_comma_in_brackets_is_part_of_a_name():
    assert _names("x(1,2), y[3,4],z,") == ["x(1,2)", "y[3,4]", "z"]


def test_keywords_are_exact_and_take_variables():
    assert options_of({"epsilon": 0.1}).epsilon == Fraction(0.1) != Fraction(1, 10)
    assert options_of({"epsilon": Decimal("0.1")}).epsilon == Fraction(1, 10)
    model = surebound.Model()
    x, y = model.variables("x", 3), model.variable("y")
    options = options_of({"outer": [y, x[1:], "y"]})
    assert options.outer_indices(model._problem()).tolist() == [1, 2, 3]


@pytest.mark.parametrize(
    "keywords",
    [{"epsilon": 1, "relative_epsilon": 0.5}, {"epsilon": "1"}, {"outer": [0]}, {"robust": "no"}],
)
def test_a_wrong_keyword_is_refused(keywords):
    with pytest.raises(surebound.InputError, match=next(iter(keywords))):
        options_of(keywords)


def result_with(count, **fields):
    model = surebound.Model()
    model.variables("x", count)
    far = np.full(count, math.inf)
    answer = Answer(status=Status.FEASIBLE, domains=Box(-far, far), **fields)
    return result_of(answer, model._problem(), Options(outer=True))


@pytest.mark.parametrize(
    "ends",
    [(1 / 3, 2 / 3), (-0.1, -0.1), (0.1, math.nextafter(0.1, 1)), (1, 1 + 1e-9), (-math.inf, 0.7)],
)
def test_the_table_rounds_an_inner_box_inward(ends):
    line = str(result_with(1, inner=Box(*np.array(ends)[:, None]))).splitlines()[3]
    printed = [
        Decimal(text.replace("oo", "inf"))
        for text in line.split(None, 3)[3].strip("[]").split(", ")
    ]
    assert ends[0] <= printed[0] <= printed[-1] <= ends[1]
    assert (printed[0] < printed[-1]) == (ends[0] < ends[1])


def test_each_side_of_an_inner_box_prints_inward():
    box = Box(np.array([1 / 3]), np.array([2 / 3]))
    result = result_with(1, inner=box, boxes=Boxes((Kind.INNER,), *np.array(box)[:, None]))
    for inner in (result.inner, result.boxes[0].domains):
        assert f"{inner['x[0]']:.3}" == "[0.334, 0.666]"
        assert repr(inner) == "{'x[0]': [0.333333333333334, 0.666666666666666]}"


def test_gaps_are_shown_with_their_variable():
    gaps = np.full((2, 50), math.inf)
    gaps[:, 40] = 1.01e-9, 0
    result = result_with(50, outer_gaps=Box(*gaps), point_epsilon=math.inf)
    assert result.outer_gaps["x[40]"].lower == 1.01e-9
    assert "x[40]" in str(result)
    assert "2 of 100 ends are within 1.1e-" in str(result)
    found = json.loads(json_of(result))
    assert found["outer_gaps"]["x[40]"] == [1.01e-9, 0]
    assert found["outer_gaps"]["x[0]"][0] == found["point_epsilon"] == "Infinity"
