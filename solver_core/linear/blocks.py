"""Splits rows into blocks that share no variable."""

import numpy as np
from scipy import sparse
from scipy.sparse.csgraph import connected_components

from solver_core.model.arrays import Ints
from solver_core.model.problem import Rows


def split(rows: Rows, width: int) -> tuple[Ints, list[Ints]]:
    """The rows that stand alone or only bound one variable, and the rows of each other block."""
    height = len(rows)
    lengths = np.diff(rows.starts)
    if np.count_nonzero(lengths > 1) < 2:
        return np.arange(height), []
    if lengths.min() > 0 and np.bincount(rows.columns).max() == height:
        return np.arange(0), [np.arange(height)]  # one variable is in every row
    starts = np.concatenate([np.zeros(width, dtype=np.int64), rows.starts])
    edges = (np.ones(len(rows.columns)), rows.columns, starts)
    graph = sparse.csr_array(edges, shape=(width + height, width + height))
    count, labels = connected_components(graph, connection="weak")
    labels = labels[width:]
    coupled = np.bincount(labels[lengths > 1], minlength=count)[labels] > 1
    members = np.flatnonzero(coupled)
    members = members[np.argsort(labels[members], kind="stable")]
    blocks = np.split(members, np.flatnonzero(np.diff(labels[members])) + 1)
    return np.flatnonzero(~coupled), sorted(blocks, key=len) if len(members) else []
