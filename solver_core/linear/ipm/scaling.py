"""A program in doubles, scaled by powers of two so that its numbers are near 1."""

from dataclasses import dataclass

import numpy as np

from solver_core.linear.ipm.matrix import FloatMatrix
from solver_core.linear.ipm.plain import Plain
from solver_core.model.arrays import Bools, Floats, Ints

_PASSES = 4


@dataclass(frozen=True, eq=False)
class Scaled:
    """Minimise `costs · x` with v = (x, matrix · x) within bounds, for each row of costs.

    Each finite bound of a v that is not fixed reads `sign · (v[owner] - end) >= 0`.
    """

    matrix: FloatMatrix
    costs: Floats
    fixed: Bools
    nearest: Floats  # the v within its bounds that is nearest to 0
    owners: Ints
    signs: Floats
    ends: Floats
    primal_unit: Floats  # multiplies v back to the model's units
    value_unit: Floats  # the same for each objective
    model_width: int
    kept: Bools | None  # the entries of the model's v that are here, unless all are

    @property
    def sides(self) -> Ints:
        """0 for each lower bound, and 1 for each upper one."""
        return (self.signs < 0).astype(np.int64)


def scale(program: Plain) -> Scaled:
    """Bring the geometric mean of each row and column, of the sides and of the costs, near 1."""
    plain, width = program.matrix.filled(), program.matrix.width
    unit, values = np.empty(width + plain.height), np.empty(len(plain.values))
    plain.native.equilibrate(1 if plain.is_full else _PASSES, unit, values)
    matrix = FloatMatrix(plain.starts, plain.columns, values, width)
    matrix.tune_products()

    limits = program.limits / unit
    typical = _typical(limits[:, width:]) or _typical(limits) or 1.0
    unit *= typical
    limits /= typical
    fixed = limits[0] >= limits[1]
    sides, owners = np.nonzero(np.isfinite(limits) & ~fixed)

    costs = program.costs * unit[:width]
    value_unit = np.exp2(np.frexp(np.abs(costs).max(axis=1, initial=0))[1] - 1.0)
    return Scaled(
        matrix=matrix,
        costs=costs / value_unit[:, None],
        fixed=fixed,
        nearest=np.minimum(np.maximum(limits[0], 0.0), limits[1]),
        owners=np.ascontiguousarray(owners),
        signs=1.0 - 2.0 * sides,
        ends=limits[sides, owners],
        primal_unit=unit,
        value_unit=value_unit,
        model_width=program.model_width,
        kept=program.kept,
    )


def _typical(values: Floats) -> float:
    exponents = np.frexp(values[np.isfinite(values) & (values != 0)])[1]
    return 2.0 ** (int(exponents.sum()) // len(exponents) - 1) if len(exponents) else 0.0
