import random
import re
from fractions import Fraction as F
from math import inf

import pytest

from solver_core.formats import parse
from solver_core.model.errors import InputError
from support.contents import contents

SAMPLE = """\\ a comment
Maximize
 profit: 3 x[1] + 2.5 é - y + 10
Subject To
 supply: x[1] + é
   - 0.4 y <= 0 \\ another
 mix: -2 <= x[1] - é <= 5
Bounds
 -inf <= é <= 8
Generals
 y
End
"""


def load(text):
    warnings = []
    return *contents(parse(text.encode(), "m.lp", warn=warnings.append)), warnings


def model(rows="", rest=""):
    return f"min\n obj: x\nst\n{rows}\n{rest}\nend"


@pytest.mark.parametrize(
    "data",
    [
        SAMPLE.encode(),
        SAMPLE.encode("utf-8-sig"),
        SAMPLE.encode("utf-16"),
        SAMPLE.encode("cp1252"),
        SAMPLE.replace("\n", "\r").encode(),
        SAMPLE.replace("\n", " \r\n\r\n").replace(" ", "\t").strip().encode(),
        SAMPLE.replace("-", "−").replace("<=", "≤").encode(),
        SAMPLE.partition("\n")[2].replace("Maximize", "MAX").encode(),
    ],
)
def test_any_saving_is_recognised_and_read_alike(data):
    assert contents(parse(data, "<stdin>", warn=lambda _: None)) == (
        {"x[1]": (0, inf, False), "é": (-inf, 8, False), "y": (0, inf, True)},
        {
            "supply": (-inf, {"x[1]": 1, "é": 1, "y": F("-0.4")}, 0),
            "mix": (-2, {"x[1]": 1, "é": -1}, 5),
        },
        ("max", {"x[1]": 3, "é": F("2.5"), "y": -1}, 10),
    )


@pytest.mark.parametrize(
    ("text", "row"),
    [
        ("0.1 x + 0.2 x = 0.3", (F("0.3"), {"x": F("0.3")}, F("0.3"))),
        ("x - x + y > 1", (1, {"y": 1}, inf)),
        ("0.1 + x + 0.1 =< 0.3", (-inf, {"x": 1}, F("0.1"))),
        ("5 >= x + 1 >= - 2", (-3, {"x": 1}, 4)),
        ("2 <= x", (2, {"x": 1}, inf)),
        ("2e1 x + 2 e1 + 2e + 3e+1e2 => 0", (0, {"x": 20, "e1": 2, "e": 2, "e2": 30}, inf)),
        ("inf_x + -2 infty - - 3*y <= +Inf", (-inf, {"inf_x": 1, "infty": -2, "y": 3}, inf)),
        ("-1e30 <= x <= 9e29", (-inf, {"x": 1}, 9 * 10**29)),
        ("x[-1,a]+y(1_2)-~r#.{'z'}<=.5", (-inf, {"x[-1,a]": 1, "y(1_2)": 1, "~r#.{'z'}": -1}, 0.5)),
        ("bin + 2 end -\n st <= 1", (-inf, {"bin": 1, "end": 2, "st": -1}, 1)),
        ("0 <= 2 bin + x <= 2", (0, {"bin": 2, "x": 1}, 2)),
        ("end >= 1", (1, {"end": 1}, inf)),
        ("2\n x\n <=\n 1", (-inf, {"x": 2}, 1)),
        ("c1: >= -1", (-1, {}, inf)),
        ("c1: 0 >= -1", (-1, {}, inf)),
        ("0.10000000000000000001 x < 1", (-inf, {"x": F("0.10000000000000000001")}, 1)),
    ],
)
def test_rows(text, row):
    assert load(model(text))[1] == {"c1": row}


@pytest.mark.parametrize(
    ("text", "domain", "warning"),
    [
        ("x FREE", (-inf, inf, False), None),
        ("x = 0.1", (F("0.1"), F("0.1"), False), None),
        ("-3 <= x", (-3, inf, False), None),
        ("3 >= x >= -infinity", (-inf, 3, False), None),
        ("x >= -1e+100\n x <= 1e30", (-inf, inf, False), None),
        ("x <= -2", (0, -2, False), "m.lp:6: 'x' has a negative upper bound"),
        ("x <= 2\n x <= 3", (0, 3, False), "m.lp:6: a later line overrides"),
        ("x <= 5\nbinaries x", (0, 1, True), None),
        ("x = 1\nbin\n x", (1, 1, True), "m.lp:8: 'x' is binary"),
        ("bin\ngen\n x\nsemi\nsos", (0, inf, True), None),
    ],
)
def test_bounds(text, domain, warning):
    variables, _, _, warnings = load(model(rest=f"bounds\n{text}"))
    assert variables == {"x": domain}
    assert [found[: len(warning)] for found in warnings] == [warning] * bool(warning)


