"""What was proved about a model, by name."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import NamedTuple, TypeVar, overload

from solver_core.model.answer import Answer, Boxes, Kind, Provenance, Status, Stop
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from surebound.expressions import Variable
from surebound.interval import Interval
from surebound.vectors import VariableArray

_SHOWN = 10
_Pair = TypeVar("_Pair")


class ByVariable(Mapping[str, _Pair]):
    """A pair for each variable, in the model's order. Each is made when it is asked for."""

    def __init__(
        self, names: tuple[str, ...], box: Box, pair: Callable[[float, float], _Pair]
    ) -> None:
        self._names = names
        self._box = box
        self._pair = pair

    @overload
    def __getitem__(self, key: str | Variable) -> _Pair: ...
    @overload
    def __getitem__(self, key: VariableArray) -> list[_Pair]: ...
    def __getitem__(self, key: str | Variable | VariableArray) -> _Pair | list[_Pair]:
        if isinstance(key, VariableArray):
            return [self[name] for name in key.names]
        index = self._indices[key.name if isinstance(key, Variable) else key]
        return self._pair(self._box.lower.item(index), self._box.upper.item(index))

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


Intervals = ByVariable[Interval]


class FoundBox(NamedTuple):
    kind: Kind
    """Equal to "unique", "exists", "inner" or "undecided"."""
    domains: Intervals


class FoundBoxes(Sequence[FoundBox]):
    """Each box is made when it is asked for, since there may be very many."""

    def __init__(self, names: tuple[str, ...], boxes: Boxes) -> None:
        self._names = names
        self._boxes = boxes

    @overload
    def __getitem__(self, index: int) -> FoundBox: ...
    @overload
    def __getitem__(self, index: slice) -> list[FoundBox]: ...
    def __getitem__(self, index: int | slice) -> FoundBox | list[FoundBox]:
        if isinstance(index, slice):
            return [self[place] for place in range(len(self))[index]]
        kind, box = (
            self._boxes.kinds[index],
            Box(self._boxes.lower[index], self._boxes.upper[index]),
        )
        return FoundBox(kind, ByVariable(self._names, box, Interval))

    def __len__(self) -> int:
        return len(self._boxes)

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= _SHOWN else f"<{len(self):,} boxes>"


class Gaps(NamedTuple):
    """At most how far each end of a domain is from the best possible. Infinite if unknown."""

    lower: float
    upper: float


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
    """Holds every solution; under `solve` with an objective, every ε-optimal one."""
    point: Intervals | None
    """A box that holds a feasible point."""
    inner: Intervals | None
    """A box of which every point is feasible and ε-optimal."""
    boxes: FoundBoxes | None
    """Under `solve` with no objective. Together they hold every solution."""
    outer_gaps: ByVariable[Gaps] | None
    """How tight `domains` is proved to be."""
    point_epsilon: float | None
    """The feasible point in `point` is ε-optimal for this ε."""
    point_relative_epsilon: float | None
    """Likewise, in the relative sense."""
    stably_feasible: bool | None
    """True if that is proved, False if it is not proved, and None where it does not apply."""
    progress: tuple[int, int] | None
    """In a stream: the ends or boxes that are done, and their total."""
    modules: Mapping[str, tuple[str, ...]]
    """The names of the constraints that each module took."""
    rests_on: tuple[str, ...]
    """The third-party modules whose word was taken. The result is true if they are right."""
    module_faults: Mapping[str, str]
    """Why each third-party module that misbehaved was dropped."""
    proofs: Mapping[str, Provenance]
    """For each claim about a linear program, the route that proposed and the rung that proved."""
    conflict: Conflict | None
    """Why a linear program is infeasible."""
    certificate: bytes | None = field(repr=False)
    """What `surebound.check` verifies, if it was asked for and the model is a linear program."""
    notes: tuple[str, ...]
    seconds: float
    _outer: Ints = field(repr=False, compare=False)  # the variables that were to be tight

    def __str__(self) -> str:
        from surebound.table import table_of  # which imports this module

        return table_of(self)


def result_of(answer: Answer, problem: Problem, options: Options) -> Result:
    constraints, variables = problem.constraint_names, problem.variables.names

    def named(box: Box | None) -> Intervals | None:
        return None if box is None else ByVariable(variables, box, Interval)

    gaps, conflict = answer.outer_gaps, None
    if found := answer.conflict:
        bounds = _picked(variables, found.lower), _picked(variables, found.upper)
        conflict = Conflict(_picked(constraints, found.constraints), *bounds)

    return Result(
        status=answer.status,
        stopped_by=answer.stopped_by,
        objective=None if answer.objective is None else Interval(*map(float, answer.objective)),
        domains=named(answer.domains),
        point=named(answer.point),
        inner=named(answer.inner),
        boxes=None if answer.boxes is None else FoundBoxes(variables, answer.boxes),
        outer_gaps=None if gaps is None else ByVariable(variables, gaps, Gaps),
        point_epsilon=answer.point_epsilon,
        point_relative_epsilon=answer.point_relative_epsilon,
        stably_feasible=answer.stably_feasible,
        progress=answer.progress,
        modules={module: _picked(constraints, taken) for module, taken in answer.modules.items()},
        rests_on=answer.rests_on,
        module_faults=answer.module_faults,
        proofs=answer.proofs,
        conflict=conflict,
        certificate=answer.certificate,
        notes=answer.notes,
        seconds=answer.seconds,
        _outer=options.outer_indices(problem),
    )


def _picked(names: tuple[str, ...], indices: Ints) -> tuple[str, ...]:
    return tuple(map(names.__getitem__, indices.tolist()))
