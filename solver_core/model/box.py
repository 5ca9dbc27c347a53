"""A box: one closed interval of doubles for each variable."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver_core.model.arrays import Floats


class Box(NamedTuple):
    """Never empty and never changed in place. `None` stands for the empty set."""

    lower: Floats
    upper: Floats

    def intersect(self, other: Box) -> Box | None:
        lower, upper = np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper)
        return None if (lower > upper).any() else Box(lower, upper)
