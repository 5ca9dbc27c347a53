"""Best-first branching on one end of one variable."""

import heapq
import itertools
import math
from collections.abc import Iterable

import numpy as np

from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.search.optimum.bounding import Narrower, without_cost
from solver_core.search.optimum.splitting import Splitter, middle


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
        self._open = [self._entry(box) for box in boxes]
        heapq.heapify(self._open)
        self._stuck: list[Box] = []  # too narrow to split
        self._stuck_bound = math.inf

    def __len__(self) -> int:
        return len(self._open)

    @property
    def open_bound(self) -> float:
        return self._open[0][0] if self._open else math.inf

    @property
    def bound(self) -> float:
        """On the end, over every solution that is covered."""
        return min(self.open_bound, self._stuck_bound)

    def step(self) -> tuple[Floats, Box] | None:
        """Narrows and splits the best box. Returns it, with a guess at its best point."""
        self.steps += 1
        box = self.cut(heapq.heappop(self._open)[2])
        least = box and self._narrower.narrow(box, self._end)
        if least is None:
            return None
        box, own = least.box, without_cost(least.box)
        x = middle(own) if least.point is None else np.clip(least.point[:-1], *own)
        parts = self._splitter.split(box, x, None if least.blame is None else least.blame[:-1])
        for part in parts:
            heapq.heappush(self._open, self._entry(part))
        if not parts:
            self._stuck.append(box)
            self._stuck_bound = min(self._stuck_bound, self._entry(box)[0])
        return x, box

    def boxes(self) -> list[Box]:
        every = itertools.chain((entry[2] for entry in self._open), self._stuck)
        return [box for box in every if box.lower[-1] <= self.level]

    def cut(self, box: Box) -> Box | None:
        if box.lower[-1] > self.level:
            return None
        upper = box.upper.copy()
        upper[-1] = min(upper[-1], self.level)
        return Box(box.lower, upper)

    def _entry(self, box: Box) -> tuple[float, int, Box]:
        """Of equal finite bounds the newest is first, to reach a point soon. Of infinite ones the
        oldest is, so that no far corner starves the rest."""
        side, variable = divmod(self._end, len(box.lower))
        bound = float(-box.upper[variable] if side else box.lower[variable])
        return bound, next(self._order) * (1 if math.isinf(bound) else -1), box


def hull(boxes: list[Box]) -> Box:
    lowers, uppers = zip(*boxes, strict=True)
    return Box(np.min(lowers, axis=0), np.max(uppers, axis=0))
