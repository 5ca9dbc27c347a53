import itertools
import runpy
from fractions import Fraction as F
from importlib.metadata import EntryPoint
from pathlib import Path

import pytest

import surebound
from solver_core import registry
from support.plugins import MISDEEDS, AtLeast, spoilt
from surebound import Interval


@pytest.fixture
def install(monkeypatch):
    def install(**classes):
        points = {name: EntryPoint(name, "unused:Unused", "") for name in classes}
        ours, loaded = registry._entry_points(), registry._module_class
        monkeypatch.setattr(registry, "_entry_points", lambda: ours | points)
        monkeypatch.setattr(registry, "_module_class", lambda n: classes.get(n) or loaded(n))

    return install


def model_with(level=7, upper=10):
    model = surebound.Model()
    x = model.variable("x", 0, upper)
    model.add(x >= 1, name="row")
    model.custom("at_least", x, level, name="mine")
    return model


def test_parameters_are_exact(install):
    install(good=AtLeast)
    result = surebound.narrow(model_with(F(71, 10)))
    assert (result.status, result.rests_on) == ("feasible", ("good",))
    assert 7.09999 < result.domains["x"].lower <= F(71, 10) <= result.point["x"].lower
    assert result.modules["good"] == ("mine",)


@pytest.mark.parametrize("misdeed", MISDEEDS)
def test_a_module_that_misbehaves_is_named_and_dropped(install, misdeed):
    contract, cause = MISDEEDS[misdeed]
    install(bad=spoilt(contract=contract, holds=lambda self, box: True))
    result = surebound.narrow(model_with())
    assert (result.status, tuple(result.domains["x"]), result.rests_on) == ("narrowed", (1, 10), ())
    assert cause in result.module_faults["bad"]
    assert "module bad " in str(result)


@pytest.mark.parametrize(
    ("methods", "cause"),
    [
        ({"prepare": lambda self, constraint: [][0]}, "IndexError"),
        ({"prepare": lambda self, constraint: None}, "AttributeError"),
        ({"holds": lambda self, box: "yes"}, "returned a str from holds"),
    ],
)
def test_other_steps_are_guarded_too(install, methods, cause):
    install(bad=spoilt(**methods))
    result = surebound.narrow(model_with())
    assert result.status == "narrowed"
    assert cause in result.module_faults["bad"]


@pytest.mark.parametrize("objective", [False, True])
def test_a_search_stays_true_when_its_module_fails_halfway(install, objective):
    calls = iter(range(2))

    def contract(self, box):
        next(calls)
        return box

    install(bad=spoilt(contract=contract))
    model = model_with(upper=9)
    if objective:
        model.minimize(model["x"])
    result = surebound.solve(model, time_limit=0.3, max_boxes=20)
    assert "StopIteration" in result.module_faults["bad"]
    assert 7 in result.domains["x"]
    assert result.point is None or result.point["x"].lower >= 7
    if objective:
        assert 7 in result.objective
    else:
        assert all(any(x in box.domains["x"] for box in result.boxes) for x in (7, 8, 9))
        assert all(box.kind == "undecided" or box.domains["x"].lower >= 7 for box in result.boxes)


def test_a_global_optimum_rests_on_a_module(install):
    install(good=AtLeast)
    model = model_with(F(71, 10))
    x, y = model["x"], model.variable("y", -9, 9)
    model.minimize((x - 2) ** 2 + (y - x) ** 2)
    result = surebound.solve(model, time_limit=20)
    assert (result.status, result.rests_on) == ("optimal", ("good",))
    assert F(51, 10) ** 2 in result.objective
    assert result.point["x"].lower >= F(71, 10)


@pytest.mark.parametrize("centre", range(4))
def test_a_global_optimum_under_the_example_module_matches_enumeration(install, centre):
    source = Path(__file__).parents[2] / "examples/all_different/src/surebound_all_different"
    install(example=runpy.run_path(source / "__init__.py")["AllDifferent"])

    def cost(x):
        return sum(weight * (each - centre) ** 2 for weight, each in enumerate(x, 1)) + x[0] * x[3]

    model = surebound.Model()
    x = [model.variable(f"x{j}", 0, 6, integer=True) for j in range(5)]
    model.custom("all_different", x)
    model.minimize(cost(x))
    result = surebound.solve(model)
    assert (result.status, result.rests_on) == ("optimal", ("example",))
    assert min(map(cost, itertools.permutations(range(7), 5))) in result.objective


def test_a_second_module_of_the_kind_carries_on(install):
    install(bad=spoilt(contract=MISDEEDS["rounding"][0]), good=AtLeast, odd=spoilt(kinds="abc"))
    result = surebound.narrow(model_with())
    assert (result.status, tuple(result.domains["x"])) == ("feasible", (7, 10))
    assert (result.rests_on, list(result.module_faults)) == (("good",), ["bad", "odd"])


@pytest.mark.parametrize("job", [surebound.narrow, surebound.solve])
@pytest.mark.parametrize(
    "options",
    [{}, {"robust": True}, {"outer": True}, {"inner": True}, {"certificate": True}],
    ids=str,
)
@pytest.mark.parametrize("shape", ["plain", "uncertain", "integer", "switched", "curved"])
@pytest.mark.parametrize("objective", [False, True])
def test_no_route_overlooks_a_custom_constraint(install, job, options, shape, objective):
    """Nothing satisfies it, and its module proves nothing."""
    install(mute=spoilt(contract=lambda self, box: box, holds=lambda self, box: False))
    model = model_with(level=20)
    x, y = model["x"], model.variable("y", -1, 1, integer=shape == "integer")
    body = {"uncertain": Interval(1, 2) * y, "curved": y**2}.get(shape, y) + x
    model.add(body <= 9, when=model.boolean("b") if shape == "switched" else None)
    if objective:
        model.minimize(x + y)
    result = job(model, time_limit=0.03, max_boxes=8, **options)
    assert (result.status, result.point, result.inner) == ("narrowed", None, None)
    assert result.certificate is None
    assert all(box.kind == "undecided" for box in result.boxes or ())
    assert not (result.objective and result.objective.upper < float("inf"))


def test_a_certificate_of_the_rest_is_refused():
    model = surebound.Model()
    x = model.variable("x", 0, 1)
    model.minimize(x)
    certificate = surebound.solve(model, certificate=True).certificate
    model.custom("at_least", x, 5)
    with pytest.raises(surebound.InputError, match="custom constraints"):
        surebound.check(model, certificate)
