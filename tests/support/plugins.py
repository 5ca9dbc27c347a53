"""A module for `x >= level`, and ways for it to misbehave."""

import ctypes
import platform
import sys
from fractions import Fraction

import numpy as np

from solver_core.model.numbers import round_down
from surebound.modules import Box

_UPWARD = 0x800 if platform.machine() in ("x86_64", "AMD64") else 0x400000


class AtLeast:
    kinds = ("at_least",)

    def prepare(self, constraint):
        (self.level,) = constraint.parameters
        return self

    def contract(self, box):
        if box.upper.item() < self.level:
            return None
        return Box(np.maximum(box.lower, round_down(self.level)), box.upper)

    def holds(self, box):
        return box.lower.item() >= self.level


def spoilt(**methods):
    return type("Spoilt", (AtLeast,), methods)


def _write(self, box):
    box.lower[0] = box.upper[0]
    return box


def _unlock(self, box):
    box.lower.flags.writeable = True
    return _write(self, box)


def _round_upward(self, box):
    ctypes.CDLL(None).fesetround(_UPWARD)


# Each is a `contract` method, with what the report must say of it.
MISDEEDS = {
    "raise": (lambda self, box: 1 / 0, "raised ZeroDivisionError"),
    "exit": (lambda self, box: sys.exit(3), "raised SystemExit"),
    "widen": (lambda self, box: Box(box.lower - 1, box.upper), "widened a box"),
    "nan": (lambda self, box: Box(box.lower * np.nan, box.upper), "returned NaN"),
    "cross": (lambda self, box: Box(np.ones(1), np.zeros(1)), "crossed ends"),
    "false": (lambda self, box: False, "returned a bool"),
    "short": (lambda self, box: Box(box.lower[:0], box.upper[:0]), "not 1 doubles"),
    "fraction": (lambda self, box: Box([Fraction(1, 3)], box.upper), "not 1 doubles"),
    "write": (_write, "read-only"),
    "unlock": (_unlock, "raised ValueError"),
    "rounding": (_round_upward, "rounding mode"),
}
