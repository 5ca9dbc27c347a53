"""What a release has promised stays: its public names, and the files that users stored with it.

A line of surface.txt may be added, and may gain optional arguments. No stored file is ever changed.
"""

from fractions import Fraction
from pathlib import Path

import pytest

import surebound
from solver_core import formats
from solver_core.lifting import lift
from support.contents import contents
from support.surface import surface

HERE = Path(__file__).parent
VERSION_1 = HERE / "version_1"


def test_the_public_surface_is_the_listed_one():
    assert surface() == (HERE / "surface.txt").read_text().splitlines()


def mixed_integer():
    model = surebound.Model("sample")
    x, n = model.variable("x", Fraction("-0.1"), 0.3), model.variable("n", 0, 9, integer=True)
    free, on = model.variable("free"), model.boolean("on")
    model.add((Fraction("0.1") * x + 2 * n - free).between(1, Fraction("4.5")), name="ranged")
    model.add(x + free == 0.7, name="equal")
    model.add(n >= 3, name="switched", when=on)
    model.maximize(x - n + 4 * on + 5)
    return model


@pytest.mark.parametrize("extension", ["mps", "lp", "mbx"])
def test_stored_models_open_whole(extension):
    stored, built = (
        lift(model._problem()).problem
        for model in (surebound.read(VERSION_1 / f"model.{extension}"), mixed_integer())
    )
    assert contents(stored) == contents(built)
    assert stored.switches.by_constraint() == built.switches.by_constraint() == {2: (3, True)}


def test_a_stored_nonlinear_model_keeps_its_names_and_uncertain_data():
    result = surebound.solve(surebound.read(VERSION_1 / "nonlinear.mbx"), tolerance=1e-6)
    assert result.status == "optimal"
    assert Fraction(1, 3) in result.objective
    assert list(result.domains) == ["a width"]


@pytest.mark.parametrize(
    ("name", "status"),
    [
        ("direct", "optimal"),
        ("corrected", "optimal"),
        ("exact", "optimal"),
        ("infeasible", "infeasible"),
        ("unbounded", "unbounded"),
    ],
)
def test_stored_certificates_are_accepted(name, status):
    model = surebound.read(VERSION_1 / f"{name}.lp")
    assert surebound.check(model, VERSION_1 / f"{name}.json").status == status


@pytest.mark.parametrize("extension", ["mps", "lp", "mbx"])
def test_a_later_format_version_is_refused(extension):
    later = (VERSION_1 / f"model.{extension}").read_bytes().replace(b"version 1", b"version 2", 1)
    with pytest.raises(surebound.InputError, match=":1: it has format version 2"):
        formats.parse(later, f"model.{extension}")
