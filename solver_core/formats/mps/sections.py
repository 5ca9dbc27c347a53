"""Which lines of an MPS file belong to which section, and what the small sections say."""

import re
from dataclasses import dataclass

import numpy as np

from solver_core.formats.mps.words import Lines
from solver_core.formats.source import Source, quoted

_TITLED = ("NAME", "OBJSENSE", "OBJSENS", "OBJNAME")  # their value may share the header's line
_TABLES = ("ROWS", "COLUMNS", "RHS", "RANGES", "BOUNDS", "INDICATORS", "ENDATA")
_UNSUPPORTED = (
    *("QUADOBJ", "QMATRIX", "QSECTION", "QCMATRIX", "CSECTION", "SOS", "SETS"),
    *("LAZYCONS", "USERCUTS", "GENCONS", "PWLOBJ", "SCENARIOS"),
)
_HEADERS = _TITLED + _TABLES + _UNSUPPORTED
_MAXIMIZES = {
    sense + ending: sense == "MAX" for sense in ("MIN", "MAX") for ending in ("", "IMIZE", "IMISE")
}
_SENSE_COMMENT = re.compile(rb"^\*[ \t]*SENSE[ \t]*:[ \t]*MAX", re.IGNORECASE | re.MULTILINE)
# PuLP 3 writes 1.500000000000e+00, and PuLP 4 the same with a bare exponent: 1.500000000000e0.
_PULP_4_NUMBER = re.compile(rb"\s-?\d\.\d{12}e(?:\d|-[1-9]\s)")


@dataclass(frozen=True)
class Sections:
    name: str
    maximize: bool
    negated: bool  # the file holds minus the objective
    objective_name: Lines  # no line, or one whose last word names the objective's row
    rows: Lines
    columns: Lines
    rhs: Lines
    ranges: Lines
    bounds: Lines
    indicators: Lines


def split_sections(source: Source) -> Sections:
    lines = Lines.of(source)
    found = _sections(source, lines)

    def body(section: str) -> Lines:
        return found.get(section, lines[:0])[1:]

    for needed in ("ROWS", "COLUMNS"):
        if needed not in found:
            raise found["ENDATA"].field(0).error(0, f"the file has no {needed} section")
    name = ""
    if "NAME" in found:
        title = found["NAME"]
        title.expect(np.arange(len(title)) == 0, "a section")
        name = " ".join(title.strings(0)[1:])
    return Sections(
        name,
        *_sense(source, found),
        _value_line(found["OBJNAME"]) if "OBJNAME" in found else lines[:0],
        *map(body, _TABLES[:-1]),
    )


def _sections(source: Source, lines: Lines) -> dict[str, Lines]:
    """Each section with its header line."""
    leading = lines.field(0)
    alone = lines.counts == 1
    unindented = (leading.byte(-1) == ord("\n")) | (leading.offsets == 0)
    candidates = np.flatnonzero(alone | unindented | (np.arange(len(lines)) < len(_TITLED)))
    keywords = leading[candidates].keywords(_HEADERS)
    # Free MPS need not indent its data, and a set is often called RHS.
    is_table = (keywords >= len(_TITLED)) & (keywords < len(_TITLED + _TABLES))
    is_header = (keywords >= 0) & (alone[candidates] | ~is_table)

    starts: dict[str, int] = {}
    for line, keyword in zip(candidates[is_header].tolist(), keywords[is_header], strict=True):
        section = "OBJSENSE" if _HEADERS[keyword] == "OBJSENS" else _HEADERS[keyword]
        if section == "NAME" and "ROWS" in starts and "ENDATA" not in starts:
            continue  # a column of that name
        if section in _UNSUPPORTED:
            raise leading.error(line, f"the section {section} is not supported")
        if "ENDATA" in starts:
            raise leading.error(line, f"a {section} section follows ENDATA")
        if section in starts:
            raise leading.error(line, f"a second {section} section")
        starts[section] = line
    lines[:1].expect(np.array([0 in starts.values()])[: len(lines)], "NAME or ROWS")
    if "ENDATA" not in starts:
        last = leading.line(-1) if len(lines) else 1
        raise source.error(last, "the file ends without ENDATA: it may be cut short")

    ends = [*list(starts.values())[1:], len(lines)]
    found = {}
    for (section, start), end in zip(starts.items(), ends, strict=True):
        found[section] = lines[start:end]
        inside = slice(start + 1, end)
        if section == "ENDATA":
            leading[inside][:1].warn(np.array([end > start + 1]), "text after ENDATA is ignored")
        elif section in _TABLES:
            leading[inside].refuse(alone[inside] & unindented[inside], "unknown section {}")
    return found


def _value_line(section: Lines) -> Lines:
    """The line that ends in the single value of a one- or two-line section."""
    if section.counts.sum() != 2:
        raise section.field(0).error(0, f"{section.strings(0)[0]} takes exactly one word")
    return section[-1:]


def _sense(source: Source, found: dict[str, Lines]) -> tuple[bool, bool]:
    """Whether to maximize, and whether the objective is written negated."""
    if "OBJSENSE" in found:
        line = _value_line(found["OBJSENSE"])
        sense = line.strings(0)[-1]
        if sense.upper() not in _MAXIMIZES:
            raise line.field(0).error(0, f"OBJSENSE must be MIN or MAX, not {quoted(sense)}")
        return _MAXIMIZES[sense.upper()], False
    comment = _SENSE_COMMENT.search(source.text, 0, int(found["ROWS"][:1].field(0).offsets[0]))
    if not comment:
        return False, False
    negated = _PULP_4_NUMBER.search(source.text) is not None
    cause = "maximizing, as this comment says; other readers ignore it and minimize"
    if negated:
        cause = "maximizing minus this file's objective, since PuLP 4 writes the costs negated"
    source.warning(source.line_at(comment.start()), cause)
    return True, negated
