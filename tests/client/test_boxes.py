import json
from math import inf

import numpy as np
import pytest

import surebound
from solver_core.model.answer import Answer, Boxes, Kind, Status
from solver_core.model.options import Options
from support.service import EXAMPLES
from surebound.json_output import json_of
from surebound.result import result_of
from surebound.table import table_of
from surebound_proto.records import decode_answer, encode_answer

NAMES = ("x", '100%s "y"')


def delivered(kinds, lower, upper):
    model = surebound.Model()
    for name in NAMES:
        model.variable(name)
    boxes = Boxes(tuple(kinds), np.reshape(lower, (-1, 2)), np.reshape(upper, (-1, 2)))
    answer = decode_answer(encode_answer(Answer(status=Status.FEASIBLE, boxes=boxes)))
    return result_of(answer, model._problem(), Options())


def test_boxes_cross_the_wire_into_results_and_json():
    result = delivered([Kind.UNDECIDED, Kind.UNIQUE], [-inf, -0.0, 0.1, 2], [1, inf, 1 / 3, 2])
    assert [box.kind for box in result.boxes] == ["undecided", "unique"]
    assert tuple(result.boxes[-1].domains["x"]) == (0.1, 1 / 3)
    assert json.loads(json_of(result))["boxes"] == [
        {"kind": "undecided", "domains": {"x": ["-Infinity", 1], NAMES[1]: [0, "Infinity"]}},
        {"kind": "unique", "domains": {"x": [0.1, 1 / 3], NAMES[1]: [2, 2]}},
    ]
    assert json.loads(json_of(delivered([], [], [])))["boxes"] == []


def test_the_table_summarises_and_rounds_inner_boxes_inward():
    result = delivered([Kind.UNDECIDED] * 20 + [Kind.INNER], [1 / 3] * 42, [2 / 3] * 42)
    text = table_of(result)
    assert "1 inner, 20 undecided" in text
    assert " 21  inner      [0.3333334, 0.6666666]" in text
    assert "  1  undecided  [0.3333333, 0.6666667]" in text
    assert "11 more boxes" in text
    assert table_of(result, everything=True).count("undecided  [") == 20


@pytest.mark.parametrize(
    "option", [{"precision": -1}, {"precision": inf}, {"max_boxes": 0}, {"max_boxes": 1.5}]
)
def test_bad_options_are_refused(option):
    with pytest.raises(surebound.InputError, match=next(iter(option))):
        surebound.solve(surebound.Model(), **option)


def test_the_table_counts_only_the_ends_that_were_asked_for():
    model = surebound.read(EXAMPLES / "paper/2_production.lp")
    assert "2 of 2 ends" in str(surebound.narrow(model, outer="chairs"))
