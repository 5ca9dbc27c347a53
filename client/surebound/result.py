"""What was proved about a model, by name."""

from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import islice
from typing import TYPE_CHECKING, NamedTuple, TypeVar, overload

import numpy as np

from solver_core.model.answer import Answer, Boxes, Kind, Provenance, Status, Stop
from solver_core.model.arrays import Floats, Ints
from solver_core.model.box import Box
from solver_core.model.options import Options
from solver_core.model.problem import Problem, Variables
from surebound.digits import Neighbours, to_side
from surebound.expressions import Variable
from surebound.fitting import check_fit
from surebound.interval import InnerInterval, Interval, ResultInterval
from surebound.vectors import VariableArray

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SHOWN = 10
_REPR_DIGITS = 15
_DEFAULT_TOLERANCES = (1e-9, 1e-4)  # an answer does not tell which of the two its route took
_Pair = TypeVar("_Pair")


class _Ends:
    def to_numpy(self) -> Floats:
        """A new array of the exact doubles. Its last axis is (lower, upper)."""
        return np.stack(self._ends(), axis=-1) + 0.0  # adding zero turns -0.0 into 0.0

    def __array__(self, dtype: object = None, copy: bool | None = None) -> Floats:
        return self.to_numpy()

    def _ends(self) -> tuple[Floats, Floats]:
        raise NotImplementedError


class ByVariable(_Ends, Mapping[str, _Pair]):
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
        shown = [f"{name!r}: {text}" for name, text in zip(self, self._texts(), strict=False)]
        if len(self) > _SHOWN:
            shown.append(f"... {len(self) - _SHOWN} more")
        return "{" + ", ".join(shown) + "}"

    def _texts(self) -> list[str]:
        return [repr(pair) for pair in islice(self.values(), _SHOWN)]

    def _ends(self) -> tuple[Floats, Floats]:
        return self._box

    @cached_property
    def _indices(self) -> dict[str, int]:
        return {name: index for index, name in enumerate(self._names)}


Intervals = ByVariable[Interval]


class _UniqueSides(ByVariable[Interval]):
    """Prints with enough digits to take in no other solution."""

    def __init__(self, names: tuple[str, ...], box: Box, others: Neighbours, index: int) -> None:
        super().__init__(names, box, ResultInterval)
        self._others, self._index = others, index

    def _texts(self) -> list[str]:
        digits = self._others.digits(self._index, _REPR_DIGITS, _SHOWN)
        return [f"{side:.{digits}}" for side in islice(self.values(), _SHOWN)]


class FoundBox(NamedTuple):
    kind: Kind
    """Equal to "unique", "exists", "inner" or "undecided"."""
    domains: Intervals


class FoundBoxes(_Ends, Sequence[FoundBox]):
    """Each box is made when it is asked for, since there may be very many."""

    def __init__(self, names: tuple[str, ...], boxes: Boxes) -> None:
        self._names = names
        self._boxes = boxes
        self._neighbours = Neighbours(boxes)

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
        if kind == Kind.UNIQUE:
            return FoundBox(kind, _UniqueSides(self._names, box, self._neighbours, index))
        pair = InnerInterval if kind == Kind.INNER else ResultInterval
        return FoundBox(kind, ByVariable(self._names, box, pair))

    def __len__(self) -> int:
        return len(self._boxes)

    def __repr__(self) -> str:
        return repr(self[:]) if len(self) <= _SHOWN else f"<{len(self):,} boxes>"

    @property
    def kinds(self) -> tuple[Kind, ...]:
        return self._boxes.kinds

    def _ends(self) -> tuple[Floats, Floats]:
        return self._boxes.lower, self._boxes.upper


class Gaps(NamedTuple):
    """At most how far each end of a domain is from the best possible. Infinite if unknown."""

    lower: float
    upper: float

    def __repr__(self) -> str:
        return f"Gaps(lower={to_side(self.lower, up=True)}, upper={to_side(self.upper, up=True)})"


@dataclass(frozen=True)
class Conflict:
    """Constraints and bounds that no point satisfies together."""

    constraints: tuple[str, ...]
    lower: tuple[str, ...]
    """The variables whose lower bound takes part."""
    upper: tuple[str, ...]


@dataclass(frozen=True, kw_only=True, repr=False)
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
    certificate: bytes | None
    """What `surebound.check` verifies, if it was asked for and the model is a linear program."""
    notes: tuple[str, ...]
    seconds: float
    _outer: Ints = field(compare=False)  # the variables that were to be tight
    _declared: Variables = field(compare=False)
    _tolerances: tuple[float, ...] = field(default=(), compare=False)  # that `optimal` may mean

    def plot(
        self,
        path: str | os.PathLike[str] | None = None,
        *,
        variables: Iterable[str | Variable] | None = None,
        history: Iterable[Result] = (),
    ) -> Figure:
        """Draws what suits the answer, and saves it if a .png, .svg or .pdf path is given.

        `variables` are the two axes for boxes. `history` takes the results of a `stream`, and adds
        the objective's enclosure over time. Needs matplotlib.
        """
        from surebound import pictures

        moments = [(each.seconds, *each.objective) for each in history if each.objective]
        return pictures.plot(self, path, variables, moments)

    @overload
    def to_csv(self, path: None = None) -> str: ...
    @overload
    def to_csv(self, path: str | os.PathLike[str]) -> None: ...
    def to_csv(self, path: str | os.PathLike[str] | None = None) -> str | None:
        """A row for each box if there are `boxes`, and else for each variable, in exact doubles.

        Returns the text if no path is given.
        """
        from surebound.csv_output import csv_of
        from surebound.outputs import write_file

        if path is None:
            return csv_of(self)
        write_file(path, csv_of(self).encode(errors="backslashreplace"))
        return None

    def __repr__(self) -> str:
        from surebound.table import table_of  # which imports this module

        return table_of(self)

    def _repr_html_(self) -> str:
        from surebound.table import html_of

        return html_of(self)


def result_of(answer: Answer, problem: Problem, options: Options) -> Result:
    check_fit(answer, problem)
    constraints, variables = problem.constraint_names, problem.variables.names

    def named(box: Box | None, pair: type[Interval] = ResultInterval) -> Intervals | None:
        return None if box is None else ByVariable(variables, box, pair)

    gaps, conflict = answer.outer_gaps, None
    if found := answer.conflict:
        bounds = _picked(variables, found.lower), _picked(variables, found.upper)
        conflict = Conflict(_picked(constraints, found.constraints), *bounds)

    tolerances = _DEFAULT_TOLERANCES if options.tolerance is None else (float(options.tolerance),)
    return Result(
        status=answer.status,
        stopped_by=answer.stopped_by,
        objective=None
        if answer.objective is None
        else ResultInterval(*map(float, answer.objective)),
        domains=named(answer.domains),
        point=named(answer.point),
        inner=named(answer.inner, InnerInterval),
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
        _declared=problem.variables,
        _tolerances=tolerances if answer.status == Status.OPTIMAL else (),
    )


def _picked(names: tuple[str, ...], indices: Ints) -> tuple[str, ...]:
    return tuple(map(names.__getitem__, indices.tolist()))
