"""Files that programs read in different ways: the writer's meaning, and a warning."""

from fractions import Fraction as F
from math import inf

import pytest

from solver_core.formats import parse, read, write
from solver_core.model.errors import InputError
from support.contents import contents


def load(text, extension):
    warnings = []
    return *contents(parse(text.encode(), f"m.{extension}", warn=warnings.append)), warnings


def lp(rest="", rows=" r: x + y >= 1", objective="x"):
    return f"min\n obj: {objective}\nst\n{rows}\n{rest}\nend"


def mps(rest, head=""):
    return f"{head}NAME\nROWS\n N o\n L r\nCOLUMNS\n x o 1 r 1\n{rest}\nENDATA"


def glpk_head(form):
    return f"* Problem:    t\n* Class:      MIP\n* Rows:       2\n* Format:     {form} MPS\n*\n"


def only(warnings):
    (warning,) = warnings
    return warning


@pytest.mark.parametrize(
    ("bounds", "domain", "warning"),
    [
        ("x <= 7\n x Free", (-inf, 7), "m.lp:7: 'x' keeps the upper bound"),
        ("x <= -0.1\n x FREE", (-inf, F("-0.1")), "m.lp:7: 'x' keeps the upper bound"),
        ("y <= 7\n x Free", (-inf, inf), None),
        ("x free\n x <= 7", (-inf, 7), "m.lp:6: a later line overrides"),
        ("x >= 2\n x free", (-inf, inf), "m.lp:6: a later line overrides"),
    ],
)
def test_cbc_frees_only_the_lower_side(bounds, domain, warning):
    variables, *_, warnings = load(lp(f"bounds\n{bounds}"), "lp")
    assert variables["x"][:2] == domain
    assert only(warnings).startswith(warning) if warning else not warnings


@pytest.mark.parametrize("form", ["Free", "Fixed"])
def test_glpk_signs_the_constant_of_mps_with_plus(form):
    *_, goal, warnings = load(mps("RHS\n B r 3\n B o -2.1", glpk_head(form)), "mps")
    assert goal[2] == F("-2.1")
    assert only(warnings).startswith("m.mps:14: GLPK")
    assert not load(mps("RHS\n B r 3", glpk_head(form)), "mps")[3]


def test_a_mention_of_glpk_is_no_signature():
    *_, goal, warnings = load(mps("RHS\n B o 2", "* Problem: for GLPK\n* Class: LP\n"), "mps")
    assert (goal[2], warnings) == (-2, [])


@pytest.mark.parametrize(
    ("objective", "constant", "warning"),
    [
        ("x\n\\* constant term = -1.1e+02 *\\", -110, "m.lp:3: GLPK's comment gives"),
        ("x + 4\n\\* constant term = 4 *\\", 4, "m.lp:3: the objective has its own"),
        ("x\n\\ was \\* constant term = 4 *\\", 0, None),
    ],
)
def test_glpk_keeps_the_constant_of_lp_in_a_comment(objective, constant, warning):
    *_, goal, warnings = load(lp(objective=objective), "lp")
    assert goal[2] == constant
    assert only(warnings).startswith(warning) if warning else not warnings


@pytest.mark.parametrize("number", ["1,5", "1e999", ""])
def test_a_damaged_constant_is_refused(number):
    with pytest.raises(InputError, match=r"m\.lp:3: "):
        load(lp(objective=f"x\n\\* constant term = {number} *\\"), "lp")


@pytest.mark.parametrize(
    ("extension", "text", "line"),
    [
        ("lp", lp("bounds\n y <= 1\n x <= {}"), 7),
        ("lp", lp("bounds\n x >= -{}"), 6),
        ("lp", lp(rows=" x + y <= {}"), 4),
        ("lp", lp(rows=" x >= 1\n -{} <= y <= 1"), 5),
        ("mps", mps("BOUNDS\n UP B x {}"), 8),
        ("mps", mps("BOUNDS\n LO B x -{}"), 8),
        ("mps", mps("RHS\n B r {}"), 8),
        ("mps", mps("RANGES\n B r {}"), 8),
    ],
)
def test_bounds_from_1e20_warn_while_they_are_finite(extension, text, line):
    for number in ("1e20", "9.9e29"):
        warning = only(load(text.format(number), extension)[3])
        assert warning.startswith(f"m.{extension}:{line}: ")
        assert "1e20 or more" in warning
    for number in ("9.9e19", "1e30"):
        assert not load(text.format(number), extension)[3]


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_our_own_large_bounds_are_meant(extension, tmp_path):
    problem = parse(b"variables x in [0, 1e25]; constraints x >= 1e20; end", "m.mbx")
    write(problem, path := tmp_path / f"m.{extension}")
    assert contents(read(path, warn=pytest.fail)) == contents(problem)


@pytest.mark.parametrize("rest", ["bounds\n X <= 1", "bounds\n X free", "gen\n y X", "bin\n X"])
def test_a_name_outside_the_rows_warns(rest):
    variables, *_, warnings = load(lp(rest), "lp")
    assert list(variables) == ["x", "y", "X"]
    assert only(warnings).startswith("m.lp:6: 'X' is in no row")


def test_a_switch_or_a_zero_term_is_a_use():
    assert not load(lp("bin\n b z", " b = 1 -> x + 0 z <= 1"), "lp")[3]
