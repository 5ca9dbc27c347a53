"""Branch and bound. Every solution stays in an open node, a parked one, or above the level."""

import heapq
import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from fractions import Fraction
from itertools import count
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.program import Program
from solver_core.linear.proofs.duality import Proof, lower_bound
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.reduced_costs import limits_under
from solver_core.linear.proofs.witness import Witness
from solver_core.linear.proposal import signed
from solver_core.linear.solve import BRIEF_WORK, Ladder
from solver_core.model.answer import Status, within_tolerance
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, round_up
from solver_core.router import Router
from solver_core.search.integer.branching import Branch, Brancher
from solver_core.search.integer.program import IntegerProgram
from solver_core.search.integer.proposers import Interior, Proposer, Warm

_MOST_NODES = 300_000
_MOST_ENDS = 5e7  # doubles held in boxes
_HEURISTIC_AT = 300  # nodes before a dearer search for a good point is worth it
_NODE_TOLERANCE = 1e-10


class Setting(NamedTuple):
    method: str
    tolerance: float
    level: Callable[[float], Fraction | float]  # the greatest cost wanted, given the best so far
    propagator: Router  # of the constraints
    budget: Budget


class _Node(NamedTuple):
    bound: float
    ticket: int
    box: Box
    branch: Branch | None = None


class _Relaxed(NamedTuple):
    bound: float
    x: Floats | None = None
    multipliers: Proof | None = None


