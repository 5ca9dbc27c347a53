"""Splitting an integer domain must end, and lose nothing, where doubles are about 1 apart."""

import numpy as np
import pytest

from solver_core.model.box import Box
from solver_core.propagation.system import System
from solver_core.search.solutions.splitting import Splitter
from support.intervals import problem_of


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("first", [0, 2**51, 2**52 - 3, 3 * 2**51, 2**53 - 8, 2**53 - 4, 2**54])
def test_large_integers_are_split_as_far_as_doubles_allow(first, sign):
    splitter = Splitter(System(problem_of(1, integer=[0])), 0.0)
    low, high = sorted([sign * first, sign * (first + 8)])
    pending, leaves = [Box(np.array([float(low)]), np.array([float(high)]))], []
    while pending and len(pending) + len(leaves) <= 9:
        box = pending.pop()
        if halves := splitter.split(box):
            pending += halves
        else:
            leaves.append((box.lower.item(), box.upper.item()))
    assert not pending
    assert all(lo <= hi for lo, hi in leaves)
    assert all(any(lo <= k <= hi for lo, hi in leaves) for k in range(low, high + 1))
    if first + 8 <= 2**53:
        assert sorted(leaves) == [(k, k) for k in range(low, high + 1)]
