"""A model whose solutions are a known union of polyhedra, so that every claim can be decided."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from random import Random
from typing import Any

from gmpy2 import mpq

import surebound
from surebound import Model, Result
from tools.stress.claims import ends_of, holds, judge_shape, landmarks, require
from tools.stress.numbers import nearest
from tools.stress.polyhedra import (
    Ends,
    Form,
    Number,
    Point,
    Polyhedron,
    hull,
    pieces_of,
    shifted,
    value,
)

INF = math.inf
Choice = list[list[Form]]  # one of these lists of limits must hold
Cost = list[tuple[list[Form], Form]]  # on the points that keep the limits, the cost is the form
Priced = list[tuple[Polyhedron, Form]]


@dataclass
class Union:
    rng: Random
    model: Model
    bounds: list[tuple[Number, Number]] = field(default_factory=list)
    choices: dict[str, Choice] = field(default_factory=dict)  # by the constraint's name
    costs: list[Cost] = field(default_factory=list)  # minimised; several if they are uncertain
    power: int = 1  # the objective is this power of the cost, and rises with it
    sign: int = 1  # -1 if the model maximises the opposite
    is_program: bool = True

    @cached_property
    def pieces(self) -> list[Polyhedron]:
        return _pieces(self.bounds, list(self.choices.values()))

    def judge(self, result: Result, job: str, options: dict[str, Any]) -> None:
        tolerance = options.get("tolerance", 1e-9 if self.is_program else 1e-4)
        judge_shape(result, tolerance if len(self.costs) == 1 else None)
        self._judge_status(result.status)
        point, inner = ends_of(result.point), ends_of(result.inner)
        require(point is None or self._within(point), "the point holds no solution")
        require(inner is None or self._is_inner(inner), "the inner box holds a non-solution")
        if result.conflict:
            self._judge_conflict(result)
        if result.boxes is not None:
            self._judge_boxes(result)
        if job == "solve" and self.costs and self.pieces:
            for cost in self.costs:
                self._judge_optimum(result, cost, options)
        elif self.pieces:
            _judge_domains(result, self.pieces, True)
        if result.certificate:
            verdict = surebound.check(self.model, result.certificate)
            require(verdict.status == result.status, "the certificate proves another status")
            if verdict.objective and self.pieces:
                self._judge_value(verdict.objective, _least(_priced(self.pieces, self.costs[0])))

    def judge_box(self, box: Ends, left: Ends | None) -> None:
        if inside := self._within(box):
            require(left is not None and _covers(left, hull(inside)), "a box lost a solution")

    def some_box(self) -> Ends:
        """Its ends are doubles at or beside solutions."""
        points = [x for piece in self.pieces for x in piece.samples()] or [(0,) * len(self.bounds)]
        box = []
        for column in zip(*self.rng.choices(points, k=2), strict=True):
            low, high = sorted(
                float(nearest(mpq(v))) if 1e-323 < abs(v) < 1e308 else 0.0 for v in column
            )
            box.append((self.rng.choice([low, low, -INF]), self.rng.choice([high, high, INF])))
        return box

    def _judge_status(self, status: str) -> None:
        if status != "narrowed":
            require(bool(self.pieces) == (status != "infeasible"), f"{status} is false")

    def _within(self, box: Ends) -> list[Polyhedron]:
        return [part for piece in self.pieces if (part := piece.within(box))]

    def _is_inner(self, box: Ends) -> bool:
        return all(map(self._is_solution, landmarks(box)))

    def _is_solution(self, x: Point) -> bool:
        return holds(self.bounds, x) and all(
            any(all(value(limit, x) <= 0 for limit in limits) for limits in choice)
            for choice in self.choices.values()
        )

    def _judge_conflict(self, result: Result) -> None:
        conflict = result.conflict
        bounds = [
            (low if f"x{j}" in conflict.lower else -INF, high if f"x{j}" in conflict.upper else INF)
            for j, (low, high) in enumerate(self.bounds)
        ]
        wholes = [name for name in self.choices if name.startswith("whole")]
        choices = [self.choices[name] for name in (*wholes, *conflict.constraints)]
        require(not _pieces(bounds, choices), "the conflict can be satisfied")

    def _judge_boxes(self, result: Result) -> None:
        boxes, counted = ends_of(result.boxes), set()
        for x in {x for piece in self.pieces for x in piece.samples()}:
            require(any(holds(box, x) for box in boxes), "no box holds a solution")
        for kind, box in zip(result.boxes.kinds, boxes, strict=True):
            if kind == "inner":
                require(self._is_inner(box), "an inner box holds a non-solution")
            elif kind != "undecided":
                inside = {x for piece in self._within(box) for x in piece.samples()}
                require(inside, f"a box of kind {kind} is empty")
                if kind == "unique":
                    require(len(inside) == 1, "a unique box holds several solutions")
                    require(not inside & counted, "two unique boxes hold one solution")
                    counted |= inside

    def _judge_optimum(self, result: Result, cost: Cost, options: dict[str, Any]) -> None:
        priced, is_certain = _priced(self.pieces, cost), len(self.costs) == 1
        best = _least(priced)
        require(result.status != "unbounded" or best == -INF, "unbounded is false")
        require(result.status != "optimal" or best > -INF, "optimal, but it is unbounded")
        if result.objective is not None:
            self._judge_value(result.objective, best)
        if best == -INF:
            return
        level = _level(best, options)
        near = [part for piece, form in priced if (part := piece.cut([shifted(form, -level)]))]
        _judge_domains(result, near, is_certain)
        if is_certain and result.inner is not None:
            for x in landmarks(ends_of(result.inner)):
                require(value(cost[0][1], x) <= level, "the inner box is not ε-optimal")
        if is_certain and result.point is not None:
            own = _least(_priced(self._within(ends_of(result.point)), cost)) ** self.power
            self._judge_point(result, own, best**self.power)

    def _judge_value(self, objective: Any, best: Number) -> None:
        low, high = objective
        require(low <= self.sign * best**self.power <= high, "the objective misses the optimum")

    def _judge_point(self, result: Result, own: Number, best: Number) -> None:
        worst = max(self.sign * end for end in result.objective)
        require(own <= worst, "the point's value is outside the objective")
        if own > best and result.point_epsilon is not None:
            require(own - best <= result.point_epsilon, "point_epsilon is too small")
        if own > best and (share := result.point_relative_epsilon) not in (None, INF):
            require(own - best <= mpq(share) * abs(own), "point_relative_epsilon is too small")


def _pieces(bounds: Ends, choices: Sequence[Choice]) -> list[Polyhedron]:
    pieces = list(pieces_of(bounds))
    for choice in choices:
        pieces = [part for piece in pieces for limits in choice if (part := piece.cut(limits))]
    return pieces


def _priced(pieces: list[Polyhedron], cost: Cost) -> Priced:
    return [(part, form) for piece in pieces for where, form in cost if (part := piece.cut(where))]


def _least(priced: Priced) -> Number:
    return min(piece.least(form) for piece, form in priced)


def _level(best: Number, options: dict[str, Any]) -> Number:
    share = mpq(options.get("relative_epsilon", 0))
    return best / (1 - share if best > 0 else 1 + share) + mpq(options.get("epsilon", 0))


def _covers(outer: Ends, inner: Ends) -> bool:
    return all(a <= low and high <= b for (a, b), (low, high) in zip(outer, inner, strict=True))


def _judge_domains(result: Result, pieces: list[Polyhedron], with_gaps: bool) -> None:
    domains, tightest = ends_of(result.domains), hull(pieces)
    require(_covers(domains, tightest), "the domains lost a solution")
    if with_gaps and result.outer_gaps is not None:
        for sides in zip(domains, tightest, ends_of(result.outer_gaps), strict=True):
            for end, true, gap in zip(*sides, strict=True):
                if gap < INF and end != true:
                    is_near = math.isfinite(end) and abs(mpq(end) - true) <= gap
                    require(is_near, "an outer gap is too small")
