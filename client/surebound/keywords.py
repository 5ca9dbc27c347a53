"""The keyword options of `narrow` and `solve`."""

import os
from collections.abc import Iterable, Sequence
from typing import Any, Literal, TypedDict

from solver_core.model.errors import InputError
from solver_core.model.options import Options


class Keywords(TypedDict, total=False):
    time_limit: float | None
    """Seconds, after which the answer is what has been proved so far."""
    tolerance: float | None
    """Optimal means: width <= tolerance * max(1, |value|). 1e-9 for LPs, else 1e-4."""
    method: Literal["auto", "ipm"]
    """With "ipm", no outside solver proposes anything."""
    modules: Sequence[str] | None
    """The modules that may run. By default, all that are installed."""
    certificate: bool | str | os.PathLike[str] | None
    """True puts a linear program's certificate in the result. A path also writes it there."""


def options_of(keywords: Keywords) -> Options:
    known = Keywords.__annotations__
    if unknown := keywords.keys() - known.keys():
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(known)}")
    fields: dict[str, Any] = dict(keywords)
    if fields.get("modules") is not None:
        fields["modules"] = _module_names(fields["modules"])
    wanted = fields.get("certificate")
    if not isinstance(wanted, bool | str | os.PathLike | None) or wanted == "":
        raise InputError(f"certificate must be True, False or a path, not {wanted!r}")
    fields["certificate"] = bool(wanted)
    return Options(**fields)


def _module_names(given: object) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(name, str) and name.isprintable() for name in names):
        raise InputError(f"modules must be a list of names, not {given!r}")
    return tuple(map(str, names))
