"""The evidence that a system has a point. Anyone may propose it; `feasibility` decides."""

from collections.abc import Mapping
from dataclasses import dataclass

from flint import fmpq

from solver_core.model.arrays import Floats, Ints
from solver_core.model.numbers import Numbers
from solver_core.native._basis import Factors


@dataclass(frozen=True, eq=False)
class Correction:
    """A point is had by moving only `columns` until each of `rows` equals its target exactly."""

    rows: Ints
    targets: Numbers
    columns: Ints  # as many as rows
    shift: Floats  # nearly all of the move
    # Row -> weights of `rows` (by their place there) that cancel it on `columns`.
    combinations: Mapping[int, Mapping[int, fmpq]]
    factors: Factors  # proposes an inverse of the square matrix
    units: Floats  # a positive guess at each column's scale


@dataclass(frozen=True, eq=False)
class Witness:
    point: Numbers | list[fmpq]
    correction: Correction | None = None  # only for Numbers

    @property
    def rung(self) -> str:
        if isinstance(self.point, list):
            return "exact"
        return "corrected" if self.correction else "direct"
