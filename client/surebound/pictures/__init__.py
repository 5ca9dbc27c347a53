"""Pictures of results. This file works without matplotlib; the others in the folder need it."""

from __future__ import annotations

import os
from collections.abc import Iterable, Sequence
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

from solver_core.model.errors import InputError
from surebound.expressions import Variable
from surebound.outputs import check_writable, write_file

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from surebound.progress import Moment
    from surebound.result import Result

_FORMATS = (".png", ".svg", ".pdf")


def check(path: str | os.PathLike[str] | None) -> None:
    """Refuses what is sure to fail."""
    if path is not None:
        if Path(path).suffix.lower() not in _FORMATS:
            raise InputError(f"a picture's name ends in .png, .svg or .pdf, unlike {str(path)!r}")
        check_writable(path)
    try:
        import_module("matplotlib")
    except ImportError:
        raise InputError(
            "pictures need matplotlib, the extra `plot`: pip install matplotlib"
        ) from None


def axes_of(names: tuple[str, ...], chosen: Iterable[str | Variable]) -> tuple[int, ...]:
    given = list(chosen) if isinstance(chosen, Iterable) and not isinstance(chosen, str) else []
    wanted = [each.name if isinstance(each, Variable) else each for each in given]
    if len(wanted) != 2 or not all(isinstance(n, str) for n in wanted) or wanted[0] == wanted[1]:
        raise InputError("a picture's axes take two different variables, such as x,y")
    for name in wanted:
        if name not in names:
            raise InputError(f"cannot plot {name!r:.80}: the model has no such variable")
    return tuple(map(names.index, wanted))


def plot(
    result: Result,
    path: str | os.PathLike[str] | None,
    variables: Iterable[str | Variable] | None,
    history: Sequence[Moment],
) -> Figure:
    check(path)
    from surebound.pictures.page import page_of

    axes = None if variables is None else axes_of(result._declared.names, variables)
    page = page_of(result, axes, history)
    if path is not None:  # drawn in full first, so that a failure leaves an older file alone
        write_file(path, page.encoded(Path(path).suffix.lower()[1:]))
    return page
