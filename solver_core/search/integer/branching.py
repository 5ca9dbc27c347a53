"""Chooses where to split a node. Any choice is sound, since the parts cover the integers."""

from typing import NamedTuple

import numpy as np

from solver_core.model.arrays import Bools, Floats
from solver_core.model.box import Box
from solver_core.search.integer.program import IntegerProgram

_WHOLE = 1e-7
_LARGEST = 2.0**52  # past it, the next integer may not be a double


class Branch(NamedTuple):
    variable: int
    upward: bool
    distance: float  # from the parent's point


class Brancher:
    """Learns what a unit move of each variable has cost so far (pseudocosts)."""

    def __init__(self, model: IntegerProgram) -> None:
        self._model = model
        self._gains = np.zeros((2, len(model.integer)))
        self._counts = np.zeros((2, len(model.integer)))

    def learn(self, branch: Branch, gain: float) -> None:
        if np.isfinite(gain) and branch.distance > _WHOLE:
            self._gains[int(branch.upward), branch.variable] += max(gain, 0) / branch.distance
            self._counts[int(branch.upward), branch.variable] += 1

    def offenders(self, box: Box, x: Floats) -> Bools:
        """The variables that are not whole at x, or that switch on a row which x breaks."""
        model, switches = self._model, self._model.switches
        offending: Bools = model.integer & (np.abs(x - np.rint(x)) > _WHOLE)
        if len(switches):
            system, rows = model.program.system, switches.constraints
            values = (system.matrix.floats @ x)[rows]
            excess = np.maximum(
                system.sides.lower.values[rows] - values, values - system.sides.upper.values[rows]
            )
            is_on = np.rint(x[switches.variables]) == switches.values
            offending[switches.variables[is_on & (excess > _WHOLE)]] = True
        return offending & (box.lower < box.upper)

    def split(self, box: Box, x: Floats, offenders: Bools) -> list[tuple[Box, Branch]]:
        """Two parts, the likelier last; or none if no integer can be split."""
        splittable = self._model.integer & (box.lower < box.upper) & (np.abs(x) < _LARGEST)
        choices = np.flatnonzero(splittable & offenders)
        if not len(choices):
            choices = np.flatnonzero(splittable)
            if not len(choices):
                return []
        cuts = np.minimum(np.floor(x[choices]), box.upper[choices] - 1)
        distances = np.abs(np.stack([x[choices] - cuts, cuts + 1 - x[choices]]))
        typical = (self._gains.sum() + 1e-9) / (self._counts.sum() + 1)
        rates = (self._gains[:, choices] + typical / 4) / (self._counts[:, choices] + 1 / 4)
        best = int(np.argmax((rates * (distances + 1e-3)).prod(axis=0)))
        variable, (down, up) = int(choices[best]), distances[:, best]
        lower, upper = box.lower.copy(), box.upper.copy()
        upper[variable], lower[variable] = cuts[best], cuts[best] + 1
        parts = [
            (Box(box.lower, upper), Branch(variable, False, down)),
            (Box(lower, box.upper), Branch(variable, True, up)),
        ]
        return parts if up <= down else parts[::-1]
