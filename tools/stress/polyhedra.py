"""Polyhedra in exact rationals, by their vertices and rays. It shares no code with the solver."""

import math
from collections.abc import Iterator, Sequence
from itertools import product
from typing import Any, NamedTuple

from gmpy2 import mpq

Number = Any  # an mpq, or an infinite float
Point = tuple[Number, ...]
Ends = Sequence[Sequence[Number]]
Form = tuple[Number, ...]  # coefficients, and last the constant. As a limit it says: form <= 0


def value(form: Form, x: Point) -> Number:
    return form[-1] + sum(a * v for a, v in zip(form[:-1], x, strict=True))


def negated(form: Form) -> Form:
    return tuple(-a for a in form)


def shifted(form: Form, by: Number) -> Form:
    return (*form[:-1], form[-1] + by)


def unit(j: int, width: int) -> Form:
    return tuple(mpq(int(k == j)) for k in range(width + 1))


def between(form: Form, low: Number, high: Number) -> list[Form]:
    limits = [shifted(negated(form), mpq(low))] if low > -math.inf else []
    return [*limits, shifted(form, -mpq(high))] if high < math.inf else limits


class Polyhedron(NamedTuple):
    """A vertex ends in 1 and a ray in 0. Each comes with a bit for every limit that it meets."""

    generators: list[tuple[Point, int]]
    limits: int

    def __bool__(self) -> bool:
        return any(g[-1] for g, _ in self.generators)

    def cut(self, limits: Sequence[Form]) -> "Polyhedron":
        """Motzkin's double description: new generators arise where a limit crosses an edge."""
        generators, count = self
        for form in limits:
            bit, count = 1 << count, count + 1
            rated = [(_dot(form, g), g, met) for g, met in generators]
            kept = [(g, met if excess else met | bit) for excess, g, met in rated if excess <= 0]
            outside, inside = [r for r in rated if r[0] > 0], [r for r in rated if r[0] < 0]
            for (over, g, g_met), (under, h, h_met) in product(outside, inside):
                both = g_met & h_met
                if sum(met & both == both for _, met in generators) == 2:
                    new = [over * b - under * a for a, b in zip(g, h, strict=True)]
                    size = new[-1] or max(map(abs, new))
                    kept.append((tuple(a / size for a in new), both | bit))
            generators = kept
        return Polyhedron(generators, count)

    def within(self, box: Ends) -> "Polyhedron":
        width = len(box)
        return self.cut([f for j, ends in enumerate(box) for f in between(unit(j, width), *ends)])

    def least(self, form: Form) -> Number:
        values = [(_dot(form, g), g[-1]) for g, _ in self.generators]
        if any(slope < 0 for slope, is_vertex in values if not is_vertex):
            return -math.inf
        return min(cost for cost, is_vertex in values if is_vertex)

    def samples(self) -> list[Point]:
        """Each vertex, their centre, and a point far along each ray."""
        vertices = [g[:-1] for g, _ in self.generators if g[-1]]
        centre = tuple(sum(column) / len(vertices) for column in zip(*vertices, strict=True))
        rays = [g[:-1] for g, _ in self.generators if not g[-1]]
        far = [tuple(c + 10**400 * d for c, d in zip(centre, ray, strict=True)) for ray in rays]
        return list({*vertices, centre, *far})


def pieces_of(box: Ends) -> Iterator[Polyhedron]:
    """Polyhedra that make up the box. Each needs a vertex, so a free variable is split at 0."""
    width = len(box)
    starts = [
        [(low, 1)] if low > -math.inf else [(high, -1)] if high < math.inf else [(0, 1), (0, -1)]
        for low, high in box
    ]
    everything = (1 << width + 1) - 1
    for corner in product(*starts):
        generators = [((*(mpq(end) for end, _ in corner), mpq(1)), everything ^ 1 << width)]
        for j, (_, sign) in enumerate(corner):
            generators.append((tuple(sign * a for a in unit(j, width)), everything ^ 1 << j))
        if piece := Polyhedron(generators, width + 1).within(box):
            yield piece


def hull(pieces: Sequence[Polyhedron]) -> list[tuple[Number, Number]]:
    width = len(pieces[0].generators[0][0]) - 1
    axes = [unit(j, width) for j in range(width)]
    return [
        (min(p.least(axis) for p in pieces), -min(p.least(negated(axis)) for p in pieces))
        for axis in axes
    ]


def _dot(form: Form, generator: Point) -> Number:
    return sum(a * v for a, v in zip(form, generator, strict=True) if a)
