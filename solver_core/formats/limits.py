"""Caps on the work that one file can ask of a reader."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    file_bytes: int = 2_000_000_000  # after unpacking
    nesting: int = 200  # of brackets, calls, powers and loops
    expansion: int = 10_000_000  # steps that loops, functions and arrays may unfold into
    digits: int = 1_200  # of one number; any double written out in full has fewer
    exponent: int = 5_000  # of ten, in one number
