"""The words of a Minibex text, and a cursor over them."""

import re

from solver_core.formats.lookalikes import warn_of_lookalikes
from solver_core.formats.source import LineError, Source, quoted

END_OF_FILE = ""
BLOCKS = ("constants", "variables", "function", "minimize", "maximize", "constraints", "end")
KEYWORDS = frozenset((*BLOCKS, "for", "return", "in"))
_SPELLINGS = {"\N{MINUS SIGN}": "-", "≤": "<=", "≥": ">=", "==": "="}
_TOKEN = re.compile(
    r"""\n | //.* | /\*(?s:.*?)(?:\*/|\Z)
    | (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][-+\u2212]?[0-9]+)? | \#[0-9a-fA-F]{1,16}\b
    | [^\W\d][\w\u0300-\u036f]* | "(?:[^"\\\n]|\\.)*" | [<>=]= | -> | \S""",
    re.VERBOSE,
)


def is_name(token: str) -> bool:
    if token[:1] == '"':
        return len(token) > 1
    return (token[:1].isalpha() or token[:1] == "_") and token not in KEYWORDS


def is_number(token: str) -> bool:
    return "0" <= token[:1] <= "9" or (len(token) > 1 and token[0] in ".#")


class Tokens:
    """Keywords come in lower case. `next` is the token that has not been taken yet."""

    def __init__(self, source: Source) -> None:
        self.source = source
        self._tokens: list[str] = []
        self._lines: list[int] = []
        self._warned: set[str] = set()
        line = 1
        for token in _TOKEN.findall(source.text.decode()):
            if token == "\n":
                line += 1
            elif token.startswith("/*"):
                if not token[2:].endswith("*/"):
                    raise source.error(line, "this comment is never closed")
                line += token.count("\n")
            elif not token.startswith("//"):
                lower = token.lower()
                self._tokens.append(lower if lower in KEYWORDS else _SPELLINGS.get(token, token))
                self._lines.append(line)
        if not source.text.isascii():
            self._warn_of_lookalikes()
        self._tokens.append(END_OF_FILE)
        self._lines.append(self._lines[-1] if self._lines else 1)
        self._at = 0
        self.next = self._tokens[0]

    @property
    def line(self) -> int:
        return self._lines[self._at]

    def peek(self, ahead: int) -> str:
        return self._tokens[min(self._at + ahead, len(self._tokens) - 1)]

    def take(self) -> str:
        token = self.next
        if token != END_OF_FILE:
            self._at += 1
            self.next = self._tokens[self._at]
        return token

    def accept(self, token: str) -> bool:
        return self.next == token and bool(self.take())

    def expect(self, token: str) -> None:
        if not self.accept(token):
            raise self.unexpected(quoted(token))

    def name(self) -> str:
        if not is_name(self.next):
            raise self.unexpected("a name")
        return self.take()

    def unexpected(self, wanted: str) -> LineError:
        if self.next == END_OF_FILE:
            cause = f"expected {wanted}, but the file ends: it may be cut short"
            return self.source.error(self.line, cause)
        before = self.peek(-1)
        cause = f"expected {wanted}{f' after {quoted(before)}' if before else ''}"
        cause += f", found {quoted(self.next)}"
        if self.next == "," and is_number(before) and is_number(self.peek(1)):
            cause += ": write decimals with a point"
        elif self.next == before == "*":
            cause += ": write powers with ^"
        # What is missing at the end of a statement belongs to that statement's line.
        return self.source.error(self._lines[self._at - (wanted == "';'")], cause)

    def _warn_of_lookalikes(self) -> None:
        words = list(filter(is_name, dict.fromkeys(self._tokens)))
        names = [word.strip('"') for word in words]
        warn_of_lookalikes(
            self.source, "name", names, lambda at: self._lines[self._tokens.index(words[at])]
        )

    def warn(self, line: int, cause: str) -> None:
        """Each cause is told once, at its first line."""
        if cause not in self._warned:
            self._warned.add(cause)
            self.source.warning(line, cause)
