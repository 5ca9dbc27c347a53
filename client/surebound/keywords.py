"""The keyword options of `narrow`, `solve` and `stream`."""

from __future__ import annotations

import os
from collections.abc import Iterable, Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import TYPE_CHECKING, Any, Literal, TypedDict

from solver_core.model.errors import InputError
from solver_core.model.options import EXACT_OPTIONS, FLOAT_OPTIONS, Options

if TYPE_CHECKING:
    from surebound.expressions import Variable
    from surebound.vectors import VariableArray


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
    epsilon: float | Fraction | Decimal | None
    """`domains` and `inner` are about the points whose value is within this of the optimum."""
    relative_epsilon: float | Fraction | Decimal | None
    """The same, as a share of the point's own value. Below 1."""
    outer: bool | str | Variable | VariableArray | Iterable[str | Variable | VariableArray] | None
    """Makes the domains tight: of all variables, or of these."""
    inner: bool
    """Asks for a box of which every point is feasible and ε-optimal."""
    robust: bool
    """Constraints must hold for all values of uncertain data, not just some."""
    uncertainty: float | Fraction | Decimal | None
    """The relative error of each coefficient of a linear constraint that is not an integer."""
    precision: float | None
    """A search splits no box that is narrower than this."""
    max_boxes: int | None
    """The cap on `boxes`. When it is reached, they still hold every solution."""


def options_of(keywords: Mapping[str, Any], decimal: bool = False) -> Options:
    """`decimal` is the model's reading of floats, which its exact options share."""
    known = Keywords.__annotations__
    if unknown := keywords.keys() - known.keys():
        raise TypeError(f"unknown option {min(unknown)!r}; the options are {', '.join(known)}")
    fields: dict[str, Any] = {name: value for name, value in keywords.items() if value is not None}
    if "modules" in fields:
        fields["modules"] = _module_names(fields["modules"])
    wanted = fields.get("certificate", False)
    if not isinstance(wanted, bool | str | os.PathLike) or wanted == "":
        raise InputError(f"certificate must be True, False or a path, not {wanted!r}")
    fields["certificate"] = bool(wanted)
    for name in fields.keys() & EXACT_OPTIONS:
        from surebound.user_numbers import exact  # loads NumPy, which --help does not need

        fields[name] = exact(fields[name], decimal, name)
    for name in fields.keys() & FLOAT_OPTIONS:
        if not isinstance(fields[name], int | float | str):
            from solver_core.model.numbers import round_down
            from surebound.user_numbers import exact

            fields[name] = round_down(exact(fields[name], False, name))
    for name in ("inner", "robust"):
        if not isinstance(fields.get(name, False), bool):
            raise InputError(f"{name} must be True or False, not {fields[name]!r}")
    if not isinstance(fields.get("outer", False), bool):
        fields["outer"] = _variable_names(fields["outer"])
    return Options(**fields)


def _module_names(given: object) -> tuple[str, ...]:
    names = tuple(given) if isinstance(given, Iterable) and not isinstance(given, str) else (given,)
    if not all(isinstance(name, str) and name.isprintable() for name in names):
        raise InputError(f"modules must be a list of names, not {given!r}")
    return tuple(map(str, names))


def _variable_names(given: object) -> tuple[str, ...]:
    from surebound.expressions import Variable
    from surebound.vectors import VariableArray

    if isinstance(given, str):
        return (str(given),)
    if isinstance(given, Variable):
        return (given.name,)
    if isinstance(given, VariableArray):
        return tuple(given.names)
    if isinstance(given, Iterable):
        return tuple(name for part in given for name in _variable_names(part))
    raise InputError(f"outer takes True, False, names or variables, not a {type(given).__name__}")
