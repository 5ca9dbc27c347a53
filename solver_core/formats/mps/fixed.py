"""Fixed-column MPS, respelt so that blanks alone separate its fields."""

import re

from solver_core.formats.mps.words import INNER_SPACE

# Fields start in columns 2, 5, 15, 25, 40 and 50. Columns 73 to 80 may number the cards.
_CARD = re.compile(r" (..) (.{8})  (.{8})  (.{12})   (.{8})  (.{12}) {11}.{0,8}")
_COMMENT = re.compile(r"^(.{14}|.{39})\$ .*")


def respell(text: bytes) -> bytes | None:
    """The same lines in free form, or None if one does not keep to the columns."""
    lines = text.decode().split("\n")
    section = column = ""
    for index, line in enumerate(lines):
        if line.startswith("*") or not line.strip():
            continue
        if not line[0].isspace():
            section = line.split()[0].upper()
        elif section in ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "INDICATORS"):
            card = _card(_COMMENT.sub(r"\1", line).rstrip())
            if card is None:
                return None
            if section == "COLUMNS":
                card[1] = column = card[1] or column  # a blank name continues the column
            lines[index] = " " + " ".join(card)
    return "\n".join(lines).encode()


def _card(line: str) -> list[str] | None:
    if match := _CARD.fullmatch(line.ljust(72)):
        return [field.strip().replace(" ", INNER_SPACE) for field in match.groups()]
    # Writers pad marker lines in many ways, and other readers let them.
    words = line.split()
    return ["", *words] if "'MARKER'" in words else None
