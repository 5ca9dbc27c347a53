"""The kinds of trial, each with its share of a run."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from fractions import Fraction
from random import Random
from typing import Any

from tools.stress.builder import Builder
from tools.stress.claims import Case
from tools.stress.curves import Curves
from tools.stress.numbers import given

_MODULES = ("propagation", "ipm", "shaving", "relaxation")
_SEARCH_POLLS = 60


@dataclass(frozen=True)
class Trial:
    case: Case
    job: str = "solve"  # or "narrow", or "prepared"
    options: dict[str, Any] = field(default_factory=dict)
    polls: int = 400  # it is cancelled when it has asked this often whether to go on
    streamed: bool = False
    trip: str | None = None  # "wire", or a file's extension


def _method(rng: Random) -> dict[str, Any]:
    return {"method": rng.choice(["auto", "ipm"])}


def _some_modules(rng: Random) -> dict[str, Any]:
    return {"modules": rng.sample(_MODULES, rng.choice([1, 1, 1, 2, 3, 4]))}


def _nearness(builder: Builder) -> dict[str, Any]:
    rng, numbers = builder.rng, builder.numbers
    share = Fraction(rng.choice([1, 10, 500, 999]), 1000)
    epsilon = given(numbers.positive(numbers.row_size()))
    return rng.choice([{}, {"epsilon": epsilon}, {"relative_epsilon": share}])


def _program(rng: Random, aim: str, decimal: bool = False) -> Builder:
    width = rng.choice([1, 2, 2, 2, 3, 3, 4, 5])
    builder = Builder(rng, width, bounded=0.3 if aim == "unbounded" else 0.6, decimal=decimal)
    builder.rows(rng.randint(1, width + (aim != "unbounded")))
    if aim == "infeasible":
        builder.contradiction()
    builder.linear_objective(bounded=aim == "optimal")
    return builder


def _certified(aim: str) -> Callable[[Random], Trial]:
    return lambda rng: Trial(_program(rng, aim).case, options=_method(rng) | {"certificate": True})


def _suboptimal(rng: Random) -> Trial:
    builder = _program(rng, "optimal")
    boxes = rng.choice([{}, {"outer": True}, {"inner": True}, {"outer": ["x0"], "inner": True}])
    return Trial(builder.case, options=_method(rng) | _nearness(builder) | boxes)


def _mixed(rng: Random, **keywords: Any) -> Builder:
    builder = Builder(rng, rng.randint(1, 3), **keywords)
    builder.rows(rng.randint(0, 2))
    for _ in range(rng.randint(1, 2)):
        builder.disguised() if rng.random() < 0.75 else builder.factors(rng.choice(["==", "<="]))
    builder.case.is_program = False
    return builder


def _narrow_linear(rng: Random) -> Trial:
    builder = _program(rng, rng.choice(["optimal", "optimal", "infeasible", "unbounded"]))
    return Trial(builder.case, "narrow", _method(rng) | _some_modules(rng))


def _narrow_mixed(rng: Random) -> Trial:
    return Trial(_mixed(rng, integers=int(rng.random() < 0.2)).case, "narrow", _some_modules(rng))


def _narrow_curves(rng: Random) -> Trial:
    return Trial(Curves(rng, objective=False), "narrow", _some_modules(rng))


def _prepared(rng: Random) -> Trial:
    return replace(rng.choice([_narrow_linear, _narrow_mixed, _narrow_curves])(rng), job="prepared")


def _uncertain(rng: Random, robust: bool = False, costs: bool = False) -> Trial:
    builder = Builder(rng, rng.randint(1, 2), bounded=0.75)
    for _ in range(rng.randint(0 if costs else 1, 2)):
        builder.uncertain_row(robust)
    builder.rows(rng.randint(0, 1))
    builder.uncertain_objective() if costs else builder.linear_objective(rng.random() < 0.5)
    options = _method(rng) | {"robust": robust}
    if not costs and rng.random() < 0.3:
        return Trial(builder.case, "narrow", options)
    boxes = {"outer": rng.random() < 0.15, "inner": rng.random() < 0.2}
    return Trial(builder.case, options=options | _nearness(builder) | boxes, polls=150)


def _integer(rng: Random, switched: bool = False) -> Trial:
    width = rng.randint(1, 3)
    builder = Builder(rng, width, integers=rng.randint(1, min(width, 2)), switched=switched)
    builder.rows(rng.randint(1, 3))
    if rng.random() < 0.15:
        builder.disguised()
    builder.linear_objective(rng.random() < 0.5)
    options = _method(rng) | _nearness(builder) | {"outer": rng.random() < 0.1}
    return Trial(builder.case, rng.choice(["solve"] * 4 + ["narrow"]), options, _SEARCH_POLLS)


def _roots(rng: Random) -> Trial:
    builder = Builder(rng, rng.randint(1, 2), bounded=0.9)
    for j in range(builder.width):
        builder.polynomial(j) if rng.random() < 0.3 else builder.factors("==")
    if rng.random() < 0.2:
        builder.disguised()
    return Trial(builder.case, options={"max_boxes": 20}, polls=_SEARCH_POLLS)


def _paving(rng: Random) -> Trial:
    is_curved, integers = rng.random() < 0.4, int(rng.random() < 0.2)
    case = Curves(rng, False) if is_curved else _mixed(rng, integers=integers, bounded=0.9).case
    return Trial(case, options={"max_boxes": rng.randint(1, 12)}, polls=_SEARCH_POLLS)


def _global(rng: Random) -> Trial:
    options = {"outer": rng.random() < 0.1}
    if rng.random() < 0.4:
        return Trial(Curves(rng, objective=True), options=options, polls=_SEARCH_POLLS)
    builder = _mixed(rng, integers=int(rng.random() < 0.2), bounded=0.9)
    builder.bent_objective() if rng.random() < 0.6 else builder.linear_objective()
    options |= _nearness(builder) if builder.case.power == 1 else {}
    return Trial(builder.case, options=options, polls=_SEARCH_POLLS)


def _any(rng: Random) -> Trial:
    kinds = [_suboptimal, _narrow_mixed, _uncertain, _integer, _roots, _paving, _global]
    return rng.choice([*kinds, _certified(rng.choice(["optimal", "infeasible", "unbounded"]))])(rng)


def _files(rng: Random) -> Trial:
    extension = rng.choice(["mps", "lp", "bch", "bch"])
    if extension == "bch":
        return replace(rng.choice([_narrow_mixed, _narrow_curves, _any])(rng), trip=extension)
    return Trial(_program(rng, "optimal", decimal=True).case, trip=extension)


FAMILIES: dict[str, tuple[Callable[[Random], Trial], int]] = {
    "lp-optimal": (_certified("optimal"), 8),
    "lp-infeasible": (_certified("infeasible"), 4),
    "lp-unbounded": (_certified("unbounded"), 3),
    "suboptimal": (_suboptimal, 4),
    "narrow-linear": (_narrow_linear, 8),
    "narrow-mixed": (_narrow_mixed, 18),
    "narrow-curves": (_narrow_curves, 18),
    "prepared": (_prepared, 6),
    "uncertain-rows": (_uncertain, 2),
    "robust": (lambda rng: _uncertain(rng, robust=True), 2),
    "uncertain-costs": (lambda rng: _uncertain(rng, rng.random() < 0.3, costs=True), 2),
    "integer": (_integer, 2),
    "switched": (lambda rng: _integer(rng, switched=True), 2),
    "roots": (_roots, 3),
    "paving": (_paving, 3),
    "global": (_global, 2),
    "stopped": (lambda rng: replace(_any(rng), polls=rng.choice([0, 1, 2, 3, 5, 8, 13])), 7),
    "streamed": (lambda rng: replace(_any(rng), streamed=True), 2),
    "wire-and-text": (lambda rng: replace(_any(rng), trip="wire"), 2),
    "files": (_files, 2),
}
