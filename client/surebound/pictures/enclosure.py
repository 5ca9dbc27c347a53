"""The objective's enclosure closing in over time."""

from collections.abc import Callable, Sequence
from functools import partial

import numpy as np
from matplotlib.axes import Axes

from solver_core.model.arrays import Floats
from surebound.pictures.style import BLUE, FAINT, FAR, INK, ORANGE, SMALL, extent, titled
from surebound.progress import Moment

_FEWEST = 3
_DOTTED = 40  # up to this many moments, each gets a dot


def panels(moments: Sequence[Moment]) -> list[Callable[[Axes], None]]:
    """None, unless the enclosure was seen to close in by steps."""
    table = np.array(sorted(set(moments)))
    seconds, ends = table[:, 0], table[:, 1:]
    if not (np.abs(ends) < FAR).any() or len(np.unique(ends, axis=0)) < _FEWEST:
        return []
    widths = np.diff(np.clip(ends, -FAR, FAR))[:, 0]
    is_measurable = (np.abs(ends) < FAR).all(axis=1) & (widths > 0)
    found: list[Callable[[Axes], None]] = [partial(_draw_ends, seconds, ends)]
    if is_measurable.sum() > 1:
        found.append(partial(_draw_width, seconds[is_measurable], widths[is_measurable]))
    return found


def _draw_ends(seconds: Floats, ends: Floats, axes: Axes) -> None:
    # The first bounds can be so far out that they would flatten all the others.
    near = ends[np.abs(ends) < FAR]
    distances = np.abs(near - near[-1])
    reach = max(10 * float(np.median(distances)), abs(near[-1]), distances[-2:].max())
    lo, hi = extent(near[distances <= reach], 0.1)
    lower, upper = np.clip(ends, 2 * lo - hi, 2 * hi - lo).T
    axes.fill_between(seconds, lower, upper, step="post", color=BLUE, alpha=0.12, lw=0)
    dot = "." if len(seconds) <= _DOTTED else ""
    axes.step(seconds, upper, where="post", c=ORANGE, marker=dot, label="upper")
    axes.step(seconds, lower, where="post", c=BLUE, marker=dot, label="lower")
    axes.set_ylim(lo, hi)
    axes.legend(frameon=False, fontsize=SMALL)
    _finish(axes, "The optimum's enclosure")


def _draw_width(seconds: Floats, widths: Floats, axes: Axes) -> None:
    axes.step(seconds, widths, where="post", c=INK, marker="." if len(seconds) <= _DOTTED else "")
    axes.set_yscale("log")
    _finish(axes, "Its width")


def _finish(axes: Axes, title: str) -> None:
    titled(axes, title)
    axes.tick_params(which="minor", labelsize=SMALL)
    axes.set_xlim(left=0)
    axes.locator_params(axis="x", nbins=5)
    axes.yaxis.get_offset_text().set_fontsize(SMALL)
    axes.set_xlabel("seconds", size=SMALL, c=FAINT)
