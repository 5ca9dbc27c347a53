"""The first line of a model that we write: a comment that gives the version of our conventions."""

import re

from solver_core.formats.source import Source

VERSION = 1

_COMMENTS = {"mps": "*", "lp": "\\", "minibex": "//"}
_HEADING = re.compile(rb"(?:\*|\\|//) Surebound model, format version (\d{1,9})\b")


def heading(format: str) -> str:
    return f"{_COMMENTS[format]} Surebound model, format version {VERSION}"


def written_by_us(source: Source) -> bool:
    return _HEADING.match(source.text) is not None


def refuse_later_versions(source: Source) -> None:
    found = _HEADING.match(source.text)
    if found and int(found[1]) > VERSION:
        cause = f"it has format version {int(found[1])}, and this release reads up to {VERSION}"
        raise source.error(1, cause)
