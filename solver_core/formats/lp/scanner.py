"""Walks through an LP text, and notes its rows, bounds and integers as they are spelt."""

import re
from bisect import bisect_right
from dataclasses import dataclass, field

from solver_core.formats.lp import syntax
from solver_core.formats.source import LineError, Source, quoted

_COMMENT = re.compile(r"\\.*")
_SPELLINGS = {"\N{MINUS SIGN}": "-", "≤": "<=", "≥": ">="}
_COMPARISON = re.compile(r"\s*[<>=]+")
_SIGN = re.compile(r"[ \t]*[-+]")
_REFUSED = {
    "semi": "semi-continuous variables are not supported",
    "sos": "SOS constraints are not supported",
}
_CAUSES = (  # by the text at which reading stopped
    (re.compile(r"[-+\s]*(?:[0-9.]+\s*)?\[|[*^²]"), "quadratic terms are not supported"),
    (re.compile(r"<?->|<-"), "an indicator row must start with `name = 0 ->` or `name = 1 ->`"),
    (re.compile(r"(?:[sS][12]\s*)?::"), _REFUSED["sos"]),
    (re.compile(r"(?:.*[0-9])?,[0-9]"), "write decimals with a point, and no separators"),
)


@dataclass
class Sides:
    """Entry i bounds `owners[i]`. A later entry overrides an earlier one."""

    owners: list[int] = field(default_factory=list)
    values: list[str] = field(default_factory=list)
    offsets: list[int] = field(default_factory=list)

    def add(self, owner: int, value: str, offset: int) -> None:
        self.owners.append(owner)
        self.values.append("".join(value.split()))
        self.offsets.append(offset)

    def last_offset(self, owner: int) -> int:
        return self.offsets[-1 - self.owners[::-1].index(owner)]


class Columns(dict[str | None, int]):
    """Numbers the variables as they appear. A constant term has the name None and column -1."""

    def __missing__(self, name: str) -> int:
        self[name] = len(self) - 1
        return self[name]


