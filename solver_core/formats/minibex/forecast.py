"""A lower bound on the steps that loops, sums and calls will take, found without taking them.

The interpreter counts steps as it goes, so alone it would refuse nested loops only at the limit.
"""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from solver_core.formats.minibex.arrays import whole
from solver_core.formats.minibex.expressions import Code, Step
from solver_core.formats.minibex.interpreter import Function, Interpreter, Scope
from solver_core.model.errors import InputError


@dataclass(frozen=True, eq=False)
class Loop:
    counter: str
    ends: tuple[Code, Code]
    steps: int  # of one round, without the work inside it
    inside: Sequence[Work]

    @cached_property
    def names_in_ends(self) -> frozenset[str]:
        return frozenset(name for end in self.ends for step, name, _ in end if step is Step.LOAD)

    @cached_property
    def names_inside(self) -> frozenset[str]:
        return frozenset().union(*(work.names for work in self.inside if isinstance(work, Loop)))

    @cached_property
    def names(self) -> frozenset[str]:
        """All that its number of steps depends on."""
        return self.names_in_ends | (self.names_inside - {self.counter})


Work = Loop | str  # a name may be a function that is called
_Known = dict[str, Any]  # local names; None where the value is not known yet


def _all_code(function: Function) -> Code:
    return [step for _, code in function.assignments for step in code] + function.result


class Forecast:
    def __init__(self, interpreter: Interpreter) -> None:
        self._interpreter = interpreter
        self._bodies: dict[str, list[Work]] = {}
        self._calls: dict[str, int] = {}
        self._loops: dict[tuple[object, ...], int] = {}

    def work_in(self, code: Code) -> list[Work]:
        work: list[Work] = []
        for step, argument, _ in code:
            if step is Step.SUM:
                counter, term, ends = argument
                with self._interpreter.deeper():
                    work.append(Loop(counter, ends, len(term), self.work_in(term)))
            elif step is Step.LOAD and self._function(argument):
                work.append(argument)
        return work

    def check(self, work: Sequence[Work]) -> None:
        """Raises if the work is sure to exceed the limit."""
        self._total(work, {})
        self._loops.clear()

    def check_call(self, function: Function, arguments: Scope) -> None:
        """The same for a call, whose arguments may be the ends of its sums."""
        if work := self._body(function):
            known = {
                name: value if type(value) is int else None for name, value in arguments.items()
            }
            self._total(work, known | dict.fromkeys(name for name, _ in function.assignments))

    def _body(self, function: Function) -> list[Work]:
        if function.name not in self._bodies:
            self._bodies[function.name] = self.work_in(_all_code(function))
        return self._bodies[function.name]

    def _function(self, name: str) -> Function | None:
        found = self._interpreter.declared.get(name)
        return found if isinstance(found, Function) else None

    def _total(self, work: Sequence[Work], known: _Known) -> int:
        steps = 0
        for part in work:
            if isinstance(part, Loop):
                key = (part, *(known.get(name) for name in part.names))
                if key not in self._loops:
                    self._loops[key] = self._loop(part, known)
                steps += self._loops[key]
            elif part not in known:
                steps += self._call(part)
        self._interpreter.afford(steps)
        return steps

    def _call(self, name: str) -> int:
        if name not in self._calls and (function := self._function(name)):
            self._calls[name] = 0  # recursion is left to the limit on depth
            unknown = dict.fromkeys(
                local for local, _ in function.parameters + function.assignments
            )
            with self._interpreter.deeper():
                inside = self._total(self._body(function), unknown)
            self._calls[name] = inside + len(_all_code(function))
        return self._calls[name]

    def _loop(self, loop: Loop, known: _Known) -> int:
        first, last = self._ends(loop, known)
        if last < first:
            return 0
        rounds = last - first + 1
        steps = rounds * (loop.steps + 1)
        if loop.counter not in loop.names_inside:
            return steps + rounds * self._total(loop.inside, {**known, loop.counter: None})
        for count in range(first, last + 1):
            self._interpreter.afford(steps)
            steps += self._total(loop.inside, {**known, loop.counter: count})
        return steps

    def _ends(self, loop: Loop, known: _Known) -> tuple[int, int]:
        """An empty range where the ends cannot be told cheaply."""
        interpreter = self._interpreter
        for name in loop.names_in_ends:
            value = known[name] if name in known else interpreter.declared.get(name)
            if isinstance(value, Function) or (value is None and name not in ("min", "max")):
                return 1, 0
        if any(step is Step.SUM for end in loop.ends for step, _, _ in end):
            return 1, 0
        line = interpreter.scalars.line
        try:
            first, last = (whole(interpreter.run(end, known), "an end") for end in loop.ends)
        except InputError:  # the real run reports it
            first, last = 1, 0
        interpreter.scalars.line = line
        return first, last
