"""Exact numbers as text that reads back as the same numbers."""

from collections.abc import Callable
from decimal import MAX_PREC, Context, Decimal
from fractions import Fraction

import numpy as np

from solver_core.formats.limits import Limits
from solver_core.model.numbers import Numbers

_UNROUNDED = Context(prec=MAX_PREC)
_DIGITS = Limits().digits - 10  # room for a sign, a point and leading zeros
_TOO_LONG = 10**_DIGITS


class Unwritable(Exception):
    """The format cannot hold an item. The message names the item and the cause."""

    def __init__(self, message: str, *, fits_minibex: bool = True) -> None:
        super().__init__(message)
        self.fits_minibex = fits_minibex


def decimal_text(number: Fraction) -> str | None:
    """None if the decimal never ends, or is longer than the readers accept."""
    top, bottom = number.as_integer_ratio()
    places = bottom.bit_length()  # no fewer than its factors 2, or 5
    digits, rest = divmod(top * 10**places, bottom)
    if rest:
        return None
    exact = Decimal(digits).scaleb(-places, _UNROUNDED).normalize(_UNROUNDED)
    if len(exact.as_tuple().digits) > _DIGITS:
        return None
    return format(exact, "f" if -5 <= exact.adjusted() < 16 else "e")


def texts(numbers: Numbers, place: Callable[[int], str], *, fractions: bool = False) -> list[str]:
    """Infinities are `inf` and `-inf`. `place` describes an entry that cannot be written."""
    spelt = np.empty(len(numbers), dtype=object)
    short = numbers.decimal | np.isinf(numbers.values)
    for which, spell in ((short, _shortest), (~short, _in_full)):
        distinct, source = np.unique(numbers.values[which] + 0.0, return_inverse=True)
        spelt[which] = np.array(list(map(spell, distinct.tolist())), dtype=object)[source]
    for index, number in sorted(numbers.table.items()):
        if text := decimal_text(number):
            spelt[index] = text
        elif max(abs(number.numerator), number.denominator) >= _TOO_LONG:
            raise Unwritable(f"{place(index)} {Limits().exceeded('digits')}", fits_minibex=False)
        elif fractions:
            spelt[index] = str(number)
        else:
            shown = number if len(str(number)) < 60 else "a fraction"
            raise Unwritable(f"{place(index)} is {shown}, which no decimal equals")
    return list(spelt)


def _shortest(value: float) -> str:
    return repr(value).removesuffix(".0")


def _in_full(value: float) -> str:
    exact = Decimal(value)
    return _shortest(value) if Decimal(repr(value)) == exact else str(exact).lower()
