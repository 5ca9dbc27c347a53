"""Lists the public surface, one promise a line. Run this file to print it."""

import dataclasses
import inspect
import json
from pathlib import Path

import surebound
import surebound.aio
import surebound.modules
import surebound.pyomo
from solver_core.model.answer import Kind, Status, Stop
from solver_core.registry import BUILT_IN
from surebound import cli
from surebound.channel import Credentials
from surebound.json_output import json_of, json_of_verdict
from surebound.keywords import Keywords
from surebound.prepared import PrepareKeywords
from surebound_server import settings

EXAMPLES = Path(__file__).parents[2] / "examples"


def signature(function):
    parameters = inspect.signature(function).parameters.values()
    plain = [parameter.replace(annotation=parameter.empty) for parameter in parameters]
    return str(inspect.Signature(plain))


def described(name, thing):
    if inspect.isfunction(thing):
        yield name + signature(thing)
        return
    yield name
    if not inspect.isclass(thing):
        return
    members = (
        {field.name: None for field in dataclasses.fields(thing)}
        if dataclasses.is_dataclass(thing)
        else {}
    )
    for base in thing.__mro__[::-1]:
        if base.__module__.startswith(("surebound", "solver_core")):
            members |= vars(base)
    for member, value in members.items():
        if not member.startswith("_"):
            yield from described(f"{name}.{member}", getattr(value, "__func__", value))


def python_names():
    for module in (surebound, surebound.aio, surebound.modules, surebound.pyomo):
        for name in module.__all__:
            yield from described(f"{module.__name__}.{name}", getattr(module, name))
    yield "surebound.Model" + signature(surebound.Model)
    for kind in (Keywords, PrepareKeywords, Credentials):
        yield from (f"keyword {kind.__name__}.{name}" for name in kind.__annotations__)


def returned_objects():
    """Types that users meet without importing them."""
    model = surebound.Model()
    x = model.variables("x", 2, 0, 1, integer=True)
    model.add(x[0] + x[1] == 1)
    result = surebound.solve(model)
    model.add(x[0] + x[1] == 2)
    blend = surebound.read(EXAMPLES / "blend.mps")
    solved = surebound.solve(blend, certificate=True, outer=True)
    verdict = surebound.check(blend, solved.certificate)
    blend.add(blend["oats"] <= -1)
    objects = {
        "variable": x[0],
        "variables": x,
        "domains": result.domains,
        "boxes": result.boxes,
        "box": result.boxes[0],
        "gaps": solved.outer_gaps["oats"],
        "proof": solved.proofs["lower"],
        "conflict": surebound.solve(blend).conflict,
        "verdict": verdict,
        "module": surebound.list_modules()[0],
    }
    for name, each in objects.items():
        yield from described(f"<{name}>", type(each))
    yield from (f"json {key}" for key in json.loads(json_of(solved)))
    yield from (f"json check.{key}" for key in json.loads(json_of_verdict(verdict)))


def flags(command, parser):
    for action in parser._actions:
        yield from (f"{command} {flag}" for flag in action.option_strings)
        if isinstance(action.choices, dict):
            for name, subcommand in action.choices.items():
                yield from flags(f"{command} {name}", subcommand)


def surface():
    words = [f"{kind.__name__.lower()} {word}" for kind in (Status, Stop, Kind) for word in kind]
    return sorted(
        {
            *python_names(),
            *returned_objects(),
            *flags("surebound", cli._parser()),
            *flags("surebound-server", settings._parser()),
            *words,
            *(f"module {name}" for name in BUILT_IN),
        }
    )


if __name__ == "__main__":
    print("\n".join(surface()))
