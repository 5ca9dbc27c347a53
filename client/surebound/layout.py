"""Rows of text laid out for a terminal of any width and encoding, or as HTML."""

import html
import sys
import textwrap
from collections.abc import Iterable, Iterator, Sequence
from typing import NamedTuple

from surebound.text import width

_GAP = "  "


class Facts(NamedTuple):
    """Each row is a label and a phrase."""

    rows: Sequence[tuple[str, str]]


class Grid(NamedTuple):
    """The first row is the heading, and the first column names each row."""

    rows: Sequence[Sequence[str]]
    right: tuple[int, ...]  # the columns that are aligned to the right
    remarks: Sequence[str] = ()


Section = Facts | Grid


def as_text(
    sections: Iterable[Section], columns: int | None = None, encoding: str = "utf-8"
) -> str:
    """No number is ever cut to fit: phrases wrap, and a wide grid continues below."""
    room = columns or sys.maxsize
    blocks: list[list[str]] = []
    for section in sections:
        # Escaped here, since escapes made by the stream would spoil the alignment.
        rows = [
            [cell.encode(encoding, "backslashreplace").decode(encoding) for cell in row]
            for row in section.rows
        ]
        if isinstance(section, Grid):
            blocks += _grid(rows, section.right, room)
            blocks[-1] += [line for remark in section.remarks for line in _wrapped(remark, room)]
        elif rows:
            blocks.append(list(_facts(rows, room)))
    return "\n\n".join("\n".join(block) for block in blocks)


def as_html(sections: Iterable[Section]) -> str:
    def row(cells: Sequence[str], is_heading: bool, right: tuple[int, ...]) -> str:
        tags = ["th" if is_heading or place == 0 else "td" for place in range(len(cells))]
        sides = ["right" if place in right else "left" for place in range(len(cells))]
        parts = (
            f'<{tag} style="text-align:{side}">{_escaped(cell)}</{tag}>'
            for tag, side, cell in zip(tags, sides, cells, strict=True)
        )
        return f"<tr>{''.join(parts)}</tr>"

    parts = []
    for section in sections:
        if isinstance(section, Grid):
            head = row(section.rows[0], True, section.right)
            body = "".join(row(cells, False, section.right) for cells in section.rows[1:])
            parts.append(f"<table><thead>{head}</thead><tbody>{body}</tbody></table>")
            parts += [f"<p>{_escaped(remark)}</p>" for remark in section.remarks]
        else:
            parts.append(f"<table>{''.join(row(pair, False, ()) for pair in section.rows)}</table>")
    return f'<div class="tex2jax_ignore mathjax_ignore">{"".join(parts)}</div>'


def _escaped(text: str) -> str:
    """A notebook reads $...$ as mathematics, unless the signs stand in separate elements."""
    return html.escape(text).replace("$", "<span>$</span>")


def _facts(rows: Sequence[Sequence[str]], room: int) -> Iterator[str]:
    indent = max(width(label) for label, _ in rows) + len(_GAP)
    for label, phrase in rows:
        for line in _wrapped(phrase, max(room - indent, room // 2, 1)):
            yield label + " " * (indent - width(label)) + line
            label = ""


def _wrapped(phrase: str, room: int) -> list[str]:
    if len(phrase) <= room:
        return [phrase]
    return textwrap.wrap(phrase, room, break_long_words=False, break_on_hyphens=False)


def _grid(rows: list[list[str]], right: tuple[int, ...], room: int) -> Iterator[list[str]]:
    widths = [max(map(width, column)) for column in zip(*rows, strict=True)]

    def line(row: Sequence[str], places: list[int]) -> str:
        padded = ((" " * (widths[k] - width(row[k])), row[k], k in right) for k in places)
        return _GAP.join(pad + cell if flip else cell + pad for pad, cell, flip in padded).rstrip()

    places, used = [0], widths[0]
    for place in range(1, len(widths)):
        if used + len(_GAP) + widths[place] > room and len(places) > 1:
            yield [line(row, places) for row in rows]
            places, used = [0], widths[0]
        places.append(place)
        used += len(_GAP) + widths[place]
    yield [line(row, places) for row in rows]
