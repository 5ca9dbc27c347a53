"""Which panels suit an answer, and their places on the page."""

import io
import textwrap
from collections.abc import Callable, Sequence
from functools import partial
from typing import NamedTuple

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from surebound.pictures import domains, enclosure, plane
from surebound.pictures.style import VERBATIM, legible
from surebound.progress import Moment
from surebound.result import Result
from surebound.table import foremost, headline

_WIDTH, _DOTS = 7.0, 120  # inches, and dots to the inch
_TITLE_CHARACTERS, _TITLE_LINE = 92, 0.19


class Page(Figure):
    """Made without pyplot, so the user's backend and list of figures stay as they are."""

    def encoded(self, format: str) -> bytes:
        content = io.BytesIO()
        self.savefig(content, format=format, dpi=_DOTS)
        return content.getvalue()

    def _repr_png_(self) -> bytes:
        return self.encoded("png")


class _Row(NamedTuple):
    inches: float
    panels: Sequence[Callable[[Axes], None]]


def page_of(result: Result, axes: tuple[int, ...] | None, history: Sequence[Moment]) -> Page:
    title, rows = _title(result), _rows(result, axes, history)
    heights = [row.inches for row in rows]
    size = _WIDTH, sum(heights) + _TITLE_LINE * (len(title) + 1)
    page = Page(figsize=size, dpi=_DOTS, layout="constrained")
    page.suptitle("\n".join(title), x=0.015, ha="left", fontsize=9.5, **VERBATIM)
    if rows:
        strips = page.subfigures(len(rows), squeeze=False, height_ratios=heights)[:, 0]
        for strip, row in zip(strips, rows, strict=True):
            for place, draw in enumerate(row.panels, 1):
                draw(strip.add_subplot(1, len(row.panels), place))
    return page


def _title(result: Result) -> list[str]:
    facts = (
        legible(f"{label}: {phrase}" if label else f"    {phrase}")
        for label, phrase in headline(result)
        if label not in ("resolution", "note")
    )
    # Half a number would be another number.
    wrapper = textwrap.TextWrapper(
        _TITLE_CHARACTERS, break_long_words=False, break_on_hyphens=False
    )
    return [line for fact in facts for line in wrapper.wrap(fact)]


def _rows(result: Result, axes: tuple[int, ...] | None, history: Sequence[Moment]) -> list[_Row]:
    count, rows = len(result._declared), []
    if not count:
        return []
    has_boxes = result.inner is not None or len(result._outer) > 1
    if result.domains and (result.boxes or axes or (has_boxes and count > 1)):
        axes = axes or plane.default_axes(result)
        rows.append(_Row(4.6 if count > 1 else 2.2, [partial(plane.draw, result, axes)]))
    if not (result.boxes and count <= 2):  # or the plane has shown it all
        shown = foremost(result, count) if result.domains else domains.in_conflict(result)
        rows.append(_Row(0.9 + 0.27 * len(shown), [partial(domains.draw_bars, result, shown)]))
        if result.domains and len(shown) < count:
            rows.append(_Row(2.5, [partial(domains.draw_widths, result)]))
    if result.objective is not None:
        moments = [*history, (result.seconds, *result.objective)]
        if panels := enclosure.panels(moments):
            rows.append(_Row(2.4, panels))
    return rows
