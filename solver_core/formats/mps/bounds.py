"""The BOUNDS section."""

import numpy as np

from solver_core.formats.large_bounds import READ_AS_FINITE, infinite_elsewhere
from solver_core.formats.mps.words import Lines, Words, in_first_set, repeats, replaced
from solver_core.model.arrays import Bools, Ints
from solver_core.model.numbers import Numbers
from solver_core.model.problem import DistinctNames, Variables

_KINDS = ("UP", "LO", "FX", "LI", "UI", "FR", "MI", "PL", "BV")
_UP, _LO, _FX, _LI, _UI, _FR, _MI, _PL, _BV = range(len(_KINDS))
_FORM = "a bound type, a set name, a column and a number"


def read_variables(lines: Lines, names: Words, marked: Bools) -> Variables:
    """`marked` tells which columns stand between integer markers."""
    if not len(lines) and not marked.any():
        zeros, infinite = np.zeros(len(names)), np.full(len(names), np.inf)
        lower, upper = Numbers.decimals(zeros), Numbers.decimals(infinite)
        return Variables(DistinctNames(names.strings()), lower, upper, marked)
    kinds, words, columns, values = _entries(lines, names)
    words.refuse(repeats(columns * np.int64(len(_KINDS)) + kinds), "this bound on {} is repeated")

    def of_kind(*wanted: int) -> Bools:
        return np.array([kind in wanted for kind in range(len(_KINDS))])[kinds]

    def named_by(entries: Bools) -> Bools:
        return np.bincount(columns[entries], minlength=len(names)) > 0

    def side(default: Numbers, sets: Bools, implied: Numbers) -> Numbers:
        entries = np.flatnonzero(sets)
        if not len(entries):
            return default
        numbers = values.where(kinds < _FR, implied).take(entries)
        last = ~repeats(columns[entries][::-1])[::-1]
        bounds = replaced(default, columns[entries[last]], numbers.take(np.flatnonzero(last)))
        overridden = bounds.take(columns[entries]).compare(numbers) != 0
        words[entries].warn(overridden, "a later line overrides this bound on {}")
        return bounds

    sets_lower, sets_upper = ~of_kind(_UP, _UI, _PL), ~of_kind(_LO, _LI, _MI)
    words.refuse(sets_lower & (values.values == np.inf), "the lower bound of {} is +infinity")
    words.refuse(sets_upper & (values.values == -np.inf), "the upper bound of {} is -infinity")

    words.warn(infinite_elsewhere(words.source, values), f"this bound on {{}} {READ_AS_FINITE}")

    binary = marked & ~named_by(sets_lower | sets_upper)
    names.warn(binary, "the integer column {} has no bounds, so it is read as [0, 1]")
    upper = side(
        Numbers.decimals(np.where(binary, 1.0, np.inf)),
        sets_upper,
        Numbers.decimals(np.where(kinds == _BV, 1.0, np.inf)),
    )
    freed = (upper.values < 0) & ~named_by(sets_lower)
    words.warn(
        freed[columns] & (values.values < 0),
        "{} has a negative upper bound and no lower bound, so its lower bound is -infinity",
    )
    lower = side(
        Numbers.decimals(np.where(freed, -np.inf, 0.0)),
        sets_lower,
        Numbers.decimals(np.where(kinds == _BV, 0.0, -np.inf)),
    )
    integer = marked | named_by(of_kind(_LI, _UI, _BV))
    return Variables(DistinctNames(names.strings()), lower, upper, integer)


def _entries(lines: Lines, names: Words) -> tuple[Ints, Words, Ints, Numbers]:
    """The type, column name, column and number (0 if it takes none) of each bound that counts."""
    kinds = lines.field(0).keywords(_KINDS)
    lines.field(0).refuse(kinds < 0, f"the bound type {{}} is not one of {', '.join(_KINDS)}")
    valued = kinds < _FR
    lines.expect((lines.counts >= 2 + valued) & (lines.counts <= 4), _FORM)
    named = lines.counts >= 3 + valued
    # "BV x 1" has no set name but a needless number; "BV set x" is the reverse.
    unclear = np.flatnonzero(~valued & (lines.counts == 3))
    if len(unclear):
        second, third = lines[unclear].field(1), lines[unclear].field(2)
        nameless = (third.find(names) < 0) & (second.find(names) >= 0)
        named[unclear[nameless]] = False
    if (needless := ~valued & (lines.counts == 3 + named)).any():
        lines[needless].field(2 + named[needless]).numbers(limiting=True)  # must still be a number

    kept = in_first_set(lines, named, 1, "BOUNDS")
    lines, kinds, valued, place = lines[kept], kinds[kept], valued[kept], 1 + named[kept]
    words = lines.field(place)
    columns = words.find(names)
    words.refuse(columns < 0, "the column {} is not in COLUMNS")
    given = lines[valued].field(place[valued] + 1).numbers(limiting=True)
    values = replaced(Numbers.decimals(np.zeros(len(lines))), np.flatnonzero(valued), given)
    return kinds, words, columns, values
