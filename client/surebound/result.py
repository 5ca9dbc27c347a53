"""What was proved about a model, by name."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import overload

from solver_core.model.answer import Answer, Provenance, Status, Stop
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.problem import Problem
from surebound.expressions import Variable
from surebound.interval import Interval
from surebound.vectors import VariableArray

_SHOWN = 10


class Intervals(Mapping[str, Interval]):
    """An interval for each variable, in the model's order. Each is made when it is asked for."""

    def __init__(self, names: tuple[str, ...], box: Box) -> None:
        self._names = names
        self._box = box

    @overload
    def __getitem__(self, key: str | Variable) -> Interval: ...
    @overload
    def __getitem__(self, key: VariableArray) -> list[Interval]: ...
    def __getitem__(self, key: str | Variable | VariableArray) -> Interval | list[Interval]:
        if isinstance(key, VariableArray):
            return [self[name] for name in key.names]
        index = self._indices[key.name if isinstance(key, Variable) else key]
        return Interval(self._box.lower.item(index), self._box.upper.item(index))

    def __iter__(self) -> Iterator[str]:
        return iter(self._names)

    def __len__(self) -> int:
        return len(self._names)

    def __repr__(self) -> str:
        shown = [f"{name!r}: {self[name]!r}" for name in islice(self, _SHOWN)]
        if len(self) > _SHOWN:
            shown.append(f"... {len(self) - _SHOWN} more")
        return "{" + ", ".join(shown) + "}"

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._names)}


@dataclass(frozen=True)
class Conflict:
    """Constraints and bounds that no point satisfies together."""

    constraints: tuple[str, ...]
    lower: tuple[str, ...]
    """The variables whose lower bound takes part."""
    upper: tuple[str, ...]


@dataclass(frozen=True, kw_only=True)
class Result:
    """Every claim here holds for the model exactly as written, however early the work stopped."""

    status: Status
    """Equal to "optimal", "feasible", "infeasible", "unbounded" or "narrowed"."""
    stopped_by: Stop | None
    """Why the work ended early: "time_limit", "cancelled", "precision" or "effort"."""
    objective: Interval | None
    """Encloses the optimal value."""
    domains: Intervals | None
    """Holds every solution; under `solve` with an objective, every optimal one."""
    point: Intervals | None
    """A box that holds a feasible point."""
    modules: Mapping[str, tuple[str, ...]]
    """The names of the constraints that each module took."""
    proofs: Mapping[str, Provenance]
    """For each claim about a linear program, the route that proposed and the rung that proved."""
    conflict: Conflict | None
    """Why a linear program is infeasible."""
    certificate: bytes | None = field(repr=False)
    """What `surebound.check` verifies, if it was asked for and the model is a linear program."""
    notes: tuple[str, ...]
    seconds: float

    def __str__(self) -> str:
        from surebound.table import table_of  # which imports this module

        return table_of(self)


def result_of(answer: Answer, problem: Problem) -> Result:
    constraints, variables = problem.constraint_names, problem.variables.names

    def named(box: Box | None) -> Intervals | None:
        return None if box is None else Intervals(variables, box)

    conflict = None
    if found := answer.conflict:
        bounds = _picked(variables, found.lower), _picked(variables, found.upper)
        conflict = Conflict(_picked(constraints, found.constraints), *bounds)

    return Result(
        status=answer.status,
        stopped_by=answer.stopped_by,
        objective=None if answer.objective is None else Interval(*map(float, answer.objective)),
        domains=named(answer.domains),
        point=named(answer.point),
        modules={module: _picked(constraints, taken) for module, taken in answer.modules.items()},
        proofs=answer.proofs,
        conflict=conflict,
        certificate=answer.certificate,
        notes=answer.notes,
        seconds=answer.seconds,
    )


def _picked(names: tuple[str, ...], indices: Ints) -> tuple[str, ...]:
    return tuple(map(names.__getitem__, indices.tolist()))