class Scanner:
    """Row 0 is the objective. Pairs of sides are the lower, then the upper."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self.text = _COMMENT.sub("", source.text.decode())
        for odd, plain in _SPELLINGS.items():
            self.text = self.text.replace(odd, plain)
        self.maximize: bool | None = None
        self.variables = Columns({None: -1})
        self.labels: list[str | None] = []
        self.row_offsets: list[int] = []
        self.row_ends: list[int] = []  # in the three lists of terms
        self.signs: list[str] = []
        self.coefficients: list[str | None] = []
        self.columns: list[int] = []
        self.row_sides, self.bounds = (Sides(), Sides()), (Sides(), Sides())
        self.general: dict[int, int] = {}  # the offset at which each column is listed
        self.binary: dict[int, int] = {}
        self.switches: dict[int, tuple[int, bool]] = {}  # by row: a column, and its value
        self.kept_uppers: dict[int, int] = {}  # the offset of each `free` that follows `x <= 5`
        self._has_arrows = "->" in self.text
        self._at = 0

    def scan(self) -> None:
        header = self._objective()
        while (section := header.lastgroup or "") != "end":
            self._at = header.end()
            if section == "rows":
                header = self._rows()
            elif section == "bounds":
                header = self._bounds()
            elif section in ("general", "binary"):
                header = self._list(header, self.general if section == "general" else self.binary)
            elif section in _REFUSED:  # HiGHS writes these headers over nothing
                if not (following := self._header()):
                    raise self.error(self._at, _REFUSED[section])
                header = following
            elif section == "unsupported":
                cause = f"the section {quoted(header[section])} is not supported"
                raise self.error(header.start(), cause)
            else:
                raise self.error(header.start(), "the one objective must come first")
        if self.text[header.end() :].strip():
            raise self.error(header.end(), "text follows End")

    def line(self, offset: int) -> int:
        """The line of the first word from this offset on, or else of the last word."""
        return self.text.count("\n", 0, min(self._word(offset), len(self.text.rstrip()))) + 1

    def error(self, offset: int, cause: str) -> LineError:
        return self.source.error(self.line(offset), cause)

    def first_offset(self, column: int) -> int:
        """The start of the first row, bound or entry of a list that names the variable."""
        found = [listed[column] for listed in (self.general, self.binary) if column in listed]
        found += [
            side.offsets[side.owners.index(column)] for side in self.bounds if column in side.owners
        ]
        found += [self.row_offsets[row] for row, (by, _) in self.switches.items() if by == column]
        if column in self.columns:
            found.append(self.row_offsets[bisect_right(self.row_ends, self.columns.index(column))])
        return min(found)

    def _word(self, offset: int) -> int:
        space = syntax.SPACE.match(self.text, offset)
        return space.end() if space else offset

    def _take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        if match := pattern.match(self.text, self._at):
            self._at = match.end()
        return match

    def _header(self) -> re.Match[str] | None:
        return syntax.HEADER.match(self.text, self._at)

    def _unexpected(self, wanted: str) -> LineError:
        start = self._word(self._at)
        found = self.text[start : start + 200].partition("\n")[0].strip()
        if not found:
            return self.error(start, "the file ends without End: it may be cut short")
        for pattern, cause in _CAUSES:
            if pattern.match(self.text, start, start + 200):
                return self.error(start, f"{cause}: found {quoted(found)}")
        return self.error(start, f"expected {wanted}, found {quoted(found)}")

    def _objective(self) -> re.Match[str]:
        opening = syntax.OPENING.match(self.text)
        if not opening or opening.lastgroup not in ("minimize", "maximize", "rows"):
            raise self._unexpected("Minimize, Maximize or Subject To")
        if opening.lastgroup == "rows":
            self._label()
            self.labels[0], self.row_ends = None, [0]
            return opening
        self.maximize, self._at = opening.lastgroup == "maximize", opening.end()
        self._label()
        header = self._header()
        if header and "\n" in header[0] and not self._starts_a_sum(header, "rows", "bounds"):
            self.row_ends.append(0)
        else:
            self._expression()
        header = syntax.OPENING.match(self.text, self._at)
        if not header:
            raise self._unexpected("+, - or Subject To")
        return header

    def _starts_a_sum(self, header: re.Match[str], *exempt: str) -> bool:
        """Whether a keyword is a variable, as in `bin + x`. Some sections may open with a sign."""
        return header.lastgroup not in exempt and bool(_SIGN.match(self.text, header.end()))

    def _label(self) -> None:
        self.row_offsets.append(self._at)
        label = self._take(syntax.LABELLED)
        self.labels.append(label[1] if label else None)

    def _expression(self) -> None:
        if expression := self._take(syntax.EXPRESSION):
            parts = syntax.TERMS.split(expression[0])
            self.signs += parts[1::4]
            self.coefficients += parts[2::4]
            self.columns += map(self.variables.__getitem__, parts[3::4])
        self.row_ends.append(len(self.columns))

    def _rows(self) -> re.Match[str]:
        while not (header := self._header()) or self._starts_a_sum(header, "bounds"):
            row, start = len(self.labels), self._at
            self._label()
            if self._has_arrows and (switch := self._take(syntax.SWITCH)):
                if not re.fullmatch(r"[01](\.0*)?", switch[2]):
                    raise self.error(start, f"an indicator is 0 or 1, not {quoted(switch[2])}")
                self.switches[row] = self.variables[switch[1]], switch[2][0] == "1"
            if syntax.AMBIGUOUS.match(self.text, self._at):
                raise self.error(start, "join the next line to this one, or give it a label")
            left = self._take(syntax.LEFT_SIDE)
            self._expression()
            right = self._take(syntax.RIGHT_SIDE)
            if not left and not right:
                if comparison := _COMPARISON.match(self.text, self._at):
                    self._at = comparison.end()
                raise self._unexpected("a number" if comparison else "+, -, <=, >= or =")
            if not syntax.FINISHED.match(self.text, self._at):
                raise self._unexpected("the end of the row (variables belong on the left)")
            before = (left[1], left[2]) if left else None
            self._confine(
                self.row_sides, row, start, before, (right[2], right[1]) if right else None
            )
        return header

    def _bounds(self) -> re.Match[str]:
        capped = None  # the variable to which the last statement gave only an upper bound
        while True:
            start = self._at
            after: tuple[str, str] | None
            if match := self._take(syntax.BOUND):
                name, before, after = match[1], None, (match[3], match[2])
            elif match := self._take(syntax.BOUNDS):
                name, before = match[3], (match[1], match[2])
                after = (match[5], match[4]) if match[4] else None
            elif match := self._take(syntax.FREE):
                name, before, after = match[1], ("-inf", "<"), ("inf", "<")
                if name == capped:  # CBC's way to write (-inf, 5]
                    after = None
                    self.kept_uppers[self.variables[name]] = start
            elif (header := self._header()) and ("\n" in header[0] or header.lastgroup == "end"):
                return header
            else:
                raise self._unexpected("a bound such as 0 <= x <= 5, x >= 1 or x free")
            self._confine(self.bounds, self.variables[name], start, before, after)
            capped = name if not before and after and "<" in after[1] else None

    def _confine(
        self,
        sides: tuple[Sides, Sides],
        owner: int,
        offset: int,
        before: tuple[str, str] | None,
        after: tuple[str, str] | None,
    ) -> None:
        """`before` and `after` are the value and the comparison on each side of the owner."""
        if before and after and {before[1].strip("="), after[1].strip("=")} not in ({"<"}, {">"}):
            raise self.error(offset, "a range needs <= on both sides, or >= on both")
        for given, at_most, at_least in ((before, ">", "<"), (after, "<", ">")):
            if given and at_most not in given[1]:
                sides[0].add(owner, given[0], offset)
            if given and at_least not in given[1]:
                sides[1].add(owner, given[0], offset)

    def _list(self, opening: re.Match[str], listed: dict[int, int]) -> re.Match[str]:
        while not (header := self._header()) or self._is_listed_name(header, opening):
            if not (name := self._take(syntax.LISTED)):
                raise self._unexpected("a variable's name")
            listed[self.variables[name[1]]] = name.start()
        return header

    def _is_listed_name(self, header: re.Match[str], opening: re.Match[str]) -> bool:
        """Where a variable is spelt like a keyword, only the layout tells them apart."""
        word, title = header[0].strip(), opening[0].strip()
        if word not in self.variables:
            return False
        if "\n" not in header[0] or _indent(header) > _indent(opening):
            return True
        if header.lastgroup == "end":
            return self._word(header.end()) < len(self.text)
        # PuLP indents nothing, and starts its headers with a capital.
        is_name = title.istitle() and not word.istitle()
        cause = f"{quoted(word)} is read as the {'variable' if is_name else 'keyword'} of that name"
        self.source.warning(self.line(header.start()), cause)
        return is_name


def _indent(header: re.Match[str]) -> int:
    last_line = header[0].rpartition("\n")[2]
    return len(last_line) - len(last_line.lstrip())
