"""The least cost over a region (6.5), by branch and bound over the signs of its variables."""

import heapq
import math
from collections.abc import Iterator
from fractions import Fraction
from itertools import count

import numpy as np

from solver_core.linear.program import Bounds, Matrix, Program, System
from solver_core.linear.proofs.duality import Proof
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.relaxation import Halves
from solver_core.model.answer import Status, within_tolerance
from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box
from solver_core.model.numbers import Numbers, Ranges, round_up
from solver_core.uncertain.contraction import contract_once, has_paid
from solver_core.uncertain.region import Means, Region, cost_row

_MOST_FLIPS = 10
_CONTRACTION_EFFORT = 2e9  # for one box
_MARGIN = 1e-7  # over the best cost: a cut through the optimum itself would leave no interior


class Search:
    """Encloses the least `c·x + offset` over the region and over all c in the range of costs.

    Points come from the region's convex pieces. Lower bounds come from its chords over a box, or
    from the one piece that covers a box in which no sign is in doubt.
    """

    def __init__(
        self, region: Region, costs: Ranges, offset: Fraction, box: Box, means: Means
    ) -> None:
        """The box holds the region."""
        self._region, self._costs, self._offset = region, costs, offset
        self._box, self._means = box, means
        self._cost_row = Halves.of(cost_row(costs))
        self._matters = np.zeros(len(costs), dtype=bool)  # the variables whose signs do
        for halves in (region.halves, self._cost_row):
            self._matters[halves.columns[halves.data.uncertain]] = True
        self._pieces: dict[bytes, tuple[float, Bools | None]] = {}
        self._tickets = count(step=-1)  # among equal bounds, the newest box goes first
        self._open: list[tuple[float, int, Box]] = [(-math.inf, next(self._tickets), box)]
        self._done: list[tuple[float, Box]] = []  # each with its bound
        self._floor = math.inf  # the least of those
        self._cut = region
        self.point: Proof | None = None
        self.ray: Proof | None = None  # it leads from `point`, and stays in the region
        self.signs: Bools = box.lower >= 0  # of the piece that holds the point

    @property
    def upper(self) -> float:
        return self.point.bound if self.point else math.inf

    @property
    def lower(self) -> float:
        """Infinite if the region is proved empty."""
        if self.ray:
            return -math.inf
        return min(self._floor, self._open[0][0] if self._open else math.inf, self.upper)

    @property
    def settled(self) -> bool:
        return self.ray is not None or self._is_no_better(self.lower)

    @property
    def minimisers(self) -> Box:
        """A box that holds every point of least cost."""
        left = [*self._done, *((bound, box) for bound, _, box in self._open)]
        boxes = [box for bound, box in left if bound <= self.upper]
        if self.ray or not boxes:
            return self._box
        lowers, uppers = zip(*boxes, strict=True)
        return Box(np.min(lowers, axis=0), np.max(uppers, axis=0))

    def run(self) -> "Search":
        for _ in self.steps():
            pass
        return self

    def steps(self) -> Iterator[None]:
        """Yields whenever the enclosure may have tightened."""
        if not self.point and self._doubtful(self._box).any() and not self._means.are_spent:
            self._descend(_signs(self._means.solve(self._nominal())))
            yield
        while self._open and not (self.ray or self._means.are_spent):
            if self._is_no_better(self._open[0][0]):
                return
            bound, _, box = heapq.heappop(self._open)
            self._visit(bound, box)
            yield

    def try_piece(self, signs: Bools, must_settle: bool = False) -> tuple[float, Bools | None]:
        """A lower bound over the piece with these signs, and the signs of its best point."""
        key = np.packbits(signs[self._matters]).tobytes()
        if key not in self._pieces:
            costs = self._costs.low.where(signs, self._costs.high)
            program = Program(self._region.piece(signs), costs, self._offset)
            found = self._means.solve(program, must_settle)
            if found.point and not self.ray and (found.ray or found.upper < self.upper):
                self.point, self.ray, self.signs = found.point, found.ray, signs
                self._cut = self._region.under(self._costs, self._level())
            self._pieces[key] = _bound(found), _signs(found)
        return self._pieces[key]

    def _level(self) -> float:
        if math.isinf(self.upper):
            return math.inf
        margin = Fraction(_MARGIN * max(1, abs(self.upper)))
        return round_up(Fraction(self.upper) + margin - self._offset)

    def _is_no_better(self, bound: float) -> bool:
        return bound >= self.upper or within_tolerance(bound, self.upper, self._means.tolerance)

    def _doubtful(self, box: Box) -> Bools:
        doubtful: Bools = self._matters & (box.lower < 0) & (box.upper > 0)
        return doubtful

    def _descend(self, signs: Bools | None) -> None:
        """A piece's best point lies in the piece of its own signs too, which may go further."""
        for _ in range(_MOST_FLIPS):
            if signs is None or self.ray or self._means.are_spent:
                return
            before = self.upper
            signs = self.try_piece(signs)[1]
            if not self.upper < before:
                return

    def _visit(self, bound: float, box: Box) -> None:
        if not self._doubtful(box).any():
            least, signs = self.try_piece(box.lower >= 0, must_settle=True)
            self._finish(max(bound, least), box)
            self._descend(signs)
            return
        relaxed = self._means.solve(self._relaxation(box))
        if self._cost_slack(box) < math.inf or _bound(relaxed) == math.inf:
            bound = max(bound, _bound(relaxed))
        if not self._is_no_better(bound):
            self._descend(_signs(relaxed))
        if self.ray or self._is_no_better(bound):
            self._finish(bound, box)
            return
        # Only points that cost more than the best one are lost here.
        with self._means.at_most(_CONTRACTION_EFFORT) as brief:
            narrowed = contract_once(self._cut, box, brief)
        if narrowed is None:
            return
        parts = [narrowed]
        cut = self._cut if self.point else self._region.under(self._costs, 0.0)
        if self._doubtful(narrowed).any() and not has_paid(cut, box, narrowed):
            parts = _halved(narrowed, self._worst_chord(narrowed, relaxed))
        for part in parts:
            heapq.heappush(self._open, (bound, next(self._tickets), part))

    def _finish(self, bound: float, box: Box) -> None:
        if bound <= self.upper and bound < math.inf:
            self._done.append((bound, box))
            self._floor = min(self._floor, bound)

    def _cost_slack(self, box: Box) -> float:
        return float(self._cost_row.chords(box)[1][0])

    def _relaxation(self, box: Box) -> Program:
        """Its optimum is a lower bound over the box, if the chord of the costs has finite slack."""
        system = System(*self._region.halves.relaxed(box), Bounds(*map(Numbers.doubles, box)))
        row, (slack,) = self._cost_row.chords(box)
        places = np.full(row.width, len(row.columns))
        places[row.columns] = np.arange(len(row.columns))
        costs = Numbers.join([row.entries, Numbers.doubles([0.0])]).take(places)
        return Program(system, costs, self._offset - Fraction(slack if slack < math.inf else 0))

    def _nominal(self) -> Program:
        """The program with its data in the middle. It only suggests signs."""
        rows = self._region.rows
        entries = Numbers.doubles(_middle(rows.coefficients))
        matrix = Matrix(rows.starts, rows.columns, entries, len(self._costs))
        system = System(matrix, Bounds(rows.lower.low, rows.upper.high), self._region.bounds)
        return Program(system, Numbers.doubles(_middle(self._costs)))

    def _worst_chord(self, box: Box, relaxed: Enclosure) -> int:
        """The variable whose chords seem to give away the most."""
        halves, width = self._region.halves, len(self._costs)
        with np.errstate(all="ignore"):
            spread = halves.data.high.values - halves.data.low.values
            if relaxed.multipliers:
                spread *= 1e-6 + np.abs(relaxed.multipliers.box.lower[width:][halves.owners])
            weights = self._costs.high.values - self._costs.low.values
            weights += np.bincount(halves.columns, spread, width)
            loss = np.minimum(-box.lower, box.upper)
            if relaxed.point:
                x = relaxed.point.box.lower
                at_x = np.where(x > 0, 1 - x / box.upper, 1 - x / box.lower)
                loss *= np.fmax(at_x, 0) + 1e-3
            scores = np.where(self._doubtful(box), np.fmax(weights * loss, 0), -1)
        return int(np.argmax(scores))


def _bound(enclosure: Enclosure) -> float:
    return math.inf if enclosure.status == Status.INFEASIBLE else enclosure.lower


def _signs(enclosure: Enclosure) -> Bools | None:
    """Those of the point, far along the ray if there is one."""
    if not enclosure.point:
        return None
    x = enclosure.point.box.upper
    if enclosure.ray:
        x = np.where(np.abs(enclosure.ray.box.upper) > 1e-9, enclosure.ray.box.upper, x)
    return x >= 0


def _middle(data: Ranges) -> Floats:
    return data.low.values / 2 + data.high.values / 2


def _halved(box: Box, variable: int) -> list[Box]:
    """The two sides of zero, with the wider one last."""
    lower, upper = box.lower.copy(), box.upper.copy()
    lower[variable] = upper[variable] = 0.0
    parts = [Box(box.lower, upper), Box(lower, box.upper)]
    return parts if box.upper[variable] >= -box.lower[variable] else parts[::-1]
