"""Keeps NumPy quiet about overflow and underflow while we solve."""

import numpy as np


def unreported() -> np.errstate:
    """Any finite double is valid data, so both are routine: a guess fails, or a proof widens."""
    return np.errstate(over="ignore", under="ignore")
