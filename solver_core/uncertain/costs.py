"""The greatest optimal value over a range of costs (6.6): the most over c of the least c·x."""

import math
from collections.abc import Iterator
from dataclasses import replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver_core.budget import Budget
from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.proofs.sums import least_sums
from solver_core.model.answer import within_tolerance
from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges
from solver_core.uncertain.region import Means, Region, widths
from solver_core.uncertain.rewrite import with_negative_parts
from solver_core.uncertain.search import Search

_MOST_ROUNDS = 200


class Worst(NamedTuple):
    lower: float = -math.inf
    upper: float = math.inf
    unbounded: bool = False  # for every cost

    @staticmethod
    def of(found: Search | Enclosure) -> "Worst":
        return Worst(found.lower, found.upper, bool(found.point and found.ray))

    def is_settled(self, tolerance: float) -> bool:
        return self.unbounded or within_tolerance(self.lower, self.upper, tolerance)


def worst_optimum(
    region: Region, costs: Ranges, offset: Fraction, best: Search, box: Box, means: Means
) -> Iterator[Worst]:
    """Ever tighter enclosures. `best` is the search for the least optimal value, with a point."""
    signs = box.lower >= 0
    signless = costs.uncertain & ~signs & (box.upper > 0)
    if not signless.any():
        # One cost is the worst at every point.
        dearest = Ranges.exactly(costs.high.where(signs, costs.low))
        search = Search(region, dearest, offset, box, means)
        search.try_piece(best.signs, must_settle=True)
        yield Worst.of(search)
        yield from (Worst.of(search) for _ in search.steps())
    elif not region.halves.signless(box).any():
        # Over a convex set, the most and the least may be swapped (the minimax theorem).
        program = _dearest(
            region.piece(signs), costs, offset, signs | signless, signless, means.budget
        )
        yield Worst.of(means.solve(program, must_settle=True))
    else:
        yield from _by_mixing(region, costs, offset, best, box, means)


def _dearest(
    system: System, costs: Ranges, offset: Fraction, signs: Bools, signless: Bools, budget: Budget
) -> Program:
    """Minimises the most c·x, which is c⁺x + (c⁺ - c⁻) max(-x, 0) for a variable of either sign."""
    columns = np.flatnonzero(signless)
    spread = widths(
        costs.take(columns), lambda k: f"the cost of variable number {columns[k] + 1}", budget
    )
    dearest = Numbers.join([costs.high.where(signs, costs.low), spread])
    return Program(with_negative_parts(system, columns), dearest, offset)


def _by_mixing(
    region: Region, costs: Ranges, offset: Fraction, best: Search, box: Box, means: Means
) -> Iterator[Worst]:
    """Column generation, for a region that is not convex.

    Each cost's optimum is a lower bound. No cost's optimum exceeds its value at a mixture of known
    points and rays, so the best mixture is an upper bound; its multipliers are the next cost.
    """
    width, worst, search = len(costs), Worst(), best
    found: list[tuple[Box, bool]] = []
    tried: set[bytes] = set()
    for _ in range(_MOST_ROUNDS):
        proofs = (search.point, False), (search.ray, True)
        found += [(proof.box, is_ray) for proof, is_ray in proofs if proof]
        mixture = means.solve(_mixtures(found, costs, offset, means.budget))
        unbounded = Worst.of(mixture).unbounded
        worst = Worst(worst.lower, min(worst.upper, mixture.upper), unbounded)
        yield worst
        if worst.is_settled(means.tolerance) or not mixture.multipliers or means.are_spent:
            return
        first = len(mixture.program.costs)
        guess = mixture.multipliers.box.lower[first : first + width]
        if guess.tobytes() in tried:
            return
        tried.add(guess.tobytes())
        cost = Ranges.exactly(_within(guess, costs))
        search = Search(region, cost, offset, box, replace(means, tolerance=means.tolerance / 4))
        worst = worst._replace(lower=max(worst.lower, search.run().lower))


def _within(guess: Floats, costs: Ranges) -> Numbers:
    """The nearest costs in the range. Rounding noise is dropped, for it could open a ray."""
    guess = np.array([float(f"{value:.13g}") for value in np.round(guess, 14).tolist()])
    clipped = costs.high.where(guess >= costs.high.down, Numbers.decimals(guess))
    return costs.low.where(guess <= costs.low.up, clipped)


def _mixtures(
    found: list[tuple[Box, bool]], costs: Ranges, offset: Fraction, budget: Budget
) -> Program:
    """Minimises the most c·x over x = Σ λ·corner, where the points' weights λ sum to 1.

    A true point lies somewhere in its box. Each weight pays for the most that this could add.
    """
    width, count = len(costs), len(found)
    corners, far = (np.array([box[side] for box, _ in found]) for side in (0, 1))
    spans = np.where(far > corners, np.nextafter(far - corners, np.inf), 0.0)
    size = np.maximum(-costs.low.down, costs.high.up)
    extras = Numbers.doubles(0.0 - least_sums(spans, spans, -size, size))
    table = np.vstack([-corners.T, [[float(not is_ray) for _, is_ray in found]]])
    rows, columns = np.nonzero(table)
    own = np.arange(width)
    entries = Numbers.doubles(np.concatenate([np.ones(width), table[rows, columns]]))
    places = np.concatenate([own, rows]), np.concatenate([own, width + columns])
    matrix = Matrix.from_entries(*places, entries, (width + 1, width + count))
    targets = Numbers.doubles(np.append(np.zeros(width), 1.0))
    lower = Numbers.doubles(np.concatenate([np.full(width, -np.inf), np.zeros(count)]))
    bounds = Bounds(lower, Numbers.doubles(np.full(width + count, np.inf)))
    system = System(matrix, Bounds(targets, targets), bounds)
    all_costs = Ranges.join([costs, Ranges.exactly(extras)])
    return _dearest(
        system, all_costs, offset, np.ones(width + count, bool), all_costs.uncertain, budget
    )
