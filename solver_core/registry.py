"""Finds the installed modules through their entry points."""

from collections.abc import Iterable
from functools import cache
from importlib.metadata import EntryPoint, entry_points

from solver_core.model.errors import InputError, SureboundError
from solver_core.protocol import ENTRY_POINT_GROUP, Module

BUILT_IN = ("propagation", "ipm")  # cheapest first


def installed() -> tuple[str, ...]:
    """The modules' names in running order: ours, then the others by name."""
    found = _entry_points().keys()
    return (*(name for name in BUILT_IN if name in found), *sorted(found - set(BUILT_IN)))


def choose(names: Iterable[str] | None) -> tuple[str, ...]:
    """The named modules in running order. None chooses them all."""
    known = installed()
    wanted = known if names is None else tuple(names)
    for name in wanted:
        if name not in known:
            raise InputError(f"unknown module {name!r}; the modules are {', '.join(known)}")
    return tuple(name for name in known if name in wanted)


def load(names: Iterable[str] | None) -> dict[str, Module]:
    """A new instance of each chosen module, in running order."""
    return {name: _module_class(name)() for name in choose(names)}


@cache
def _entry_points() -> dict[str, EntryPoint]:
    return {point.name: point for point in entry_points(group=ENTRY_POINT_GROUP)}


@cache
def _module_class(name: str) -> type[Module]:
    try:
        module_class: type[Module] = _entry_points()[name].load()
    except Exception as error:
        raise SureboundError(f"module {name!r} cannot be loaded: {error}") from error
    return module_class
