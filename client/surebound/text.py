"""Users' names as text for a terminal."""

import unicodedata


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


def shortened(name: str, most: int) -> str:
    """Keeps both ends, since names often differ in a last index."""
    keep = most // 2 - 2
    return name if len(name) <= most else f"{name[:keep]}...{name[-keep:]}"
