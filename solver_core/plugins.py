"""Runs third-party modules on the custom constraints, and drops those that misbehave.

Dropping a module only relaxes the problem, so domains stay true. Its constraints then never count
as holding, so no point is claimed.
"""

from __future__ import annotations

from dataclasses import replace
from fractions import Fraction
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from solver_core import registry
from solver_core.budget import Budget
from solver_core.foreign import Fault, approved, contracted, prepared
from solver_core.model.answer import Answer
from solver_core.model.arrays import Bools, Ints
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.model.problem import Custom
from solver_core.protocol import Constraint, Contractor, Module
from solver_core.router import rounded_inward

if TYPE_CHECKING:
    from solver_core.task import Task


class _Taker(NamedTuple):
    module: str
    contractor: Contractor


class Ledger:
    """What third-party modules have done for one request. All its subproblems share it."""

    def __init__(self) -> None:
        self.relied_on: set[str] = set()
        self.faults: dict[str, str] = {}
        self._modules: dict[str, tuple[Module, tuple[str, ...]]] | None = None
        self._takers: dict[Custom, list[_Taker]] = {}

    def signed(self, answer: Answer) -> Answer:
        faults = dict(sorted(self.faults.items()))
        return replace(answer, rests_on=tuple(sorted(self.relied_on)), module_faults=faults)

    def takers(self, custom: Custom, integer: Bools, chosen: tuple[str, ...]) -> list[_Taker]:
        if custom not in self._takers:
            self._takers[custom] = self._prepare(custom, integer, chosen)
        return self._takers[custom]

    def drop(self, module: str, custom: Custom, fault: Fault) -> None:
        self.faults.setdefault(module, f"{fault}, on constraint {custom.name!r:.80}")

    def _prepare(self, custom: Custom, integer: Bools, chosen: tuple[str, ...]) -> list[_Taker]:
        willing = {
            name: module
            for name, (module, kinds) in self._loaded(chosen).items()
            if custom.kind in kinds
        }
        if not willing:
            raise InputError(_untaken(custom, chosen))
        parameters = custom.parameters
        constraint = Constraint(
            kind=custom.kind,
            integer=tuple(integer[custom.variables].tolist()),
            parameters=tuple(Fraction(parameters[index]) for index in range(len(parameters))),
        )
        takers = []
        for name, module in willing.items():
            try:
                if name not in self.faults:
                    takers.append(_Taker(name, prepared(module, constraint)))
            except Fault as fault:
                self.drop(name, custom, fault)
            except InputError as error:
                raise InputError(f"constraint {custom.name!r:.80}: {error}") from None
        return takers

    def _loaded(self, chosen: tuple[str, ...]) -> dict[str, tuple[Module, tuple[str, ...]]]:
        """Only a request with custom constraints gets here, so no other meets a broken module."""
        if self._modules is None:
            self._modules = {}
            for name in chosen:
                try:
                    if name not in registry.BUILT_IN:
                        self._modules[name] = registry.load_third_party(name)
                except Fault as fault:
                    self.faults[name] = str(fault)
        return self._modules


class Plugins:
    """A contractor for the task's custom constraints. Falsy if there are none.

    Raises InputError if no chosen module takes one, or if a module refuses its parameters.
    """

    def __init__(self, task: Task) -> None:
        problem, self._ledger = task.problem, task.ledger
        self._integer = problem.variables.integer
        self._work = [
            (custom, task.ledger.takers(custom, self._integer, task.modules))
            for custom in problem.custom
        ]
        numbers: dict[str, list[int]] = {}
        for number, (_, takers) in enumerate(self._work, problem.first_custom):
            for taker in takers:
                numbers.setdefault(taker.module, []).append(number)
        self.claims: dict[str, Ints] = {name: np.array(taken) for name, taken in numbers.items()}

    def __bool__(self) -> bool:
        return bool(self._work)

    def contract(self, box: Box, budget: Budget) -> Box | None:
        """One pass over the constraints. None if the box provably has no solution."""
        if not self._work:
            return box
        lower, upper = box.lower.copy(), box.upper.copy()
        for custom, takers in self._work:
            if budget.stopped_by:
                break
            places = custom.variables
            for taker in takers:
                given = rounded_inward(lower[places], upper[places], self._integer[places])
                kept = given and self._contracted(taker, custom, given)
                if kept is None:
                    return None
                # A variable may stand in a constraint twice.
                np.maximum.at(lower, places, kept.lower)
                np.minimum.at(upper, places, kept.upper)
        return rounded_inward(lower, upper, self._integer)

    def holds(self, box: Box) -> bool:
        """Whether every point of the box is proved to satisfy every custom constraint."""
        return all(
            any(self._approves(taker, custom, box) for taker in takers)
            for custom, takers in self._work
        )

    def _contracted(self, taker: _Taker, custom: Custom, box: Box) -> Box | None:
        if taker.module in self._ledger.faults:
            return box
        try:
            kept = contracted(taker.contractor, box)
        except Fault as fault:
            self._ledger.drop(taker.module, custom, fault)
            return box
        relied_on = self._ledger.relied_on
        if taker.module not in relied_on and (kept is None or not np.array_equal(kept, box)):
            relied_on.add(taker.module)
        return kept

    def _approves(self, taker: _Taker, custom: Custom, box: Box) -> bool:
        places = custom.variables
        own = rounded_inward(box.lower[places], box.upper[places], self._integer[places])
        if own is None or taker.module in self._ledger.faults:
            return False
        try:
            verdict = approved(taker.contractor, own)
        except Fault as fault:
            self._ledger.drop(taker.module, custom, fault)
            return False
        if verdict:
            self._ledger.relied_on.add(taker.module)
        return verdict


def _untaken(custom: Custom, chosen: tuple[str, ...]) -> str:
    def told(name: str, kinds: tuple[str, ...], fault: str | None) -> str:
        remarks = [f"takes {', '.join(kinds)}"] if kinds else []
        remarks += [fault] if fault else []
        remarks += [] if name in chosen else ["not chosen"]
        return f"{name} ({'; '.join(remarks)})" if remarks else name

    modules = ", ".join(told(info.name, info.kinds, info.fault) for info in registry.describe())
    return (
        f"constraint {custom.name!r:.80} is of kind {custom.kind!r:.80}, which no chosen module "
        f"takes; the installed modules are {modules}"
    )
