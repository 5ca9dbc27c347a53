"""Domains before and after: a bar for each of a few variables, and the widths of them all."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from solver_core.model.arrays import Floats, Ints
from surebound.interval import Interval
from surebound.pictures.style import (
    BLUE,
    FAINT,
    FAR,
    GREEN,
    GREY,
    INK,
    RED,
    SMALL,
    VERBATIM,
    extent,
    label,
    legend_below,
    titled,
)
from surebound.result import Result

_MOST_BARS = 20
_NOISE = 1e-6
_THINNEST = 0.008  # of the panel's width


def in_conflict(result: Result) -> Ints:
    """The variables to show of an infeasible model: first those whose bounds take part."""
    conflict = result.conflict
    blamed = {*conflict.lower, *conflict.upper} if conflict else set()
    is_clear = [name not in blamed for name in result._declared.names]
    return np.sort(np.argsort(is_clear, kind="stable")[:_MOST_BARS])


def draw_bars(result: Result, shown: Ints, axes: Axes) -> None:
    """Each row has its own scale, since variables come in different units."""
    names, declared = result._declared.names, _declared(result)[shown]
    layers = [("declared", GREY, 0.62, declared)]
    for name, colour, height, box in (
        ("proved", BLUE, 0.44, result.domains),
        ("inner box", GREEN, 0.24, result.inner),
    ):
        if box is not None:
            layers.append((name, colour, height, box.to_numpy()[shown]))
    ends = np.hstack([layer[-1] for layer in layers])
    scales = np.array([_scale(row) for row in ends])
    rows = np.arange(len(shown))

    def placed(values: Floats) -> Floats:
        lo, hi = scales[:, :1], scales[:, 1:]
        return np.asarray((np.clip(values, lo, hi) - lo) / (hi - lo))

    handles: list[Any] = []
    for name, colour, height, values in layers:
        left, right = placed(values).T
        widths = np.maximum(right - left, _THINNEST)
        axes.barh(rows, widths, height, (left + right - widths) / 2, color=colour)
        for is_open, x, arrow in (
            (values[:, 0] <= -FAR, -0.012, "<"),
            (values[:, 1] >= FAR, 1.012, ">"),
        ):
            axes.plot(
                np.full(is_open.sum(), x), rows[is_open], arrow, c=colour, ms=15 * height, mew=0
            )
        handles.append(Patch(color=colour, label=name))
    if result.point is not None and result.domains is not None:
        middles = placed(result.point.to_numpy()[shown]).mean(axis=1)
        handles += axes.plot(
            middles, rows, "o", c=INK, mfc="white", ms=3.5, mew=0.8, label="feasible point"
        )
    if conflict := result.conflict:
        for blamed, places in zip(
            (conflict.lower, conflict.upper), placed(declared).T, strict=True
        ):
            marked = np.array([names[index] in blamed for index in shown])
            axes.plot(places[marked], rows[marked], "X", c=RED)
        if conflict.lower or conflict.upper:
            handles.append(Line2D([], [], ls="", marker="X", c=RED, label="bound in the conflict"))

    share = f" ({len(shown)} of {len(names):,})" if len(shown) < len(names) else ""
    what = "Domains before and after" if result.domains else "Declared domains"
    titled(axes, f"{what}{share}, each to its own scale")
    axes.set(xlim=(-0.04, 1.04), ylim=(len(shown) - 0.5, -0.5), xticks=[])
    axes.set_yticks(rows, [label(names[index]) for index in shown], **VERBATIM)
    axes.tick_params(length=0)
    axes.spines[:].set_visible(False)
    _write_ends(axes, declared, layers[1][-1] if result.domains else None)
    legend_below(axes, handles, 0)


def _scale(ends: Floats) -> tuple[float, float]:
    """Beside an infinite end, a domain as thin as rounding errors must not fill its row."""
    lo, hi = extent(ends, 0.0)
    is_noise = hi - lo < _NOISE and (np.abs(ends) >= FAR).any()
    return (lo - 0.5, hi + 0.5) if is_noise else (lo, hi)


def _write_ends(axes: Axes, declared: Floats, proved: Floats | None) -> None:
    def spelt(ends: list[float], digits: int) -> str:
        # A model may declare crossed bounds, which no Interval holds.
        text = f"{Interval(*ends):.{digits}}" if ends[0] <= ends[1] else "empty"
        return text.replace("oo", "∞").replace("inf", "∞")

    for row, before in enumerate(declared.tolist()):
        after = "" if proved is None else f" → {spelt(proved[row].tolist(), 5)}"
        axes.text(1.05, row, spelt(before, 4) + after, va="center", size=SMALL, c=INK, **VERBATIM)


def draw_widths(result: Result, axes: Axes) -> None:
    """Zero and infinity have no logarithm, so each gets a line of its own beyond the scale."""
    assert result.domains is not None
    with np.errstate(all="ignore"):
        ends = np.stack([_declared(result), result.domains.to_numpy()])
        powers = np.sort(np.log10(np.maximum(ends[..., 1] - ends[..., 0], 0)))
    finite = powers[np.isfinite(powers)]
    least, most = (
        (int(np.floor(finite.min())), int(np.ceil(finite.max()))) if len(finite) else (0, 0)
    )
    step = max(1, -(-(most - least) // 5))
    ticks = list(range(least, most + step, step))
    zero, infinite = least - step, ticks[-1] + step
    count = powers.shape[1]
    for row, name, colour, size in zip(
        powers, ("declared", "proved"), (GREY, BLUE), (5, 1.6), strict=True
    ):
        heights = np.clip(np.append(row, row[-1]), zero, infinite)
        axes.step(np.arange(count + 1), heights, where="post", c=colour, lw=size, label=name)
    titled(axes, f"Widths of all {count:,} domains")
    axes.set_yticks(
        [zero, *ticks, infinite], ["0", *(f"1e{tick}" for tick in ticks), "∞"], **VERBATIM
    )
    axes.set_xlabel("variables, from the narrowest to the widest", size=SMALL, c=FAINT)
    axes.legend(frameon=False, fontsize=SMALL, loc="center left", bbox_to_anchor=(1, 0.5))


def _declared(result: Result) -> Floats:
    return np.column_stack([result._declared.lower.down, result._declared.upper.up])
