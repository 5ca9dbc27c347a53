"""What the panels share: colours, labels and scales."""

from typing import Any

import numpy as np
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.transforms import ScaledTranslation

from solver_core.model.arrays import Floats
from surebound.text import harmless, shortened

# These stay apart for colour-blind readers.
GREY, BLUE, GREEN, ORANGE, RED, INK = "#cfd4da", "#0072b2", "#009e73", "#e69f00", "#d55e00", "#222"
FAINT = "#666"
SMALL = 8  # points

# Keywords for any text that holds a user's name: $ and \ then mean nothing.
VERBATIM: dict[str, Any] = {"parse_math": False, "usetex": False}

FAR = 1e300  # drawn as infinite, since differences of larger numbers overflow
_LONGEST_NAME = 24


def legible(text: str) -> str:
    """Escapes what the font would draw as an empty box."""
    if not (text := harmless(text)).isascii():
        font = font_manager.get_font(font_manager.findfont(font_manager.FontProperties()))
        text = "".join(c if font.get_char_index(ord(c)) else ascii(c)[1:-1] for c in text)
    return text


def label(name: str) -> str:
    return shortened(legible(name), _LONGEST_NAME)


def extent(ends: Floats, margin: float) -> tuple[float, float]:
    """A range of some width around the finite ends, which leaves room for infinite ones."""
    near = ends[np.abs(ends) < FAR]
    lo, hi = (float(near.min()), float(near.max())) if len(near) else (0.0, 0.0)
    size = max(abs(lo), abs(hi))
    if hi - lo <= max(1e-9 * size, 1 / FAR):
        half = (size if size > 1 / FAR else 1.0) / 2
        return lo - half, hi + half
    below, above = (0.3 if (side >= FAR).any() else margin for side in (-ends, ends))
    return lo - below * (hi - lo), hi + above * (hi - lo)


def titled(axes: Axes, title: str) -> None:
    axes.set_title(title, loc="left", fontsize=10, **VERBATIM)
    axes.tick_params(labelsize=SMALL)
    axes.spines[["top", "right"]].set_visible(False)


def legend_below(axes: Axes, handles: list[Any], points: float) -> None:
    """`points` is how far below the panel, where it hides nothing."""
    place = axes.transAxes + ScaledTranslation(0, -points / 72, axes.figure.dpi_scale_trans)
    axes.legend(
        handles=handles,
        loc="upper center",
        bbox_to_anchor=(0.5, 0),
        bbox_transform=place,
        ncols=4,
        frameon=False,
        fontsize=SMALL,
        columnspacing=1.2,
        handlelength=1.2,
    )
