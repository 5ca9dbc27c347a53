import random

import pytest

from solver_core.linear.ends.blocks import Blocks
from support.programs import matrix


def members(rows, width):
    a = matrix(rows, width)
    blocks = Blocks.of(a.starts, a.columns, width)
    spans = map(blocks.span, range(len(blocks)))
    return sorted((sorted(blocks.columns[c]), sorted(blocks.rows[r])) for c, r in spans)


@pytest.mark.parametrize(
    ("rows", "expected"),
    [
        ([[1, 1, 0, 0], [0, 0, 0, 1], [1, -1, 0, 0]], [([0, 1], [0, 2]), ([2], []), ([3], [1])]),
        ([[0, 1, 1], [0, 1, 0]], [([0], []), ([1, 2], [0, 1])]),
        ([[0, 0], [0, 1]], [([0], [0]), ([1], [1])]),
        ([], [([0], []), ([1], [])]),
    ],
)
def test_every_row_and_column_is_in_one_block(rows, expected):
    assert members(rows, len(rows[0]) if rows else 2) == expected


def test_neighbours_in_a_long_chain_come_together():
    names = random.Random(0).sample(range(200), 200)
    rows = [[int(j in names[i : i + 2]) for j in range(200)] for i in range(199)]
    a = matrix(rows, 200)
    order = Blocks.of(a.starts, a.columns, 200).columns.tolist()
    assert max(abs(order.index(names[i]) - order.index(names[i + 1])) for i in range(199)) <= 2
