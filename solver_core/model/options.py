"""What a caller may ask of `narrow` and `solve`."""

from __future__ import annotations

import math
import re
import sys
from contextlib import suppress
from dataclasses import dataclass
from fractions import Fraction
from numbers import Integral, Real
from typing import TYPE_CHECKING

from solver_core.model.errors import InputError

if TYPE_CHECKING:
    from solver_core.model.arrays import Ints
    from solver_core.model.problem import Problem

METHODS = ("auto", "ipm")
EXACT_OPTIONS = ("epsilon", "relative_epsilon", "uncertainty")
FLOAT_OPTIONS = ("time_limit", "tolerance", "precision")

_MAX_BITS = 4096  # room for any double
# Bounded, so that no text takes long to read.
_NUMBER = re.compile(r"[-+]?[\d.]{1,1300}(/\d{1,1300}|[eE][-+]?\d{1,3})?", re.ASCII)


@dataclass(frozen=True, kw_only=True)
class Options:
    """Each field is a keyword of the Python API, a flag and a field on the wire."""

    time_limit: float | None = None
    tolerance: float | None = None  # None: 1e-9 for linear programs, else 1e-4
    method: str = "auto"
    modules: tuple[str, ...] | None = None  # None: every installed module
    certificate: bool = False
    epsilon: Fraction = Fraction(0)  # (2.1)
    relative_epsilon: Fraction = Fraction(0)  # (2.2)
    outer: bool | tuple[str, ...] = False  # tight domains for all variables, or the named ones
    inner: bool = False
    robust: bool = False  # constraints hold for all values of uncertain data, not just some
    uncertainty: Fraction = Fraction(0)  # the relative error of every inexact coefficient
    precision: float | None = None  # a search splits no box that is narrower than this
    max_boxes: int | None = None  # a search ends, with a cover, when it has this many

    def __post_init__(self) -> None:
        for name in FLOAT_OPTIONS:
            if (value := getattr(self, name)) is not None:
                object.__setattr__(self, name, _float(value, name))
        if self.tolerance == math.inf:
            raise InputError("tolerance must be finite")
        if self.precision == math.inf:
            raise InputError("precision must be finite")
        cap: object = self.max_boxes
        if cap is not None and (
            isinstance(cap, bool) or not (isinstance(cap, Integral) and 1 <= int(cap) < 2**63)
        ):
            raise InputError(f"max_boxes must be a whole number from 1 to 2^63 - 1, not {cap!r}")
        if self.max_boxes is not None:
            object.__setattr__(self, "max_boxes", int(self.max_boxes))
        if not isinstance(self.method, str) or self.method not in METHODS:
            raise InputError(f"method must be one of {', '.join(METHODS)}, not {self.method!r}")
        for name in EXACT_OPTIONS:
            object.__setattr__(self, name, _fraction(getattr(self, name), name))
        if self.epsilon and self.relative_epsilon:
            raise InputError("give epsilon or relative_epsilon, not both")
        if self.relative_epsilon >= 1:
            raise InputError(
                f"relative_epsilon must be below 1, not {float(self.relative_epsilon)}"
            )

    def outer_indices(self, problem: Problem) -> Ints:
        """The variables whose domains are to be tight, ascending. Empty if none is."""
        import numpy as np  # the command line checks its flags before it loads NumPy

        names = problem.variables.names
        if isinstance(self.outer, bool):
            return np.arange(len(names) if self.outer else 0, dtype=np.int64)
        indices = {name: index for index, name in enumerate(names)}
        for name in self.outer:
            if name not in indices:
                raise InputError(f"outer names {name!r}, which is no variable of the model")
        return np.array(sorted({indices[name] for name in self.outer}), dtype=np.int64)


def parse_exact(text: str, name: str) -> Fraction:
    """The exact value of an option that is written as a decimal or as a ratio of integers."""
    if _NUMBER.fullmatch(text):
        with suppress(ValueError, ZeroDivisionError):
            return Fraction(text)
    raise InputError(f"{name} must be a number such as 0.1, 1e-3 or 1/3, not {text[:40]!r}")


def _float(value: object, name: str) -> float:
    """A plain float, since a NumPy scalar would bring its own precision into the solvers."""
    try:
        if isinstance(value, Real) and float(value) >= 0:
            return float(value)
    except OverflowError:
        raise InputError(f"{name} has a magnitude above 1.8e308") from None
    raise InputError(f"{name} must be a number that is at least 0, not {value!r}")


def _fraction(value: object, name: str) -> Fraction:
    if not (isinstance(value, int | Fraction | float) and 0 <= value <= sys.float_info.max):
        raise InputError(f"{name} must be a finite number that is at least 0")
    exact = Fraction(value)
    if max(exact.as_integer_ratio()).bit_length() > _MAX_BITS:
        raise InputError(f"{name} has too many digits: over {_MAX_BITS} bits")
    return exact
