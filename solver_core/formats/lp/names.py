"""Names that other programs read in an LP file, to stand in for those that they do not."""

import re
from collections.abc import Sequence

from solver_core.formats.lp import syntax

_LONGEST = 255  # in CPLEX and GLPK
_STEM = 200  # leaves room for a prefix and a count
# CPLEX's characters without the slash, and letters of any script. Our reader refuses ² and ³.
_FOREIGN = re.compile(r"""[^\w!"#$%&(),.;?@`'{}|~]|[²³]""")
# A reader that tries strtod first takes `inflow` and `nanometres` for numbers.
_RESERVED = re.compile(
    rf"inf|nan|(?:{syntax.KEYWORDS}|free|subject|such|lazy|user|constraints)\Z", re.IGNORECASE
)
_BRACKETS = str.maketrans("[]", "()")


class PortableNames:
    """`spelt` has a different portable name for each one given: itself, wherever it can be."""

    def __init__(self, names: Sequence[str]) -> None:
        self.taken = set(names)
        self._counts: dict[str, int] = {}
        self.spelt = [name if _is_portable(name) else self.new(name) for name in names]

    def new(self, wanted: str) -> str:
        stem = _FOREIGN.sub("_", wanted.translate(_BRACKETS))
        stem = stem.encode()[:_STEM].decode(errors="ignore")
        name = stem = stem if _is_portable(stem) else f"_{stem}"
        while name in self.taken:
            self._counts[stem] = self._counts.get(stem, 1) + 1
            name = f"{stem}_{self._counts[stem]}"
        self.taken.add(name)
        return name


def _is_portable(name: str) -> bool:
    return (
        (name[:1].isalpha() or name[:1] == "_")
        and len(name.encode()) <= _LONGEST
        and not _FOREIGN.search(name)
        and not _RESERVED.match(name)
    )
