"""Best-first branching on one end of one variable."""

import heapq
import itertools
import math
from collections import deque
from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.search.optimum.bounding import Narrower
from solver_core.search.optimum.epigraph import without_cost
from solver_core.search.optimum.splitting import Splitter, middle


class Remains(NamedTuple):
    open: list[Box]
    stuck: list[Box]
    steps: int


class Tree:
    """Its boxes always cover every solution whose cost is at most `level`, which may only fall.

    Of n variables, end j is the least x[j], and end n + j the least -x[j].
    """

    def __init__(
        self, narrower: Narrower, splitter: Splitter, boxes: Iterable[Box], end: int, level: float
    ) -> None:
        self.level, self.steps = level, 0
        self._narrower, self._splitter, self._end = narrower, splitter, end
        self._order = itertools.count()
        self._open: list[tuple[float, int, Box]] = []
        self._boundless: deque[Box] = deque()  # open too, but with an infinite bound
        self._stuck: list[Box] = []  # too narrow to split
        self._stuck_bound = math.inf
        self._lent: dict[int, list[Box]] = {}  # open too, best first, but searched elsewhere
        for box in boxes:
            self._add(box)

    def __len__(self) -> int:
        return len(self._open) + len(self._boundless) + sum(map(len, self._lent.values()))

    @property
    def open_bound(self) -> float:
        if self._boundless:
            return -math.inf
        lent = (self._bound_of(boxes[0]) for boxes in self._lent.values())
        return min([self._open[0][0] if self._open else math.inf, *lent])

    @property
    def bound(self) -> float:
        """On the end, over every solution that is covered."""
        return min(self.open_bound, self._stuck_bound)

    def step(self) -> tuple[Floats, Box] | None:
        """Narrows and splits the best box. Returns it, with a guess at its best point."""
        self.steps += 1
        # Boxes without a bound may never run out, so they take only every other turn.
        if self._boundless and (self.steps % 2 or not self._open):
            box = self.cut(self._boundless.popleft())
        else:
            box = self.cut(heapq.heappop(self._open)[2])
        least = box and self._narrower.narrow(box, self._end)
        if least is None:
            return None
        box, own = least.box, without_cost(least.box)
        x = middle(own) if least.point is None else np.clip(least.point[:-1], *own)
        parts = self._splitter.split(box, x, None if least.blame is None else least.blame[:-1])
        for part in parts:
            self._add(part)
        # A module may refuse the point that the other contractors left after its turn.
        if not parts and self._narrower.propagate(box):
            self._stick(box)
        return x, box

    def boxes(self) -> list[Box]:
        every = itertools.chain(
            (entry[2] for entry in self._open), self._boundless, self._stuck, *self._lent.values()
        )
        return [box for box in every if box.lower[-1] <= self.level]

    def lend(self, hands: int, most: int) -> list[tuple[int, list[Box]]]:
        """Deals the best boxes into numbered hands, which count as open until they come back."""
        best = [heapq.heappop(self._open)[2] for _ in range(min(hands * most, len(self._open)))]
        self._lent = {hand: best[hand::hands] for hand in range(min(hands, len(best)))}
        return list(self._lent.items())

    def remains(self) -> Remains:
        return Remains(
            [*(entry[2] for entry in self._open), *self._boundless], self._stuck, self.steps
        )

    def take_back(self, hand: int, remains: Remains) -> None:
        """The remains are of a tree that began with the hand, at a level no lower than ours."""
        del self._lent[hand]
        self.steps += remains.steps
        for box in remains.open:
            self._add(box)
        for box in remains.stuck:
            self._stick(box)

    def recall(self) -> None:
        """Takes back the hands that nobody searched."""
        for hand, boxes in list(self._lent.items()):
            self.take_back(hand, Remains(boxes, [], 0))

    def cut(self, box: Box) -> Box | None:
        if box.lower[-1] > self.level:
            return None
        upper = box.upper.copy()
        upper[-1] = min(upper[-1], self.level)
        return Box(box.lower, upper)

    def _add(self, box: Box) -> None:
        """Of boxes with equal bounds the newest comes first, to reach a point soon."""
        if (bound := self._bound_of(box)) == -math.inf:
            self._boundless.append(box)
        else:
            heapq.heappush(self._open, (bound, -next(self._order), box))

    def _stick(self, box: Box) -> None:
        self._stuck.append(box)
        self._stuck_bound = min(self._stuck_bound, self._bound_of(box))

    def _bound_of(self, box: Box) -> float:
        side, variable = divmod(self._end, len(box.lower))
        return float(-box.upper[variable] if side else box.lower[variable])


def hull(boxes: list[Box]) -> Box:
    lowers, uppers = zip(*boxes, strict=True)
    return Box(np.min(lowers, axis=0), np.max(uppers, axis=0))
