"""Finds the installed modules through their entry points. No name is ever imported as such."""

from collections.abc import Iterable
from functools import cache
from importlib.metadata import EntryPoint, entry_points
from typing import Any

from solver_core.foreign import Fault, guarded
from solver_core.model.answer import ModuleInfo
from solver_core.model.errors import InputError, SureboundError
from solver_core.protocol import ENTRY_POINT_GROUP, BuiltIn, Module

BUILT_IN = ("propagation", "shaving", "ipm", "relaxation")  # cheapest first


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


def load(names: Iterable[str] | None) -> dict[str, BuiltIn]:
    """A new instance of each chosen module that is ours, in running order."""
    return {name: _module_class(name)() for name in choose(names) if name in BUILT_IN}


def load_third_party(name: str) -> tuple[Module, tuple[str, ...]]:
    """A new instance and its kinds, or a Fault."""
    module = guarded("loading", lambda: _module_class(name)())
    return module, kinds_of(module)


def kinds_of(module: Module) -> tuple[str, ...]:
    kinds = guarded("loading", lambda: module.kinds)
    if not isinstance(kinds, tuple | list) or not all(
        isinstance(kind, str) and kind.isprintable() for kind in kinds
    ):
        raise Fault("has `kinds` that is not a tuple of names")
    return tuple(kinds)


def describe() -> tuple[ModuleInfo, ...]:
    return tuple(_described(name) for name in installed())


def _described(name: str) -> ModuleInfo:
    source, kinds, fault = _entry_points()[name].dist, (), None
    package, version = (source.name, source.version) if source else ("", "")
    if name not in BUILT_IN:
        try:
            return ModuleInfo(name, package, version, False, load_third_party(name)[1], None)
        except Fault as error:
            fault = str(error)
    return ModuleInfo(name, package, version, name in BUILT_IN, kinds, fault)


@cache
def _entry_points() -> dict[str, EntryPoint]:
    """A stranger cannot take one of our names. Two strangers with one name are told apart."""
    found: dict[str, EntryPoint] = {}
    for point in sorted(entry_points(group=ENTRY_POINT_GROUP), key=_package):
        taken = point.name in found or (point.name in BUILT_IN and _package(point) != "surebound")
        found[f"{_package(point)}:{point.name}" if taken else point.name] = point
    return found


def _package(point: EntryPoint) -> str:
    return (
        "surebound" if point.value.startswith("solver_core.") else getattr(point.dist, "name", "")
    )


@cache
def _module_class(name: str) -> Any:
    try:
        return _entry_points()[name].load()
    except Exception as error:
        if name not in BUILT_IN:
            raise
        raise SureboundError(f"module {name!r} cannot be loaded: {error}") from error