@pytest.mark.parametrize(
    ("text", "goal"),
    [
        ("Minimum\n obj:\nsuch that\n x >= 1\nEND", ("min", {}, 0)),
        ("maximise 2\ns.t.\n x >= 1\nend", ("max", {}, 2)),
        ("max: -x st x >= 1 end", ("max", {"x": -1}, 0)),
        ("min\n max: st + 2 bounds\nst\n x >= 1\nend", ("min", {"st": 1, "bounds": 2}, 0)),
        ("subject to\n x >= 1\nend", None),
    ],
)
def test_objectives(text, goal):
    assert load(text)[1:3] == ({"c1": (1, {"x": 1}, inf)}, goal)


def test_made_up_row_names_avoid_the_labels():
    assert list(load(model("x >= 1\n c1: x >= 2\n 7: x >= 3"))[1]) == ["c1_", "c1", "7"]


@pytest.mark.parametrize("indent", ["", " "])
def test_variables_spelt_like_keywords_can_be_integers(indent):
    rest = f"Bounds\n bin <= 4\n end free\nGenerals\n{indent}bin\n{indent}end\n{indent}x"
    variables, *_ = load(model("bin + end >= 1", rest))
    assert variables == {"x": (0, inf, True), "bin": (0, 4, True), "end": (-inf, inf, True)}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("x + [ x ^ 2 ] <= 1", "4: quadratic"),
        ("c: [ x * y ] <= 1", "4: quadratic"),
        ("x*y <= 1", "4: quadratic"),
        ("c: b = 1 <-> x <= 1", "4: an indicator row"),
        ("SOS\n s: S1:: x:1 y:2", "5: SOS"),
        ("semi-continuous\n x", "5: semi-continuous"),
        ("Lazy Constraints\n x <= 1", "4: the section 'Lazy Constraints'"),
        ("General Constraints\n g: x = MAX ( y )", "4: the section 'General Constraints'"),
        ("x <= 1,5", "4: write decimals with a point"),
        ("1,5x <= 1", "4: write decimals with a point"),
        ("bounds\n x <= 1,5", "5: write decimals with a point"),
        ("x–y <= 1", "4: expected"),
        ("x y <= 1", "4: expected"),
        ("2(x+y) <= 1", "4: expected"),
        ("x <= 2 y + z <= 1", "4: expected the end of the row"),
        ("x <= 10 bin", "4: expected the end of the row"),
        ("bounds\n x <= 10 bin", "5: expected a bound"),
        ("0 <= 2\n x <= 3", "4: join the next line"),
        ("x <= y", "4: expected a number"),
        ("1 <= x >= 0", "4: a range needs"),
        ("x >= 1e30", "4: a lower bound cannot"),
        ("x +\n 1e999 y <= 1", "5: '1e999' is outside"),
        ("1e308 x + 1e308 x <= 1", "4: a sum in this row"),
        ("a: x <= 1\na: x <= 2", "5: a second row is named 'a'"),
        ("end\nx <= 1", "5: text follows End"),
    ],
)
def test_refusals_name_the_line(text, message):
    with pytest.raises(InputError, match=re.escape(f"m.lp:{message}")):
        load(model(text))


def test_every_truncation_is_refused():
    for length in range(len(SAMPLE.rstrip())):
        with pytest.raises(InputError, match=r"m\.lp:\d+: "):
            load(SAMPLE[:length])


def test_a_mistyped_file_is_well_formed_or_refused_with_its_line():
    rng, words, messages = random.Random(1), re.findall(r"\w+|\W", SAMPLE), []
    for _ in range(600):
        typed = list(words)
        for _ in range(rng.randint(1, 3)):
            typed[rng.randrange(len(typed))] = rng.choice([*words, "", "1e999", "free", "*"])
        try:
            load("".join(typed))
        except InputError as error:
            messages.append(str(error))
    assert 0 < len(messages) < 600
    assert all(re.match(r"m\.lp:\d+: ", message) for message in messages)


def test_a_keyword_does_not_span_lines():
    variables, *_ = load(model("subject + to >= 1", "general\n subject\n to"))
    assert [integer for *_, integer in variables.values()] == [False, True, True]
