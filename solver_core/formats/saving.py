"""Puts lines of text into a file, all of them or none."""

import bz2
import gzip
import os
import shutil
import uuid
from collections.abc import Iterable
from pathlib import Path

from solver_core.model.errors import InputError


def save(lines: Iterable[str], name: str) -> None:
    """The name's extension may ask for compression."""
    try:
        data = "".join(line + "\n" for line in lines).encode()
    except UnicodeEncodeError as error:
        raise InputError(f"{name}: a name in the model is not valid Unicode") from error
    if name.lower().endswith(".gz"):
        data = gzip.compress(data, compresslevel=6, mtime=0)
    elif name.lower().endswith(".bz2"):
        data = bz2.compress(data)
    try:
        if os.path.exists(name) and not os.path.isfile(name):  # a pipe or a device must stay one
            Path(name).write_bytes(data)
        else:
            _replace(Path(os.path.realpath(name)), data)
    except OSError as error:
        raise InputError(f"{name}: {error.strerror}") from error


def _replace(target: Path, data: bytes) -> None:
    draft = target.with_name(f".{uuid.uuid4().hex}.tmp")
    try:
        with draft.open("xb") as file:
            if target.exists():
                shutil.copymode(target, draft)
            file.write(data)
            file.flush()
            os.fsync(file.fileno())
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)
