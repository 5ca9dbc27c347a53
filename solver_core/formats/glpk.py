"""GLPK's two conventions for the objective's constant."""

import re
from fractions import Fraction

from solver_core.formats.literals import OUT_OF_RANGE, exact_decimal
from solver_core.formats.lp.syntax import comments
from solver_core.formats.source import Source, quoted
from solver_core.model.errors import InputError
from solver_core.model.numbers import representable

_OPENING_COMMENTS = re.compile(rb"(?>(?:\s|\*.*)*)")
_SIGNATURE = [
    re.compile(rb"^[ \t]*\*[ \t]*" + line, re.IGNORECASE | re.MULTILINE)
    for line in (rb"Class:[ \t]*(?:LP|MIP)\b", rb"Format:[ \t]*(?:Free|Fixed)[ \t]+MPS\b")
]
_CONSTANT = re.compile(rb"\\\*[ \t]*(?i:constant[ \t]+term)[ \t]*=([^*\n]*)\*\\.*")


def signed_mps(source: Source) -> bool:
    """Whether GLPK wrote the file, so that the RHS of the objective is plus the constant."""
    opening = _OPENING_COMMENTS.match(source.text)
    return opening is not None and all(line.search(opening[0]) for line in _SIGNATURE)


def commented_constant(source: Source) -> tuple[Fraction, int] | None:
    """The constant that GLPK's LP writer leaves in a comment, and the comment's line."""
    comment = next(comments(_CONSTANT, source.text), None)
    if not comment:
        return None
    line, word = source.line_at(comment.start()), comment[1].decode().strip()
    try:
        constant = exact_decimal(word, source.limits)
    except InputError as error:
        raise source.error(line, f"the objective's constant {error}") from None
    if not representable(constant):
        raise source.error(line, f"{quoted(word)} {OUT_OF_RANGE}")
    return constant, line
