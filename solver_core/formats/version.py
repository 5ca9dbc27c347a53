"""The first line of a model that we write: a comment that gives the version of our conventions."""

import re

from solver_core.formats.source import Source

# A file gets the lowest version that holds it, so that older releases read all that they can.
FIRST_VERSION = 1
LP_NOTES_VERSION = 2  # a reader that skipped the notes would find other names and more rows

_LATEST = {"mps": FIRST_VERSION, "lp": LP_NOTES_VERSION, "minibex": FIRST_VERSION}
_COMMENTS = {"mps": "*", "lp": "\\", "minibex": "//"}
_HEADING = re.compile(rb"(?:\*|\\|//) Surebound model, format version (\d{1,9})\b")


def heading(format: str, version: int = FIRST_VERSION) -> str:
    return f"{_COMMENTS[format]} Surebound model, format version {version}"


def written_by_us(source: Source) -> bool:
    return _HEADING.match(source.text) is not None


def refuse_later_versions(source: Source, format: str) -> None:
    found, latest = _HEADING.match(source.text), _LATEST[format]
    if found and int(found[1]) > latest:
        cause = f"it has format version {int(found[1])}, and this release reads up to {latest}"
        raise source.error(1, cause)
