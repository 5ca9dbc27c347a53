"""A cap on linear algebra that, unlike a clock, gives the same answer on each run."""

from dataclasses import dataclass

from solver_core.linear.program import Matrix

_ITERATION = 20  # what an entry costs in an interior-point step and its proofs, in plain visits


@dataclass
class Effort:
    """Work left, in matrix entries visited. A second holds about 500 million."""

    left: float

    def spend_on_ladder(self, matrix: Matrix) -> None:
        """One program through the ladder is taken to cost a hundred steps."""
        size = 500 + len(matrix.columns) + 20 * (matrix.height + matrix.width)
        self.left -= 100 * _ITERATION * size
