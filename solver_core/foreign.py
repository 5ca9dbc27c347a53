"""Calls code that is not ours, and turns whatever goes wrong there into a Fault."""

import ctypes
from collections.abc import Callable
from functools import cache
from typing import Any, TypeVar

import numpy as np

from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.model.floating_point import environment_fault
from solver_core.protocol import Constraint, Contractor, Module

_T = TypeVar("_T")
_MAX_MESSAGE = 300


class Fault(Exception):
    """The message completes a sentence that starts with the module's name."""


def guarded(step: str, work: Callable[[], _T], may_refuse: bool = False) -> _T:
    """With `may_refuse`, an InputError is the user's mistake rather than the module's."""
    restore = _environment()
    try:
        return work()
    except (Fault, KeyboardInterrupt):
        raise
    except BaseException as error:  # sys.exit() too
        if may_refuse and isinstance(error, InputError):
            raise
        raise Fault(f"raised {_described(error)} in {step}") from error
    finally:
        if environment_fault():
            restore()
            raise Fault(f"left the rounding mode changed in {step}")


def prepared(module: Module, constraint: Constraint) -> Contractor:
    return guarded("prepare", lambda: module.prepare(constraint), may_refuse=True)


def contracted(contractor: Contractor, box: Box) -> Box | None:
    def work() -> Box | None:
        answer = contractor.contract(_frozen(box))
        return None if answer is None else _as_box(answer, len(box.lower))

    result = guarded("contract", work)
    if result is None:
        return None
    lower, upper = result
    if ((box.lower <= lower) & (lower <= upper) & (upper <= box.upper)).all():
        return result
    if np.isnan(result).any():
        raise Fault("returned NaN from contract")
    if (lower > upper).any():
        raise Fault("returned crossed ends from contract, where None says that a box is empty")
    raise Fault("widened a box in contract")


def approved(contractor: Contractor, box: Box) -> bool:
    answer: object = guarded("holds", lambda: contractor.holds(_frozen(box)))
    if not isinstance(answer, bool | np.bool_):
        raise Fault(f"returned a {type(answer).__name__} from holds, not True or False")
    return bool(answer)


def _frozen(box: Box) -> Box:
    """Copies over immutable bytes, which no flag makes writable again."""
    return Box(np.frombuffer(box.lower.tobytes()), np.frombuffer(box.upper.tobytes()))


def _as_box(answer: Any, size: int) -> Box:
    if not (isinstance(answer, tuple) and len(answer) == 2):
        raise Fault(f"returned a {type(answer).__name__} from contract, not a Box or None")
    return Box(_as_doubles(answer[0], size), _as_doubles(answer[1], size))


def _as_doubles(ends: Any, size: int) -> Floats:
    array = np.array(ends)
    # To convert a fraction or a long integer would be to round it, perhaps inward.
    if array.shape != (size,) or array.dtype != np.float64:
        raise Fault(f"returned ends from contract that are not {size} doubles")
    return array


def _described(error: BaseException) -> str:
    try:
        message = str(error)[:_MAX_MESSAGE].encode(errors="backslashreplace").decode()
    except Exception:
        message = ""
    return f"{type(error).__name__} ({message})" if message else type(error).__name__


@cache
def _environment() -> Callable[[], object]:
    """Puts back the floating-point environment as it was before any foreign code ran."""
    library, saved = ctypes.CDLL(None), ctypes.create_string_buffer(256)
    library.fegetenv(saved)
    return lambda: library.fesetenv(saved)
