"""Small uncertain models, and their exact answers by brute force."""

import math
from fractions import Fraction as F
from itertools import product
from typing import NamedTuple

import numpy as np
from gmpy2 import mpq

from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.problem import Objective, Problem, Rows, Variables
from support.programs import dot
from tools.stress.polyhedra import pieces_of

INF = math.inf
WALL, FAR = 10**16, 10**7  # infinite bounds stand at the wall; only a ray gets past FAR


class Case(NamedTuple):
    """All data are pairs of ends. A row is its coefficients, its lower and its upper side."""

    rows: list
    bounds: list
    costs: list

    def problem(self, offset=(0, 0), maximize=False):
        width, height = len(self.bounds), len(self.rows)
        names = tuple(f"x{j}" for j in range(width))
        ends = (Numbers.of(side) for side in zip(*self.bounds, strict=True))
        entries, lower, upper = zip(*self.rows, strict=True)
        rows = Rows(
            tuple(f"r{i}" for i in range(height)),
            width * np.arange(height + 1),
            np.tile(np.arange(width, dtype=np.int32), height),
            *map(Ranges.of, ([pair for row in entries for pair in row], lower, upper)),
        )
        costs, offset = Ranges.of(self.costs), Ranges.of([offset])
        objective = (
            Objective(True, -costs, -offset) if maximize else Objective(False, costs, offset)
        )
        return Problem(Variables(names, *ends, np.zeros(width, bool)), rows, objective=objective)

    def holds(self, x, robust=False):
        for row, lower, upper in self.rows:
            values = [dot(a, x) for a in product(*row)]
            if robust and not lower[1] <= min(values) <= max(values) <= upper[0]:
                return False
            if min(values) > upper[1] or max(values) < lower[0]:
                return False
        return all(low <= v <= high for v, (low, high) in zip(x, self.bounds, strict=True))

    def corners(self, robust=False, level=INF):
        """The vertices in every orthant, of the points whose least cost is at most the level."""
        found = set()
        for signs in product((0, 1), repeat=len(self.bounds)):
            limits = [([pair[s] for pair, s in zip(self.costs, signs, strict=True)], level)]
            for row, lower, upper in self.rows:
                least = [pair[s] for pair, s in zip(row, signs, strict=True)]
                most = [pair[1 - s] for pair, s in zip(row, signs, strict=True)]
                if robust:
                    limits += [(most, upper[0]), ([-a for a in least], -lower[1])]
                else:
                    limits += [(least, upper[1]), ([-a for a in most], -lower[0])]
            box = [
                (max(low, -WALL), min(high, 0)) if s else (max(low, 0), min(high, WALL))
                for (low, high), s in zip(self.bounds, signs, strict=True)
            ]
            found |= vertices(limits, box)
        return found


def vertices(limits, box):
    """Of the points of the box with a·x <= b for each limit (a, b)."""
    forms = [(*map(mpq, a), -mpq(b)) for a, b in limits if b != INF]
    corners = (g[:-1] for piece in pieces_of(box) for g, _ in piece.cut(forms).generators)
    return {tuple(F(int(v.numerator), int(v.denominator)) for v in x) for x in corners}


def unwalled(value):
    return value if abs(value) < FAR else math.copysign(INF, value)


def hull(points):
    return [(unwalled(min(values)), unwalled(max(values))) for values in zip(*points, strict=True)]


def random_case(rng, width, uncertain_rows=True, uncertain_costs=False):
    def pair(uncertain, size=4):
        middle = F(rng.randint(-size, size))
        radius = rng.choice([0, F(1, 10), F(1, 2), 1, 2]) * uncertain
        return middle - radius, middle + radius

    def row():
        low = pair(uncertain_rows, 6)
        high = tuple(end + rng.choice([0, 0, 12]) for end in low) if rng.random() < 0.5 else low
        high = tuple(sorted(high))
        sides = rng.choice([(low, high), (low, (INF, INF)), ((-INF, -INF), high)])
        return [pair(uncertain_rows and rng.random() < 0.7) for _ in range(width)], *sides

    domains = [(-INF, INF), (-INF, INF), (-5, 7), (F(-31, 10), 4), (0, INF), (-INF, 0), (-2, INF)]
    return Case(
        [row() for _ in range(rng.randint(1, 4))],
        [rng.choice(domains) for _ in range(width)],
        [pair(uncertain_costs, 2) for _ in range(width)],
    )
