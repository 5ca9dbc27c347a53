"""The patterns of the LP format. None backtracks, so a long row costs only its length."""

import re
from collections.abc import Iterator

# Groups are atomic, never possessive: Python before 3.11.5 matches possessive groups wrongly.
# Dashes and signs of multiplication are kept out of names, where they would pass unseen.
_NEVER = r"\s+\-*^<>=:\\\u2010-\u2015\u2212≤≥×·²³"
_INSIDE = rf"[^{_NEVER}]"
_PLAIN = rf"[^{_NEVER}\[(]*+"
_INDEX = r"\[[^\s\[\]\\]*+\]|\([^\s()\\]*+\)"  # may hold signs, as in x[-1]
NAME = rf"[^{_NEVER}0-9.,\[\]()/]{_PLAIN}(?>(?:(?:{_INDEX}|[\[(]){_PLAIN})*)"
LABEL = rf"(?>(?:{_INDEX}|{_INSIDE})+)"
NUMBER = r"(?:[0-9]++\.?+[0-9]*+|\.[0-9]++)(?>[eE][-+]?[0-9]++|)"
INFINITY = r"(?i:inf(?>inity|))"

_SECTIONS = {
    "minimize": r"min(?:imi[sz]e|imum)?",
    "maximize": r"max(?:imi[sz]e|imum)?",
    "unsupported": r"(?:lazy|general)[ \t]+constraints|user[ \t]+cuts|gencons|pwl(?:obj)?",
    "rows": r"subject[ \t]+to|such[ \t]+that|s\.t\.?|st\.?",
    "bounds": r"bounds?",
    "general": r"gen(?:erals?)?|int(?:egers?)?",
    "binary": r"bin(?:ary|aries)?",
    "semi": r"semi(?:-continuous|s)?",
    "sos": r"sos",
    "end": r"end",
}
_KEYWORD = "|".join(f"(?P<{kind}>{spellings})" for kind, spellings in _SECTIONS.items())
# What follows a name that only looks like a keyword.
_NO_NAME = rf"(?!{_INSIDE})(?![ \t]*+[:<>=])"
KEYWORDS = "|".join(_SECTIONS.values())
_ANY_HEADER = rf"(?i:{KEYWORDS}){_NO_NAME}"

_COMPARISON = r"((?><=|=<|>=|=>|==|[<>=]))"
_VALUE = rf"([-+]?+\s*+(?:{NUMBER}|{INFINITY}(?!{_INSIDE})))"
# No other keyword may follow on the line: in `x <= 10 bin` it would be a variable.
_FINISHED = rf"(?=[^\S\n]*+(?:\n|\Z)|\s++(?:{LABEL}[ \t]*+:|(?i:end)\s*+\Z))"
# A number is a constant if the next word is a label, or a keyword that starts a line.
_FACTOR = rf"(?:\s*+\*\s*+|[^\S\n]*+(?!\n)|\s++(?!{_ANY_HEADER})){NAME}(?![ \t]*+:)"
_TERM = rf"(?:{NUMBER}(?>{_FACTOR}|)|{NAME})"

HEADER = re.compile(rf"\s*+(?i:{_KEYWORD}){_NO_NAME}")
OPENING = re.compile(rf"\s*+(?i:{_KEYWORD})(?!{_INSIDE})(?:[ \t]*+:)?")
LABELLED = re.compile(rf"\s*+({LABEL})[ \t]*+:(?!:)")
SWITCH = re.compile(rf"\s*+({NAME})\s*+==?\s*+({NUMBER})\s*+->")
EXPRESSION = re.compile(rf"[-+\s]*+{_TERM}(?>(?:\s*+[-+][-+\s]*+{_TERM})*)")
# Splits a matched expression: the signs, the number and the name of each term.
TERMS = re.compile(rf"([-+\s]*+)(?=.)({NUMBER})?[\s*]*+({NAME})?")
LEFT_SIDE = re.compile(rf"\s*+{_VALUE}\s*+{_COMPARISON}(?!\s*+{_VALUE}{_FINISHED})")
RIGHT_SIDE = re.compile(rf"\s*+{_COMPARISON}\s*+{_VALUE}")
FINISHED = re.compile(_FINISHED)
# A row of constants and then another row, or one ranged row that breaks after a coefficient?
AMBIGUOUS = re.compile(rf"\s*+{_VALUE}\s*+{_COMPARISON}\s*+{_VALUE}(?=[^\S\n]*+\n){_FACTOR}")
FREE = re.compile(rf"\s*+({NAME})[ \t]++(?i:free)(?!{_INSIDE})")
BOUND = re.compile(rf"\s*+({NAME})\s*+{_COMPARISON}\s*+{_VALUE}(?!{_INSIDE})")
BOUNDS = re.compile(
    rf"\s*+{_VALUE}\s*+{_COMPARISON}\s*+({NAME})(?:\s*+{_COMPARISON}\s*+{_VALUE}(?!{_INSIDE}))?"
)
LISTED = re.compile(rf"\s*+({NAME})(?!\S)")
SPACE = re.compile(r"\s*+")


def comments(pattern: re.Pattern[bytes], text: bytes) -> Iterator[re.Match[bytes]]:
    """The matches that open a comment. One inside another, as in a model's name, is mere text."""
    for match in pattern.finditer(text):
        line_start = text.rfind(b"\n", 0, match.start()) + 1
        if text.find(b"\\", line_start) == match.start():
            yield match
