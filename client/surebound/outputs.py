"""The files that a result is saved in."""

import os
from pathlib import Path

from solver_core.model.errors import InputError


def is_same_file(first: str, second: str) -> bool:
    try:
        return os.path.samefile(first, second)
    except (OSError, ValueError):
        return os.path.abspath(first) == os.path.abspath(second)


def check_writable(path: str | os.PathLike[str]) -> None:
    """Tells what can be told without touching the file."""
    name = os.fspath(path)
    folder = os.path.dirname(name) or "."
    if not name or os.path.isdir(name):
        raise InputError(f"cannot write {name!r}: it is not the name of a file")
    if not os.path.isdir(folder):
        raise InputError(f"cannot write {name}: there is no folder {folder}")
    if not os.access(name if os.path.exists(name) else folder, os.W_OK):
        raise InputError(f"cannot write {name}: permission denied")


def write_file(path: str | os.PathLike[str], content: bytes) -> None:
    try:
        Path(path).write_bytes(content)
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"cannot write {os.fspath(path)}: {cause}") from None
