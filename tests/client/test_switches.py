"""Switched and custom constraints keep their meaning in the model, in files and on the wire."""

from dataclasses import replace
from fractions import Fraction as F

import pytest

import surebound
from solver_core import formats
from solver_core.lifting import lift
from solver_core.model.problem import Switches
from solver_core.model.validation import validate
from support.contents import contents
from surebound import InputError
from surebound.functions import pi
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import read_problem, write_problem

LP = "min\n x\nst\n first: x >= 1\n c: {} x + y <= 3\nbinary\n b\nend"
MPS = (
    "NAME\nROWS\n N cost\n G first\n L c\nCOLUMNS\n x c 1\n b cost 1\n"
    "BOUNDS\n BV S b\nINDICATORS\n {}\nENDATA"
)
MINIBEX = "variables x; b in [0, 1];\nconstraints first: x >= 1;\nc: {} x <= 3;\ninteger(b); end"


def switches(problem):
    names, variables = problem.constraint_names, problem.variables.names
    found = problem.switches.by_constraint().items()
    return sorted((names[k], variables[index], value) for k, (index, value) in found)


def plant():
    model = surebound.Model()
    x, b, on = model.variables("x", 2, 0, 9), model.booleans("b", 2), model.boolean("on")
    model.add((2 * x[0] + x[1]).between(1, 5), "one", unless=on)
    model.add(x[0] + x[1] <= 12, "always")
    model.add(x >= 4, "each", when=b)
    model.add(x <= 8, "all", when=on)
    return model


PLANT = [
    ("all[0]", "on", True),
    ("all[1]", "on", True),
    ("each[0]", "b[0]", True),
    ("each[1]", "b[1]", True),
    ("one", "on", False),
]


@pytest.mark.parametrize("extension", ["lp", "mps", "mbx"])
def test_files_keep_switches_and_can_be_extended(tmp_path, extension):
    model, path = plant(), tmp_path / f"plant.{extension}"
    surebound.write(model, path)
    back = surebound.read(path)
    assert switches(back._problem()) == switches(model._problem()) == PLANT
    assert contents(back._problem()) == contents(model._problem())
    back.add(back.variables("z", 1) <= 1, "z", unless=back["on"])
    assert switches(back._problem()) == [*PLANT, ("z[0]", "on", False)]


def test_lifting_renumbers_switches_and_copies_them_to_redundant_rows():
    model = plant()
    model.add(pi * model["x[0]"] <= 1, "pi", when=model["on"])
    model.custom("kind", model["on"], name="last")
    problem = model._problem()
    lifted = lift(problem)
    assert switches(lifted.problem) == [*PLANT, *[("pi", "on", True)] * 2]
    assert tuple(problem.constraint_names[k] for k in lifted.origin) == (
        lifted.problem.constraint_names
    )


def test_the_wire_keeps_both():
    model, message = plant(), pb.Model()
    model.custom("kind", [model["on"], model["x[1]"]], [F(1, 3), 0.1], name="last")
    write_problem(model._problem(), message)
    problem = read_problem(message)
    (custom,) = problem.custom
    assert switches(problem) == PLANT
    assert (custom.name, custom.kind, custom.variables.tolist()) == ("last", "kind", [4, 1])
    assert (custom.parameters[0], custom.parameters[1]) == (F(1, 3), F(0.1))
    message.custom[0].variables.append(5)
    with pytest.raises(InputError, match="variable 2 of constraint 'last' is out of range"):
        read_problem(message)


@pytest.mark.parametrize(
    ("text", "value"),
    [
        (LP.format("b = 1 ->"), True),
        (LP.format("b=0->"), False),
        (MPS.format("IF c b 0"), False),
        (MINIBEX.format("b = 1 ->"), True),
        (MINIBEX.format("(b = 0) ->").replace("x <= 3", "(x <= 3)"), False),
    ],
)
def test_reading(text, value):
    assert switches(formats.parse(text.encode(), "file")) == [("c", "b", value)]


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        (LP.format("b = 2 ->"), "5: an indicator is 0 or 1"),
        (LP.format("y = 1 ->"), "5: 'y' is not Boolean"),
        (LP.format("b >= 1 ->"), "5: an indicator row must start"),
        (MPS.format("IF c x 1"), "12: the column 'x' is not Boolean"),
        (MPS.format("IF c z 1"), "12: the column 'z' is not in"),
        (MPS.format("IF cost b 1"), "12: the N row"),
        (MPS.format("IF c b 0.5"), "12: an indicator is 0 or 1"),
        (MPS.format("IF c b 1\n IF c b 0"), "13: the row 'c' has a second"),
        (MINIBEX.format("x = 1 ->"), "3: 'x' is not Boolean"),
        (MINIBEX.format("b <= 1 ->"), "3: '->' must follow"),
        (MINIBEX.format("integer(b) ->"), "3: '->' must follow"),
        (MINIBEX.format("b = 1 -> integer(x);"), "3: only a comparison"),
        (MINIBEX.format("b = 2 ->"), "3: '->' must follow"),
    ],
)
def test_mistakes_in_files(text, cause):
    with pytest.raises(InputError, match=cause):
        formats.parse(text.encode(), "file")


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda m, x, b: m.add(x <= 1, when=x), "not Boolean"),
        (lambda m, x, b: m.add(x <= 1, when=b, unless=b), "not both"),
        (lambda m, x, b: m.add(x <= 1, when=1 - b), "not an expression"),
        (lambda m, x, b: m.add(x <= 1, when=False), "not False"),
        (lambda m, x, b: m.add(x <= 1, when=[b, b]), "2 Booleans cannot switch 1"),
        (lambda m, x, b: m.add(x <= 1, when=surebound.Model().boolean("b")), "two models"),
        (lambda m, x, b: m.custom("", x), "kind"),
        (lambda m, x, b: m.custom("k", "x"), "a variable is needed"),
        (lambda m, x, b: m.custom("k", x, [float("inf")]), "infinite"),
        (lambda m, x, b: m.custom("k", x, surebound.Interval(1, 2)), "parameter"),
        (lambda m, x, b: m.custom("k", x, name="one"), "already"),
    ],
)
def test_mistakes_leave_the_model_as_it_was(mistake, cause):
    model = plant()
    before = model._problem()
    with pytest.raises(InputError, match=cause):
        mistake(model, model["x[0]"], model["on"])
    assert model._problem() is before


@pytest.mark.parametrize(
    ("given", "cause"),
    [
        ([(6, 4, True)], "no row or relation"),
        ([(0, 5, True)], "no variable"),
        ([(0, 0, True)], "not Boolean"),
        ([(0, 4, True), (0, 3, True)], "more than one switch"),
    ],
)
def test_validation(given, cause):
    with pytest.raises(InputError, match=cause):
        validate(replace(plant()._problem(), switches=Switches.of(given)))


@pytest.mark.parametrize("extension", ["lp", "mps", "mbx"])
def test_no_file_drops_a_custom_constraint(tmp_path, extension):
    model = plant()
    model.custom("kind", model["on"], name="mine")
    with pytest.raises(InputError, match="custom constraint 'mine'"):
        surebound.write(model, tmp_path / f"plant.{extension}")
