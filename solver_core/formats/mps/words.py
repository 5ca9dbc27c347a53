"""An MPS text as arrays of words, each known by its offset."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from solver_core.formats.literals import OUT_OF_RANGE, exact_decimal
from solver_core.formats.source import LineError, Source, more_like_it, quoted
from solver_core.model.arrays import Bools, Ints
from solver_core.model.errors import InputError
from solver_core.model.numbers import Numbers, representable
from solver_core.model.side_table import SideTable
from solver_core.native import _mps

INNER_SPACE = "\0"  # stands for a space inside a fixed-column name; no decoded text holds it

INFINITE_FROM = 10**30
_INFINITY = re.compile(r"([-+]?)inf(inity)?", re.IGNORECASE)


@dataclass(frozen=True, eq=False)
class Words:
    source: Source
    offsets: NDArray[np.uint32]

    def __len__(self) -> int:
        return len(self.offsets)

    def __getitem__(self, which: Ints | Bools | slice) -> Words:
        return Words(self.source, np.ascontiguousarray(self.offsets[which]))

    def strings(self) -> list[str]:
        strings = _mps.strings(self.source.text, self.offsets)
        if INNER_SPACE in "".join(strings):
            return [string.replace(INNER_SPACE, " ") for string in strings]
        return strings

    def string(self, index: int) -> str:
        return self[index : index + 1].strings()[0]

    def byte(self, shift: int) -> NDArray[np.uint8]:
        """The byte that stands `shift` places after the start of each word."""
        text = np.frombuffer(self.source.text, dtype=np.uint8)
        return text.take(self.offsets.astype(np.int64) + shift, mode="clip")

    def distinct(self) -> tuple[Ints, Words]:
        """A code for each word, and the first word that has each code."""
        codes, firsts = _mps.distinct(self.source.text, self.offsets)
        return codes, self[firsts]

    def find(self, declared: Words) -> Ints:
        """The place of each word among the declared ones, which all differ; or -1."""
        both = np.concatenate([declared.offsets, self.offsets])
        places = _mps.distinct(self.source.text, both)[0][len(declared) :]
        places[places >= len(declared)] = -1
        return places

    def keywords(self, known: Sequence[str]) -> Ints:
        """The place of each word, in any letter case, among the keywords; or -1."""
        codes, spellings = self.distinct()
        place = {keyword: index for index, keyword in enumerate(known)}
        places = [place.get(spelling.upper(), -1) for spelling in spellings.strings()]
        return np.array(places, dtype=np.int8)[codes]

    def numbers(self, *, limiting: bool = False) -> Numbers:
        """Exact values. In a limit (a bound, a right-hand side, a range), 1e30 is infinite."""
        longer = np.zeros(len(self), dtype=bool)
        values = _mps.decimals(self.source.text, self.offsets, longer)
        if limiting:
            huge = np.abs(values) >= float(INFINITE_FROM)
            values[huge] *= np.where(longer[huge], np.nan, np.inf)  # a longer one may round up
            longer &= ~huge
        usual = Numbers(values, np.isfinite(values) & ~longer, self._fractions(longer))
        unusual = np.flatnonzero(np.isnan(values))
        if not len(unusual):
            return usual
        codes, spellings = self[unusual].distinct()
        exact = []
        for index, spelling in enumerate(spellings.strings()):
            try:
                exact.append(self._number(spelling, limiting))
            except InputError as error:
                raise spellings.error(index, str(error)) from None
        return replaced(usual, unusual, Numbers.of(exact).take(codes))

    def _fractions(self, which: Bools) -> Mapping[int, Fraction]:
        """The values of some words, which are known to be decimals of modest size."""
        if not which.any():
            return {}
        words = _mps.strings(self.source.text, self.offsets[which])
        if "d" in (text := " ".join(words)) or "D" in text:  # Fortran's exponents
            words = text.lower().replace("d", "e").split()
        return SideTable(
            np.flatnonzero(which), np.fromiter(map(Decimal, words), object, len(words))
        )

    def _number(self, word: str, limiting: bool) -> Fraction | float:
        if infinity := _INFINITY.fullmatch(word):
            if not limiting:
                raise InputError("a coefficient cannot be infinite")
            return -math.inf if infinity[1] == "-" else math.inf
        number = exact_decimal(word, self.source.limits)
        if limiting and abs(number) >= INFINITE_FROM:
            return math.inf if number > 0 else -math.inf
        if not representable(number):
            raise InputError(f"{quoted(word)} {OUT_OF_RANGE}")
        return number

    def line(self, index: int) -> int:
        return self.source.line_at(int(self.offsets[index]))

    def error(self, index: int, cause: str) -> LineError:
        return self.source.error(self.line(index), cause)

    def refuse(self, wrong: Bools, cause: str) -> None:
        """Raise at the first wrong word, which takes the place of `{}` in the cause."""
        if wrong.any():
            index = int(wrong.argmax())
            raise self.error(index, cause.format(quoted(self.string(index))))

    def warn(self, doubtful: Bools, cause: str) -> None:
        """One warning, at the first doubtful word, for all of them."""
        if count := np.count_nonzero(doubtful):
            index = int(doubtful.argmax())
            others = more_like_it(int(count))
            self.source.warning(self.line(index), cause.format(quoted(self.string(index))) + others)


@dataclass(frozen=True, eq=False)
class Lines:
    """Line i has `counts[i]` of the words, from `firsts[i]` on."""

    words: Words
    firsts: Ints
    counts: Ints

    @staticmethod
    def of(source: Source) -> Lines:
        offsets, starts = _mps.split(source.text)
        return Lines(Words(source, offsets), starts[:-1], np.diff(starts))

    def __len__(self) -> int:
        return len(self.firsts)

    def __getitem__(self, which: Ints | Bools | slice) -> Lines:
        return Lines(self.words, self.firsts[which], self.counts[which])

    def field(self, place: int | Ints) -> Words:
        return self.words[self.firsts + place]

    def strings(self, line: int) -> list[str]:
        return self.words[self.firsts[line] : self.firsts[line] + self.counts[line]].strings()

    def expect(self, fitting: Bools, form: str) -> None:
        if not fitting.all():
            line = int(fitting.argmin())
            found = quoted(" ".join(self.strings(line)))
            raise self.field(0).error(line, f"expected {form}, found {found}")

    def pairs(self) -> tuple[Ints, Words, Words]:
        """For the one or two (row, number) pairs that end each line: the line, row and number."""
        lines = np.repeat(np.arange(len(self), dtype=np.int32), self.counts >> 1)
        places = (self.firsts + (self.counts & 1))[lines]
        places[1:][lines[1:] == lines[:-1]] += 2
        return lines, self.words[places], self.words[places + 1]


def replaced(numbers: Numbers, places: Ints, others: Numbers) -> Numbers:
    """A copy of the numbers with `others` at the places, which all differ."""
    values, decimal = numbers.values.copy(), numbers.decimal.copy()
    values[places], decimal[places] = others.values, others.decimal
    if not (numbers.table or others.table):
        return Numbers(values, decimal)
    own, theirs = numbers.side_table, others.side_table
    own = own.moved(np.where(np.isin(own.places, places), -1, own.places))
    return Numbers(values, decimal, SideTable.join([own, theirs.moved(places[theirs.places])]))


def repeats(keys: Ints) -> Bools:
    """Whether each key has occurred before."""
    order = np.argsort(keys, kind="stable")
    repeated = np.zeros(len(keys), dtype=bool)
    repeated[order[1:]] = keys[order[1:]] == keys[order[:-1]]
    return repeated


def in_first_set(lines: Lines, named: Bools, place: int, section: str) -> Bools:
    """The lines of a section's first set. One with no set name continues the set before it."""
    codes, names = lines[named].field(place).distinct()
    nameless_first = len(lines) > 0 and not named[0]
    later = np.arange(len(names)) + nameless_first > 0
    names.warn(later, f"only the first {section} set counts, so {{}} is ignored")
    first: Bools = ~np.append(False, later[codes])[np.cumsum(named)]
    return first
