"""Boxes in the plane of two variables: a paving, or the outer and the inner box."""

from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import PolyCollection
from matplotlib.colors import to_rgba
from matplotlib.lines import Line2D
from matplotlib.patches import Patch

from solver_core.model.answer import Kind
from solver_core.model.arrays import Floats
from surebound.pictures.style import (
    BLUE,
    FAR,
    GREEN,
    INK,
    ORANGE,
    RED,
    VERBATIM,
    extent,
    label,
    legend_below,
    titled,
)
from surebound.result import Result

# In drawing order: the kinds that tend to be small lie on top.
_COLOURS = {Kind.INNER: GREEN, Kind.UNDECIDED: ORANGE, Kind.EXISTS: RED, Kind.UNIQUE: BLUE}
_TINY = 0.008  # of the view; a box this small both ways gets a dot
_FEW = 200  # more dots than this are a curve or a border, and are drawn fine
_MOST_VECTORS = 3_000  # past this, a layer is pixels even in SVG and PDF
_UNSPLIT = 1e40  # about where the search stops splitting
_OUTSKIRTS = 5  # times the typical distance from the origin


class _Layer(NamedTuple):
    name: str
    colour: str
    ends: Floats  # by box, axis and end


def default_axes(result: Result) -> tuple[int, ...]:
    """The first two variables that can move, and if possible were made tight."""
    assert result.domains is not None
    lower, upper = result.domains._box
    is_loose = ~np.isin(np.arange(len(lower)), result._outer)
    is_open = np.isinf(lower) | np.isinf(upper)
    is_fixed = np.isclose(lower / 2, upper / 2, rtol=1e-9, atol=1e-9)  # halves cannot overflow
    return tuple(sorted(np.lexsort((is_open, is_fixed, is_loose))[:2].tolist()))


def draw(result: Result, chosen: tuple[int, ...], axes: Axes) -> None:
    names, layers = result._declared.names, _layers(result, list(chosen))
    ends = np.concatenate([layer.ends for layer in layers])
    ends = np.stack([_without_outskirts(ends[:, axis]) for axis in (0, 1)], axis=1)
    view = np.array([extent(ends[:, axis].ravel(), 0.06) for axis in (0, 1)])
    handles = [_draw_layer(axes, layer, view) for layer in layers]
    if result.point is not None and not result.boxes:
        x, y = result.point.to_numpy()[list(chosen), 0]
        handles += axes.plot(x, y, "o", c=INK, mfc="white", ms=4.5, label="feasible point")
    title = (
        "Where the solutions are"
        if result.boxes
        else "Outer and inner box"
        if result.inner
        else "Outer box"
    )
    if len(names) > 2:
        title += f", projected from {len(names):,} variables"
    if (np.abs(ends) >= FAR).any():
        title += "; boxes go on past the edge"
    titled(axes, title)
    axes.set(xlim=view[0], ylim=view[1])
    axes.set_xlabel(label(names[chosen[0]]), **VERBATIM)
    if len(chosen) == 1:
        axes.set_yticks([])
        axes.spines["left"].set_visible(False)
    else:
        axes.set_ylabel(label(names[chosen[1]]), **VERBATIM)
    legend_below(axes, handles, 30)


def _without_outskirts(ends: Floats) -> Floats:
    """Boxes grow on their way to infinity, and the far ones would dwarf all else."""
    sizes = np.abs(ends)
    near = sizes[sizes < _UNSPLIT]
    if len(near) in (0, sizes.size):
        return ends
    reach = _OUTSKIRTS * max(1.0, np.median(near)) if len(near) > _FEW else _UNSPLIT
    return np.where(sizes < reach, ends, np.copysign(FAR, ends))


def _layers(result: Result, chosen: list[int]) -> list[_Layer]:
    if not result.boxes:
        boxes = ("outer box", BLUE, result.domains), ("inner box", GREEN, result.inner)
        return [_Layer(name, hue, box.to_numpy()[None, chosen]) for name, hue, box in boxes if box]
    ends, kinds = result.boxes.to_numpy()[:, chosen], np.array(result.boxes.kinds)
    if len(chosen) == 1:
        ends = np.concatenate([ends, np.broadcast_to([0.0, 1.0], ends.shape)], axis=1)
    return [
        _Layer(f"{kind} ({count:,})", colour, ends[kinds == kind])
        for kind, colour in _COLOURS.items()
        if (count := np.count_nonzero(kinds == kind))
    ]


def _draw_layer(axes: Axes, layer: _Layer, view: Floats) -> Any:
    """Returns its entry in the legend."""
    lo, hi = view[:, :1], view[:, 1:]
    ends = np.clip(layer.ends, 2 * lo - hi, 2 * hi - lo)  # an open side has no edge in view
    is_small = np.diff(ends)[..., 0] < _TINY * (hi - lo)[:, 0]
    is_tiny, is_few = is_small.all(axis=1), len(ends) <= _FEW
    corners = np.stack([ends[:, 0, [0, 1, 1, 0]], ends[:, 1, [0, 0, 1, 1]]], axis=-1)
    look: dict[str, Any] = {"facecolor": to_rgba(layer.colour, 0.3), "edgecolor": layer.colour}
    is_raster = len(ends) > _MOST_VECTORS
    # A box with no area still shows by its edge.
    edges = np.where(is_small.any(axis=1), 2.0, 1.0) if is_few else 0.4
    axes.add_collection(PolyCollection(corners, linewidths=edges, rasterized=is_raster, **look))  # type: ignore[arg-type]
    dots: dict[str, Any] = {"ls": "", "marker": "o", "c": layer.colour, "mew": 0}
    if is_few or layer.colour != GREEN:
        is_sparse = is_few or layer.colour == BLUE
        size = 6 if is_few else 3 if is_sparse else 1.2
        axes.plot(*ends[is_tiny].mean(axis=2).T, ms=size, rasterized=is_raster, **dots)
    if is_tiny.all():
        return Line2D([], [], label=layer.name, **dots)
    return Patch(label=layer.name, **look)
