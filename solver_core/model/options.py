"""What a caller may ask of `narrow` and `solve`."""

import math
from dataclasses import dataclass
from numbers import Real

from solver_core.model.errors import InputError

METHODS = ("auto", "ipm")


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is a keyword of the Python API, a flag and a field on the wire."""

    time_limit: float | None = None
    tolerance: float | None = None  # None: 1e-9 for linear programs, else 1e-4
    method: str = "auto"
    modules: tuple[str, ...] | None = None  # None: every installed module
    certificate: bool = False

    def __post_init__(self) -> None:
        for name in ("time_limit", "tolerance"):
            value = getattr(self, name)
            if value is not None and not (isinstance(value, Real) and float(value) >= 0):
                raise InputError(f"{name} must be a number that is at least 0, not {value!r}")
        if self.tolerance == math.inf:
            raise InputError("tolerance must be finite")
        if self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
