"""The floating-point environment that every proof assumes. Each thread has its own."""

import math

from solver_core.model.errors import SureboundError

_TINY, _LEAST = 2.0**-60, math.ulp(0.0)


def environment_fault() -> str | None:
    """What is wrong with this thread's arithmetic, if anything."""
    if not 1.0 + _TINY == 1.0 == 1.0 - _TINY:  # any other mode moves one of the sums off 1
        return "does not round to nearest"
    if not (_LEAST + _LEAST) * 2.0**1000 > 0:
        return "flushes subnormal numbers to zero"
    return None


def require_sound_environment() -> None:
    if fault := environment_fault():
        raise SureboundError(
            f"this thread's floating-point arithmetic {fault}, which would void the proofs. "
            "A library that was loaded earlier has probably changed it: one built with "
            "-ffast-math, or another interval library. Run Surebound in a process without it"
        )