class Tree:
    def __init__(self, model: IntegerProgram, box: Box, setting: Setting) -> None:
        self._model, self._setting, self._root = model, setting, box
        self._brancher = Brancher(model)
        warm = setting.method == "auto"
        self._proposer: Proposer = (
            Warm(model.relaxed(box), setting.budget) if warm else Interior(setting.budget)
        )
        self._tickets = count(step=-1)  # among equal bounds, the newest node goes first
        self._open = [_Node(-math.inf, next(self._tickets), box)]
        self._next: _Node | None = None  # a dive goes on from here
        self._parked: list[_Node] = []  # close enough to the best, or beyond splitting
        self._floor = math.inf  # the least bound among the parked
        self._tried: dict[bytes, float] = {}
        self._level = math.inf  # the greatest cost that is still wanted
        self.point: Proof | None = None
        self.is_unbounded = False
        self.nodes = 0

    @property
    def upper(self) -> float:
        return self.point.bound if self.point else math.inf

    @property
    def lower(self) -> float:
        """Infinite if there is no solution."""
        waiting = (*self._open[:1], *([self._next] if self._next else []))
        least = min(self._floor, self.upper, *(node.bound for node in waiting))
        return -math.inf if self.is_unbounded else least

    @property
    def is_exhausted(self) -> bool:
        held = 2 * len(self._root.lower) * (len(self._open) + len(self._parked))
        return self.nodes >= _MOST_NODES or held > _MOST_ENDS

    def domains(self) -> Box:
        """The hull of what may still hold a wanted point."""
        level = self._level
        nodes = (*self._open, *self._parked, *([self._next] if self._next else []))
        boxes = [node.box for node in nodes if node.bound <= level]
        if self.is_unbounded or not boxes:
            return self._root
        lowers, uppers = zip(*boxes, strict=True)
        return Box(np.min(lowers, axis=0), np.max(uppers, axis=0))

    def steps(self) -> Iterator[None]:
        """Yields after each node."""
        while (self._next or self._open) and not (self.is_unbounded or self.is_exhausted):
            if self._setting.budget.stopped_by:
                return
            node, self._next = self._next or heapq.heappop(self._open), None
            with np.errstate(all="ignore"):
                if self._is_no_better(node.bound):
                    self._park(node.bound, node.box)
                    continue
                self._visit(node)
                self.nodes += 1
                if self.nodes == _HEURISTIC_AT and not len(self._model.switches):
                    root = self._model.relaxed(self._root)
                    if (x := self._proposer.solution(root, self._model.integer)) is not None:
                        self._try_point(x)
            yield

    def _visit(self, node: _Node) -> None:
        box = self._setting.propagator.contract(node.box, self._setting.budget)
        if box is None:
            return
        relaxation = self._model.relaxed(box)
        relaxed = self._guessed(relaxation) or self._solved(self._model.restricted(box))
        if node.branch:
            self._brancher.learn(node.branch, relaxed.bound - node.bound)
        bound = max(node.bound, self._model.rounded_up(relaxed.bound))
        if bound == math.inf:
            return
        x = np.clip(0.0 if relaxed.x is None else relaxed.x, *box)
        offenders = self._brancher.offenders(box, x)
        if not (offenders.any() or self._is_no_better(bound)):
            self._try_point(x, may_be_unbounded=bound == -math.inf)
        box = self._cut(box, relaxation, relaxed.multipliers)
        if box is None:
            return
        x = np.clip(x, *box)
        if (box.lower == box.upper)[self._model.integer].all() and not self._is_no_better(bound):
            bound = max(bound, self._try_point(x))
        parts = [] if self._is_no_better(bound) else self._brancher.split(box, x, offenders)
        if not parts:
            self._park(bound, box)
            return
        other, likelier = (_Node(bound, next(self._tickets), *part) for part in parts)
        heapq.heappush(self._open, other)
        # A dive finds points and keeps the basis warm, but must not follow one branch for ever.
        least = self._open[0].bound
        if self.nodes % 200 and (not self.point or bound - least <= (self.upper - least) / 2):
            self._next = likelier
        else:
            heapq.heappush(self._open, likelier)

    def _guessed(self, relaxation: Program) -> _Relaxed | None:
        """The bound that the proposer's multipliers prove as they stand, if they prove one."""
        guess = self._proposer.guess(relaxation)
        if guess is None:
            return None
        y = Witness(Numbers.doubles(signed(guess.y, relaxation.system.sides)))
        if guess.x is None:
            farkas = lower_bound(relaxation.without_costs, y, "")
            return _Relaxed(math.inf) if farkas and farkas.bound > 0 else None
        proof = lower_bound(relaxation, y, "")
        value = float(relaxation.costs.values @ guess.x) + float(relaxation.offset)
        if proof and value - proof.bound <= 1e-6 * max(1, abs(value)):
            return _Relaxed(proof.bound, guess.x, proof)
        return None

    def _solved(self, program: Program) -> _Relaxed:
        found = self._climb(program)
        if found.status == Status.INFEASIBLE:
            return _Relaxed(math.inf)
        return _Relaxed(found.lower, found.point.box.lower if found.point else None)

    def _climb(self, program: Program) -> Enclosure:
        setting = self._setting
        enclosure = Enclosure(program, min(_NODE_TOLERANCE, setting.tolerance / 4))
        return Ladder(enclosure, setting.method, setting.budget, BRIEF_WORK).run()

    def _try_point(self, x: Floats, may_be_unbounded: bool = False) -> float:
        """Fixes the integers near x and solves for the rest. Returns a lower bound on that."""
        model = self._model
        whole = np.where(model.integer, np.rint(x) + 0.0, 0.0)
        own = model.program.system.bounds
        if not (((own.lower.up <= whole) & (whole <= own.upper.down)) | ~model.integer).all():
            return -math.inf
        key = whole.tobytes()
        if key not in self._tried:
            program = model.restricted(Box(whole, whole))
            found = Enclosure(program, 0)
            if model.integer.all() and found.offer_point(Witness(Numbers.doubles(whole)), ""):
                found.offer_multipliers(
                    Witness(Numbers.doubles(np.zeros(program.system.matrix.height))), ""
                )
            else:
                found = self._climb(program)
            self._tried[key] = math.inf if found.status == Status.INFEASIBLE else found.lower
            if found.point and (found.upper < self.upper or not self.point):
                self.point, self._level = found.point, round_up(self._setting.level(found.upper))
            if found.point and may_be_unbounded:
                self.is_unbounded = self._has_ray(Box(whole, whole))
        return self._tried[key]

    def _has_ray(self, fixed: Box) -> bool:
        """Rational data have a rational ray if they have any, and a multiple of it is whole. It
        leaves the switches alone, since they are bounded."""
        model = self._model
        system = replace(model.program.system, sides=model.sides(fixed))
        return self._climb(replace(model.program, system=system)).ray is not None

    def _cut(self, box: Box, relaxation: Program, multipliers: Proof | None) -> Box | None:
        """The part of the box that the reduced costs leave under the level."""
        level, width = self._level, len(box.lower)
        if multipliers is None or level == math.inf:
            return box
        if multipliers.bound > level:
            return None
        limits = limits_under(level, multipliers, relaxation.system.limits)
        lower, upper = limits.lower[:width], limits.upper[:width]
        integer = self._model.integer
        return box.intersect(
            Box(np.where(integer, np.ceil(lower), lower), np.where(integer, np.floor(upper), upper))
        )

    def _park(self, bound: float, box: Box) -> None:
        if bound <= self._level and bound < math.inf:
            self._floor = min(self._floor, bound)
            self._parked.append(_Node(bound, 0, box))

    def _is_no_better(self, bound: float) -> bool:
        return bound >= self.upper or within_tolerance(bound, self.upper, self._setting.tolerance)
