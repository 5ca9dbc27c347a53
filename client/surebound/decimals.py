"""A result's numbers as text for JSON and CSV.

Each reads back as the exact double, and each claim also holds of the decimals as they stand.
"""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from solver_core.model.answer import Kind
from solver_core.model.arrays import Bools, Floats
from surebound.digits import exactly, is_within, to_side, tolerances_met
from surebound.interval import Interval
from surebound.result import FoundBoxes, Result

Texts = NDArray[np.object_]  # the last axis is (lower, upper)


def by_variable(result: Result) -> dict[str, Texts]:
    """The ends of those among `domains`, `point`, `inner` and `outer_gaps` that the result has."""
    texts = {}
    gaps = None if result.outer_gaps is None else result.outer_gaps.to_numpy()
    if result.domains is not None:
        # An end that moved outward would be further from the best than its gap says.
        is_tight = False if gaps is None else np.isfinite(gaps)
        texts["domains"] = _ends(result.domains.to_numpy(), is_tight)
    if result.point is not None:
        texts["point"] = _ends(result.point.to_numpy(), False)
    if result.inner is not None:
        texts["inner"] = _ends(result.inner.to_numpy(), True)
    if gaps is not None:
        texts["outer_gaps"] = _spelt(gaps, up=True)
    return texts


def of_boxes(found: FoundBoxes) -> Texts:
    """An inner box can move neither way: it holds only solutions, and it helps to cover them."""
    ends, kinds = found.to_numpy(), found.kinds
    texts = _ends(ends, np.array([kind == Kind.INNER for kind in kinds], bool)[:, None, None])
    for index, kind in enumerate(kinds):
        if kind == Kind.UNIQUE and not found._neighbours.are_clear_of(index, texts[index].tolist()):
            texts[index] = _spelt(ends[index], up=None)
    return texts


def of_objective(objective: Interval, tolerances: Sequence[float]) -> tuple[str, str]:
    lo, hi = (end + 0.0 for end in objective)  # adding zero turns -0.0 into 0.0
    short = to_side(lo, up=False), to_side(hi, up=True)
    if all(is_within(*short, tolerance) for tolerance in tolerances_met(objective, tolerances)):
        return short
    return exactly(lo), exactly(hi)


def _ends(ends: Floats, is_exact: Bools | bool) -> Texts:
    """Rounded outward, but for the ends that are to be exact."""
    texts = np.empty(ends.shape, dtype=object)
    exact, is_upper = np.broadcast_to(is_exact, ends.shape), np.array([False, True])
    for chosen, up in ((exact, None), (~exact & is_upper, True), (~exact & ~is_upper, False)):
        texts[chosen] = _spelt(ends[chosen], up=up)
    return texts


def _spelt(numbers: Floats, *, up: bool | None) -> Texts:
    """Each distinct number is spelt once, since neighbouring boxes share most of their ends."""
    values, places = np.unique(numbers.ravel(), return_inverse=True)
    words = [exactly(each) if up is None else to_side(each, up=up) for each in values.tolist()]
    return np.array(words, dtype=object)[places].reshape(numbers.shape)
