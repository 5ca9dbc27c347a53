"""Numbers and names as text for people."""

import math
import unicodedata
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal


def outward(lo: float, hi: float, digits: int) -> tuple[str, str]:
    """Decimals of so many digits, one at most `lo` and one at least `hi`."""
    return _rounded(lo, digits, ROUND_FLOOR), _rounded(hi, digits, ROUND_CEILING)


def _rounded(value: float, digits: int, direction: str) -> str:
    if math.isinf(value) or value == 0:
        return f"{value + 0.0:g}"
    # from_float is exact, so the one rounding is the directed one.
    number = Context(digits, direction, -999, 999, traps=[]).normalize(Decimal.from_float(value))
    return format(number, "f" if -5 < number.adjusted() < digits else "e")


def harmless(text: str) -> str:
    """Escapes whatever a terminal would obey or hide rather than show."""
    if text.isprintable():
        return text
    return "".join(char if char.isprintable() else ascii(char)[1:-1] for char in text)


def width(text: str) -> int:
    """In terminal cells."""
    if text.isascii():
        return len(text)
    spacing = (char for char in text if not unicodedata.combining(char))
    return sum(2 if unicodedata.east_asian_width(char) in "WF" else 1 for char in spacing)
