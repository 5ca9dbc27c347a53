"""The simplex method in exact rationals: slow, and blind to conditioning and magnitude."""

from typing import NamedTuple

from flint import fmpq

from solver_core.linear.elimination import Elimination, GaveUpError, Line, Work, add_multiple
from solver_core.linear.program import Program
from solver_core.linear.proofs import exact
from solver_core.linear.proofs.exact import ZERO
from solver_core.linear.proposal import Proposal, clipped
from solver_core.model.numbers import Numbers

_STALL = 20  # steps of no length before Bland's rule, which cannot cycle, takes over


class Ending(NamedTuple):
    """Optimal: x and y. Infeasible: y alone. Unbounded: x and ray."""

    x: list[fmpq] | None = None
    y: list[fmpq] | None = None
    ray: list[fmpq] | None = None


class Simplex:
    """Works on v = (x, A x). An entry outside the basis may rest anywhere within its limits."""

    def __init__(self, program: Program, start: Proposal, work: Work) -> None:
        system, limits = program.system, program.system.limits
        self._work = work
        self._width = system.matrix.width
        self._rows = exact.lines(system.matrix)
        self._columns = exact.lines(system.matrix.transposed)
        self._step_work = 50 + len(system.matrix.columns)
        self._costs = dict(enumerate(exact.rationals(program.costs)))
        self._lower, self._upper = (
            [
                end if finite else None
                for end, finite in zip(exact.rationals(ends), has, strict=True)
            ]
            for ends, has in ((limits.lower, limits.has_lower), (limits.upper, limits.has_upper))
        )
        x = exact.rationals(Numbers.doubles(clipped(start.x, system.bounds)))
        self._v = x + [ZERO] * len(self._rows)
        self._basic = set()
        for k in range(len(self._v)):
            lower, upper = self._lower[k], self._upper[k]
            tight = (False, False) if start.tight is None else start.tight[:, k]
            if lower is not None and (tight[0] or (k < self._width and self._v[k] < lower)):
                self._v[k] = lower
            elif upper is not None and (tight[1] or (k < self._width and self._v[k] > upper)):
                self._v[k] = upper
            else:
                self._basic.add(k)

    def run(self) -> Ending:
        """Lowers the sum of violations while there is one, and then the cost."""
        factors, stalled = self._first_basis(), 0
        while self._work.spend(self._step_work):
            violations = {k: fmpq(side) for k in self._basic if (side := self._violation(k))}
            y, reduced = self._prices(factors, violations or self._costs)
            downhill = [k for k, z in reduced.items() if self._v[k] != self._end(k, z < 0)]
            if not downhill:
                return Ending(None if violations else self._v[: self._width], y)
            steepest = max(downhill, key=lambda k: abs(reduced[k]))
            entering = min(downhill) if stalled > _STALL else steepest
            rates = self._direction(factors, entering, fmpq(-1 if reduced[entering] > 0 else 1))
            blocks = [(t, k) for k, r in rates.items() if (t := self._reach(k, r)) is not None]
            if not blocks:
                size = max(map(abs, rates.values()))
                ray = [rates.get(j, ZERO) / size for j in range(self._width)]
                return Ending(self._v[: self._width], ray=ray)
            length, leaving = min(blocks)
            for k, rate in rates.items():
                self._v[k] += length * rate
            stalled = 0 if length else stalled + 1
            self._basic = (self._basic | {entering}) - {leaving}
            factors = self._factor()
        raise GaveUpError

    def _factor(self) -> Elimination:
        held = (i for i in range(len(self._rows)) if self._width + i not in self._basic)
        lines = {i: {j: a for j, a in self._rows[i].items() if j in self._basic} for i in held}
        return Elimination(lines, self._work)

    def _first_basis(self) -> Elimination:
        """Keeps an independent part of the guess, and moves the point onto its rows."""
        width, v = self._width, self._v
        pivots = self._factor().pivots
        self._basic = {*pivots.values(), *(width + i for i in range(len(self._rows)))}
        self._basic -= {width + i for i in pivots}
        factors = self._factor()
        activities = self._activities(dict(enumerate(v[:width])))
        lack = {i: v[width + i] - activities.get(i, ZERO) for i in pivots}
        for j, move in factors.solve(lack).items():
            v[j] += move
        activities = self._activities(dict(enumerate(v[:width])))
        v[width:] = (activities.get(i, ZERO) for i in range(len(self._rows)))
        return factors

    def _activities(self, x: Line) -> Line:
        return _combined(self._columns, x)

    def _prices(self, factors: Elimination, costs: Line) -> tuple[list[fmpq], Line]:
        """The multipliers, and the nonzero reduced costs outside the basis."""
        width = self._width
        y = {k - width: -cost for k, cost in costs.items() if k >= width}
        paid = _combined(self._rows, y)
        y |= factors.solve_transposed(
            {j: costs.get(j, ZERO) - paid.get(j, ZERO) for j in factors.pivots.values()}
        )
        paid = _combined(self._rows, y)
        reduced = {j: costs.get(j, ZERO) - paid.get(j, ZERO) for j in range(width)}
        reduced |= {width + i: price for i, price in y.items()}
        outside = {k: z for k, z in reduced.items() if z and k not in self._basic}
        return [y.get(i, ZERO) for i in range(len(self._rows))], outside

    def _direction(self, factors: Elimination, entering: int, sign: fmpq) -> Line:
        if entering < self._width:
            x = factors.solve({i: -sign * a for i, a in self._columns[entering].items()})
            x[entering] = sign
        else:
            x = factors.solve({entering - self._width: sign})
        return x | {self._width + i: rate for i, rate in self._activities(x).items() if rate}

    def _end(self, k: int, upper: bool) -> fmpq | None:
        return self._upper[k] if upper else self._lower[k]

    def _violation(self, k: int) -> int:
        value, lower, upper = self._v[k], self._lower[k], self._upper[k]
        return (upper is not None and value > upper) - (lower is not None and value < lower)

    def _reach(self, k: int, rate: fmpq) -> fmpq | None:
        """How long a step takes entry k to the next limit ahead of it."""
        violation = self._violation(k)
        if violation * rate > 0:
            return None
        end = self._end(k, violation > 0 if violation else rate > 0)
        return None if end is None else (end - self._v[k]) / rate


def _combined(lines: list[Line], weights: Line) -> Line:
    total: Line = {}
    for index, weight in weights.items():
        if weight:
            add_multiple(total, weight, lines[index])
    return total
