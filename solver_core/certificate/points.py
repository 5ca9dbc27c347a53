"""Checker, part 3: proves that a system has a point near a witness, and encloses it."""

from collections import defaultdict

import numpy as np
from flint import fmpq, fmpz
from scipy import sparse
from scipy.sparse.linalg import splu

from solver_core.certificate.document import Witness
from solver_core.certificate.statement import ZERO, Limits, Row, System
from solver_core.model.errors import CertificateError

Span = tuple[fmpq, fmpq]

_BLOCK = 128  # rows of the approximate inverse that are held at once


def enclose(system: System, witness: Witness) -> tuple[list[Span], list[Span]]:
    """Intervals that hold the coordinates of one point of the system, and its rows' values.

    The point is `witness.point + δ`. The move δ is zero off the columns that have radii, and
    brings each row that has a target exactly to it. Without targets, δ is zero.
    """
    point, radii, targets, combinations = witness
    values = _products(system.rows, point)
    moved = [{j: a for j, a in row.items() if j in radii} for row in system.rows]
    reach = [sum((abs(a) * radii[j] for j, a in row.items()), ZERO) for row in moved]
    lack = {i: target - values[i] for i, target in targets.items()}
    if len(radii) != len(targets) or any(radius <= 0 for radius in radii.values()):
        raise CertificateError("it needs one positive radius for each target")
    if targets and not _move_exists(moved, reach, lack, radii):
        raise CertificateError("its targets are not shown to be reached within its radii")

    coordinates = [_around(x, radii.get(j, ZERO)) for j, x in enumerate(point)]
    for j, (span, bounds) in enumerate(zip(coordinates, system.bounds, strict=True)):
        if not _within(span, bounds):
            raise CertificateError(f"entry {j} is not within its bounds")
    rows = []
    for i, sides in enumerate(system.sides):
        span = _around(targets[i], ZERO) if i in targets else _around(values[i], reach[i])
        if not _within(span, sides) and i in combinations:
            span = _around(values[i] + _change(i, combinations[i], moved, lack), ZERO)
        if not _within(span, sides):
            raise CertificateError(f"row {i} is not within its sides")
        rows.append(span)
    return coordinates, rows


def _change(i: int, weights: Row, moved: list[Row], lack: Row) -> fmpq:
    """If row i is Σ w·(row k) on the moved columns, then δ changes it by Σ w·(k's change)."""
    if not weights.keys() <= lack.keys():
        raise CertificateError(f"the combination for row {i} uses a row that has no target")
    rest = defaultdict(fmpq, moved[i])
    for k, weight in weights.items():
        for j, a in moved[k].items():
            rest[j] -= weight * a
    if any(rest.values()):
        raise CertificateError(f"the combination for row {i} does not add up to that row")
    return sum((weight * lack[k] for k, weight in weights.items()), ZERO)


def _move_exists(moved: list[Row], reach: list[fmpq], lack: Row, radii: Row) -> bool:
    """Whether some δ within the radii changes each row i of `lack` by exactly `lack[i]`.

    Measure δ in radii and each row in its reach. That gives a square system B u = r, in which the
    magnitudes in each row of B add up to 1. Let R be any matrix and e the vector of ones. If

        |R| |r| + |I - R B| e < e,

    then ‖I - R B‖ < 1, so B is regular. And u = R r + (I - R B) u gives max|u| < 1.

    This is the checker's only use of floating point. Rounding B, and then sums of at most k terms,
    moves R B by less than (k + 2) 2^-52 |R||B|, with room for underflow; and |B| e = e. Every other
    sum has only positive terms, so the gap from 0.99 to 1 covers it. A NaN fails the comparison.
    """
    if any(abs(lack[i]) >= reach[i] for i in lack):
        return False
    size, place = len(lack), {j: at for at, j in enumerate(radii)}
    entries = [_nearest(a * radii[j] / reach[i]) for i in lack for j, a in moved[i].items()]
    columns = [place[j] for i in lack for j in moved[i]]
    starts = np.cumsum([0, *(len(moved[i]) for i in lack)])
    square = sparse.csr_array((entries, columns, starts), shape=(size, size)).tocsc()
    rounding = (np.bincount(columns).max() + 2) * 2.0**-52
    weights = np.array([_nearest(abs(lack[i]) / reach[i]) for i in lack]) + rounding
    try:
        factors = splu(square)
    except RuntimeError:  # singular
        return False
    for first in range(0, size, _BLOCK):
        # These hold some rows of I, of R and of I - R B, each as a column.
        identity = np.eye(size, min(_BLOCK, size - first), -first)
        inverse, defect = np.zeros_like(identity), identity
        for _ in range(3):  # each further pass refines R
            with np.errstate(all="ignore"):
                inverse += factors.solve(defect, "T")
                defect = identity - square.T @ inverse
                if (weights @ np.abs(inverse) + np.abs(defect).sum(axis=0) < 0.99).all():
                    break
        else:
            return False
    return True


def _products(rows: list[Row], point: list[fmpq]) -> list[fmpq]:
    """A common denominator spares a long greatest common divisor at each term."""
    common = fmpz(1)
    for denominator in {x.q for x in point}:
        common = common.lcm(denominator)
    whole = [x.p * (common // x.q) for x in point]
    return [sum((a * whole[j] for j, a in row.items()), ZERO) / common for row in rows]


def _nearest(number: fmpq) -> float:
    return int(number.p) / int(number.q)  # Python rounds this correctly


def _around(middle: fmpq, radius: fmpq) -> Span:
    return middle - radius, middle + radius


def _within(span: Span, limits: Limits) -> bool:
    low, high = limits
    return (low is None or low <= span[0]) and (high is None or span[1] <= high)
