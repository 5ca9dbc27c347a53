"""Every printed claim holds of the printed numbers, which are read here as fractions."""

import csv
import io
import json
import math
import random
import re
import struct
from fractions import Fraction

import numpy as np
import pytest

import surebound
from solver_core.model.answer import Answer, Boxes, Kind, Status
from solver_core.model.box import Box
from solver_core.model.options import Options
from surebound.digits import exactly, to_side
from surebound.json_output import json_of, json_of_verdict
from surebound.result import result_of
from surebound.table import table_of

SPAN = r"\[([^ ,]+), ([^ ,\]]+)\]"


def spans(text):
    return [tuple(map(Fraction, ends)) for ends in re.findall(SPAN, text)]


def line(text, label):
    return next(each for each in text.splitlines() if each.startswith(label))


def read(text):
    return json.loads(text, parse_float=Fraction)


def made(count=1, **fields):
    model = surebound.Model()
    for name in "xyz"[:count]:
        model.variable(name)
    return result_of(Answer(**{"status": Status.FEASIBLE} | fields), model._problem(), Options())


def unique_sides(result):
    """The first side of each unique box, in each way of printing it."""
    for columns in (None, 20, 60):
        text = table_of(result, columns=columns)
        # On a narrow terminal the sides stand below the kinds, under the same numbers.
        sides = dict(re.findall(r"(?m)^ *(\d+)  [a-z ]*(\[.*)", text))
        yield [spans(sides[number])[0] for number in re.findall(r"(?m)^ *(\d+)  unique", text)]
    yield [spans(repr(box))[0] for box in result.boxes if box.kind == "unique"]
    boxes = read(json_of(result))["boxes"]
    yield [box["domains"]["x"] for box in boxes if box["kind"] == "unique"]
    rows = csv.reader(io.StringIO(result.to_csv()))
    yield [(Fraction(row[1]), Fraction(row[2])) for row in rows if row[0] == "unique"]


@pytest.mark.parametrize("apart", [Fraction(4, 10**7), Fraction(1, 10**8)])
def test_a_unique_box_holds_one_root(apart):
    roots = Fraction("1.0000001"), Fraction("1.0000001") + apart
    model = surebound.Model()
    x = model.variable("x", 0, 2)
    model.add((x - roots[0]) * (x - roots[1]) == 0)
    for sides in unique_sides(surebound.solve(model, precision=1e-12)):
        assert [sum(lo <= root <= hi for root in roots) for lo, hi in sides] == [1, 1]


@pytest.mark.parametrize("apart", [0, 2e-16, 1e-12, 1e-9])
def test_a_unique_box_gains_nothing_of_an_undecided_one(apart):
    lower, upper = np.array([[0.05], [1 / 3 + apart]]), np.array([[1 / 3], [0.5]])
    result = made(boxes=Boxes((Kind.UNIQUE, Kind.UNDECIDED), lower, upper))
    for ((lo, hi),) in unique_sides(result):
        assert lo <= 0.05
        assert hi == 1 / 3 or 1 / 3 < hi < lower.item(1)


def test_boxes_that_are_not_listed_count_too():
    lower = np.array([[k + 1 / 3] for k in range(10)] + [[1 / 3 + 1e-9]])
    result = made(boxes=Boxes((Kind.UNIQUE,) * 11, lower, lower + 1e-13))
    first, second = spans(str(result))[:2]
    assert first[1] < lower.item(10)
    assert second == (Fraction("1.333333"), Fraction("1.333334"))


def test_boxes_that_differ_in_a_hidden_variable_need_no_more_digits():
    lower = np.array([[1 / 3, 0], [1 / 3, 5]])
    text = table_of(made(2, boxes=Boxes((Kind.UNIQUE,) * 2, lower, lower + 1e-13)), columns=50)
    assert text.count("[0.3333333, 0.3333334]") == 2
    assert "whole box" in text


def test_decimals_read_back_and_are_on_their_side():
    draw = random.Random(1)
    values = [struct.unpack("d", draw.randbytes(8))[0] for _ in range(500)]
    values += [draw.random() * 10 ** draw.randint(-6, 18) for _ in range(500)]
    for value in filter(math.isfinite, [*values, 0.1, 5e-324, 1e22, 1e23, 2.0**53 + 2]):
        texts = to_side(value, up=False), exactly(value), to_side(value, up=True)
        assert [float(json.loads(text)) for text in texts] == [value] * 3
        assert Fraction(texts[0]) <= Fraction(texts[1]) == value <= Fraction(texts[2])


def test_json_and_csv_round_each_part_to_its_side():
    box = Box(np.array([0.1, 0.3]), np.array([0.1, 0.3]))
    parts = {"domains": box, "point": box, "inner": box, "outer_gaps": box}
    result = made(2, objective=(0.3, 0.3), point_epsilon=0.1, **parts)
    found = read(json_of(result))
    assert found["objective"][0] <= 0.3 <= found["objective"][1]
    assert found["point_epsilon"] >= 0.1
    rows = list(csv.reader(io.StringIO(result.to_csv())))[1:]
    for (name, *cells), value in zip(rows, (0.1, 0.3), strict=True):
        assert list(map(Fraction, cells)) == [end for key in parts for end in found[key][name]]
        assert found["point"][name][0] <= value <= found["point"][name][1]
        assert found["domains"][name] == found["inner"][name] == [value, value]
        assert min(found["outer_gaps"][name]) >= value
    assert repr(result.outer_gaps["x"]).count("0.10000000000000001") == 2


def thirds():
    model = surebound.Model()
    x = model.variable("x", lower=0)
    model.add((3 * x).between(1, 2000))
    model.minimize(x)
    return model


def test_a_gap_counts_the_rounding_of_the_printed_ends():
    text = str(surebound.narrow(thirds(), outer=True))
    lo, hi = map(Fraction, line(text, "x ").split()[1:3])
    gap = Fraction(re.search(r"within (\S+) of", text)[1])
    assert 0 <= Fraction(1, 3) - lo <= gap
    assert 0 <= hi - Fraction(2000, 3) <= gap < Fraction(1, 10**4)


@pytest.mark.parametrize("tolerance", ["1e-9", "1e-14", "6e-17"])
def test_optimal_is_within_its_tolerance(tolerance):
    model = thirds()
    result = surebound.solve(model, tolerance=float(tolerance), certificate=True)
    verdict = surebound.check(model, result.certificate)
    assert result.status == verdict.status == "optimal"
    assert Fraction(line(str(verdict), "tolerance").split()[1]) == Fraction(tolerance)
    printed = [spans(line(str(each), "objective"))[0] for each in (result, verdict)]
    printed += [read(text)["objective"] for text in (json_of(result), json_of_verdict(verdict))]
    for lo, hi in printed:
        assert lo <= Fraction(1, 3) <= hi <= lo + Fraction(tolerance)
