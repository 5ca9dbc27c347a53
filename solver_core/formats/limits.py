"""Caps on the work that one file can ask of a reader."""

from dataclasses import dataclass


@dataclass(frozen=True, kw_only=True)
class Limits:
    file_bytes: int = 2_000_000_000  # after unpacking
    inflation: int = 500  # unpacked bytes for each packed one, once there are 64 MiB
    nesting: int = 100_000  # of brackets in one expression
    call_depth: int = 100  # of loops, sums and function calls inside one another
    expansion: int = 20_000_000  # steps that loops, sums, functions and arrays unfold into
    digits: int = 1_200  # of one number; any double written out in full has fewer
    exponent: int = 2_000  # of ten, in one number

    def exceeded(self, limit: str) -> str:
        """The end of a message about something that goes past a limit."""
        return f"exceeds the limit {limit} = {getattr(self, limit)}"
