"""The exact ends of a small linear system, by trying every basis."""

from fractions import Fraction
from itertools import combinations

from flint import fmpq, fmpq_mat

from support.programs import INF, dot


def vertices(rows, sides, domains, far):
    """Of the set, cut down to the cube of this radius."""
    width = len(domains)
    units = [[int(i == j) for i in range(width)] for j in range(width)]
    limits = [*sides, *((max(low, -far), min(high, far)) for low, high in domains)]
    lines = list(zip([*rows, *units], limits, strict=True))
    planes = [(row, end) for row, ends in lines for end in set(ends) if abs(end) < INF]
    planes = [[fmpq(*a.as_integer_ratio()) for a in (*row, end)] for row, end in planes]
    for chosen in combinations(planes, width):
        square = fmpq_mat([plane[:-1] for plane in chosen])
        if square.det():
            solution = square.solve(fmpq_mat([plane[-1:] for plane in chosen]))
            x = [Fraction(int(v.p), int(v.q)) for v in solution.entries()]
            if all(low <= dot(row, x) <= high for row, (low, high) in lines):
                yield x


def true_ends(parts, top):
    """The least x[j] and then the least -x[j]. An end that moves with the cube is unbounded."""
    costs, rows, sides, domains = parts

    def ends(far):
        columns = list(zip(*vertices([*rows, costs], [*sides, (-INF, top)], domains, far)))  # noqa: B905
        return [*map(min, columns), *(-max(column) for column in columns)]

    return [a if a == b else -INF for a, b in zip(ends(10**30), ends(10**31), strict=True)]
