"""A box: one closed interval of doubles for each variable."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from solver_core.model.arrays import Floats
from solver_core.model.errors import InputError

_DOUBLE = np.dtype(np.float64)


class Box(NamedTuple):
    """Never empty and never changed in place. `None` stands for the empty set."""

    lower: Floats
    upper: Floats

    def intersect(self, other: Box) -> Box | None:
        lower, upper = np.maximum(self.lower, other.lower), np.minimum(self.upper, other.upper)
        return None if (lower > upper).any() else Box(lower, upper)


def check_ends(lower: Floats, upper: Floats, names: tuple[str, ...]) -> None:
    """Refuses a caller's arrays unless they are a box that can be narrowed in place."""
    for side, ends in (("lower", lower), ("upper", upper)):
        # A narrower type would round what is written to it, perhaps inward.
        if type(ends) is not np.ndarray or ends.dtype != _DOUBLE or not ends.flags.carray:
            raise InputError(f"box.{side} must be a writable, contiguous NumPy array of float64")
        if ends.shape != (len(names),):
            raise InputError(f"box.{side} has shape {ends.shape}, for {len(names)} variables")
    if np.may_share_memory(lower, upper):
        raise InputError("box.lower and box.upper must not share memory")
    if not (is_ordered := lower <= upper).all():
        index = int(np.argmin(is_ordered))
        found = f"[{lower[index]}, {upper[index]}]"
        raise InputError(f"box gives {names[index]!r:.80} (entry {index}) {found}: not an interval")
