"""The exact value of one written number."""

import re
from decimal import Decimal
from fractions import Fraction

from solver_core.formats.limits import Limits
from solver_core.formats.source import quoted
from solver_core.model.errors import InputError

OUT_OF_RANGE = "is outside the range of doubles, 5e-324 to 1.8e308"

_DECIMAL = re.compile(r"([-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+))(?:[eEdD]([-+]?[0-9]+))?")


def exact_decimal(word: str, limits: Limits) -> Fraction:
    """Raises InputError with the cause alone: the caller knows the place."""
    match = _DECIMAL.fullmatch(word.replace("\N{MINUS SIGN}", "-"))
    if not match:
        hint = ": write decimals with a point, and no separators" if "," in word else ""
        raise InputError(f"{quoted(word)} is not a number{hint}")
    if len(match[1]) > limits.digits:
        raise InputError(f"{quoted(word)} {limits.exceeded('digits')}")
    if match[2] and abs(float(match[2])) > limits.exponent:
        raise InputError(f"{quoted(word)} {limits.exceeded('exponent')}")
    return Fraction(Decimal(f"{match[1]}e{match[2] or 0}"))
