"""Model files, with decimals kept exact."""

import os
import re
import warnings
from collections.abc import Callable
from itertools import chain
from pathlib import Path

from solver_core.formats.limits import Limits
from solver_core.formats.lp.reader import read_lp
from solver_core.formats.lp.writer import lp_lines
from solver_core.formats.minibex.reader import read_minibex
from solver_core.formats.minibex.writer import minibex_lines
from solver_core.formats.mps.reader import read_mps
from solver_core.formats.mps.writer import mps_lines
from solver_core.formats.saving import save
from solver_core.formats.source import Source, quoted
from solver_core.formats.spelling import Unwritable
from solver_core.formats.version import heading, refuse_later_versions
from solver_core.model.errors import InputError, ReadWarning
from solver_core.model.floating_point import require_sound_environment
from solver_core.model.problem import Problem
from solver_core.model.validation import validate

__all__ = ["FORMATS", "Limits", "parse", "read", "write"]

_READERS = {"mps": read_mps, "lp": read_lp, "minibex": read_minibex}
_WRITERS = {"mps": mps_lines, "lp": lp_lines, "minibex": minibex_lines}
_EXTENSIONS = {"mps": "mps", "lp": "lp", "bch": "minibex", "mbx": "minibex"}
_OPENINGS = {
    "mps": re.compile(rb"(?>(?:\s|\*.*)*)(?:NAME|ROWS|OBJSENSE?|OBJNAME)\b", re.IGNORECASE),
    "lp": re.compile(
        rb"\s*+(?:\\|(?:m(?:in|ax)(?:imi[sz]e|imum)?|subject|such|s\.?t)\b)", re.IGNORECASE
    ),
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
    require_sound_environment()
    format = _chosen(format, source)
    decoded = Source.of(data, source, limits, warn)
    if not decoded.text or decoded.text.isspace():
        raise decoded.error(1, "the file is empty")
    refuse_later_versions(decoded)
    return _READERS[format or _format_of(decoded)](decoded)


def write(problem: Problem, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Write the problem with no loss, or raise an InputError and leave the file as it was."""
    name = os.fspath(path)
    if not (format := _chosen(format, name)):
        raise InputError(f"{name}: end the name in .mps, .lp or .mbx, or give a format")
    validate(problem)
    if problem.custom:
        custom = quoted(problem.custom[0].name)
        raise InputError(f"{name}: no file format can hold the custom constraint {custom}")
    try:
        save(chain([heading(format)], _WRITERS[format](problem)), name)
    except Unwritable as cause:
        advice = "; Minibex (.mbx) can hold it" if cause.fits_minibex else ""
        raise InputError(f"{name}: cannot write {format.upper()}: {cause}{advice}") from None


def _chosen(format: str | None, name: str) -> str | None:
    if not format:
        stem = name.lower().removesuffix(".gz").removesuffix(".bz2")
        return _EXTENSIONS.get(Path(stem).suffix[1:])
    if format.lower() not in FORMATS:
        raise InputError(f"format must be one of {', '.join(FORMATS)}, not {quoted(format)}")
    return format.lower()


def _format_of(source: Source) -> str:
    for format, opening in _OPENINGS.items():
        if opening.match(source.text):
            return format
    raise source.error(1, "this is neither MPS (.mps), LP (.lp) nor Minibex (.bch, .mbx)")
