"""Sets aside the columns of a wide program that are clearly at zero, while their prices agree."""

from dataclasses import replace

import numpy as np

from solver_core.linear.ipm.newton import Measures
from solver_core.linear.ipm.point import Point
from solver_core.linear.ipm.scaling import Scaled
from solver_core.model.arrays import Bools, Floats

_LEAST_ENTRIES = 5_000
_KEPT_PER_ROW = 3.5
# The errors at which to try. The sooner, the worse t/z ranks the columns. That matters little if
# each is in every row, but a sparse row may be left with none.
_TRIES_IF_FULL = (np.inf, 0.3)
_TRIES = (0.95, 0.3)
_MOST_RECALLS = 4


class Sieve:
    """Moves iterates between the whole program and its part on the kept columns."""

    def __init__(self, whole: Scaled) -> None:
        self._whole, matrix = whole, whole.matrix
        self._size = int(_KEPT_PER_ROW * matrix.height) + 50
        is_wide = len(matrix.values) >= _LEAST_ENTRIES and matrix.width > 1.8 * self._size
        self._tries = list(_TRIES_IF_FULL if matrix.is_full else _TRIES) if is_wide else []
        self._recalls = 0
        self.origin: Point | None = None  # the last iterate of the whole, while on a part

    def moved(self, point: Point, now: Measures) -> Point | None:
        """The iterate on other columns, if it is time for that."""
        if self.origin is not None:
            return self._recalled(point, now, self.origin)
        if self._tries and now.error < self._tries[0]:
            del self._tries[0]
            return self._sifted(point)
        return None

    def give_up(self) -> Point | None:
        origin, self.origin = self.origin, None
        return origin

    def _sifted(self, point: Point) -> Point | None:
        whole, width = self._whole, self._whole.matrix.width
        owners = whole.owners
        is_plain = (np.bincount(owners)[owners] == 1) & (whole.signs > 0) & (whole.ends == 0)
        plain = np.flatnonzero(is_plain & (owners < width))
        if len(plain) < max(width / 2, 1.5 * self._size):
            return None
        ranked = np.argpartition(point.t[0, plain] / point.z[0, plain], -self._size)
        self._kept = np.ones(len(whole.fixed), dtype=bool)
        self._kept[owners[plain[ranked[: -self._size]]]] = False
        self.origin, self._recalls = point, 0
        return self._part(point.v[0], point.t[0], point.y[0], point.z[0])

    def _recalled(self, point: Point, now: Measures, origin: Point) -> Point | None:
        """Takes back the columns whose reduced costs are negative, and those nearest to that."""
        whole, kept, width = self._whole, self._kept, self._whole.matrix.width
        prices = whole.costs[0] - whole.matrix.transposed_times(point.y[0])
        prices[kept[:width]] = np.inf
        wrong = int(np.count_nonzero(prices <= 0))
        if not wrong:
            return None
        self._recalls += 1
        if self._recalls > _MOST_RECALLS or wrong > self._size:
            return self.give_up()
        count = min(2 * wrong + self._size // 8, width - 1)
        back = np.zeros(len(kept), dtype=bool)
        back[np.argpartition(prices, count)[:count]] = True
        back &= ~kept
        v, t, z = origin.v[0].copy(), origin.t[0].copy(), origin.z[0].copy()
        old, new = kept[whole.owners], back[whole.owners]
        v[kept], t[old], z[old] = point.v[0], point.t[0], point.z[0]
        z[new] = np.maximum(np.abs(prices[whole.owners[new]]), np.sqrt(now.mu))
        v[whole.owners[new]] = t[new] = now.mu / z[new]
        kept |= back
        return self._part(v, t, point.y[0], z)

    def _part(self, v: Floats, t: Floats, y: Floats, z: Floats) -> Point:
        kept, bounds = self._kept, self._kept[self._whole.owners]
        packed = np.concatenate([v[kept], t[bounds], y, z[bounds], np.zeros(2)])
        return Point(_restricted(self._whole, kept, bounds), packed[None])


def _restricted(whole: Scaled, kept: Bools, bounds: Bools) -> Scaled:
    columns = kept[: whole.matrix.width].copy()
    return replace(
        whole,
        matrix=whole.matrix.on_columns(columns),
        costs=whole.costs.compress(columns, axis=1),
        fixed=whole.fixed[kept],
        nearest=whole.nearest[kept],
        owners=np.searchsorted(np.flatnonzero(kept), whole.owners[bounds]),
        signs=whole.signs[bounds],
        ends=whole.ends[bounds],
        primal_unit=whole.primal_unit[kept],
        kept=columns,
    )
