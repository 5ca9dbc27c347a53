"""Model files, with decimals kept exact."""

import os
import re
import warnings
from collections.abc import Callable
from pathlib import Path

from solver_core.formats.limits import Limits
from solver_core.formats.minibex.reader import read_minibex
from solver_core.formats.mps.reader import read_mps
from solver_core.formats.source import Source, quoted
from solver_core.model.errors import InputError, ReadWarning
from solver_core.model.problem import Problem

__all__ = ["FORMATS", "Limits", "parse", "read"]

_READERS: dict[str, Callable[[Source], Problem]] = {"mps": read_mps, "minibex": read_minibex}
_EXTENSIONS = {"mps": "mps", "bch": "minibex", "mbx": "minibex"}
_OPENINGS = {
    "mps": re.compile(rb"(?:\s|\*.*)*+(?:NAME|ROWS|OBJSENSE?|OBJNAME)\b", re.IGNORECASE),
    "minibex": re.compile(rb"\s*+(?://|/\*|(?:constants|variables|function)\b)", re.IGNORECASE),
}
_DEFAULT_LIMITS = Limits()

FORMATS = tuple(_READERS)


def _issue_warning(message: str) -> None:
    warnings.warn(message, ReadWarning, stacklevel=2)


def read(
    path: str | os.PathLike[str],
    format: str | None = None,
    *,
    warn: Callable[[str], None] = _issue_warning,
    limits: Limits = _DEFAULT_LIMITS,
) -> Problem:
    name = os.fspath(path)
    try:
        with Path(name).open("rb") as file:
            too_large = os.fstat(file.fileno()).st_size > limits.file_bytes
            data = b"" if too_large else file.read()
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from error
    if too_large:
        raise InputError(f"{name}: the file {limits.exceeded('file_bytes')}")
    return parse(data, name, format, warn=warn, limits=limits)


def parse(
    data: bytes,
    source: str,
    format: str | None = None,
    *,
    warn: Callable[[str], None] = _issue_warning,
    limits: Limits = _DEFAULT_LIMITS,
) -> Problem:
    """`source` names the data in messages. Without `format`, its extension or the text decides."""
    if format and format.lower() not in _READERS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {quoted(format)}")
    decoded = Source.of(data, source, limits, warn)
    if not decoded.text or decoded.text.isspace():
        raise decoded.error(1, "the file is empty")
    return _READERS[format.lower() if format else _format_of(decoded)](decoded)


def _format_of(source: Source) -> str:
    stem = source.name.lower().removesuffix(".gz").removesuffix(".bz2")
    if format := _EXTENSIONS.get(Path(stem).suffix[1:]):
        return format
    for format, opening in _OPENINGS.items():
        if opening.match(source.text):
            return format
    raise source.error(1, "this is neither MPS (.mps) nor Minibex (.bch, .mbx)")
