"""Names that differ, though a person who reads the file cannot see it."""

import unicodedata
from collections.abc import Callable, Sequence

from solver_core.formats.source import Source, more_like_it, quoted
from solver_core.formats.version import written_by_us

# Only characters that are drawn alike: a model may well use both alpha and a, or rho and p.
_DRAWN_AS = (
    # Cyrillic
    ("\u0430\u0441\u0501\u0435\u04bb\u0456\u0458\u04cf", "acdehijl"),
    ("\u043e\u0440\u051b\u0455\u0475\u051d\u0445\u0443\u04af", "opqsvwxyy"),
    ("\u0410\u0412\u0421\u0415\u041d\u0406\u04c0\u0408\u041a\u041c", "ABCEHIIJKM"),
    ("\u041e\u0420\u051a\u0405\u0422\u051c\u0425\u0423\u04ae", "OPQSTWXYY"),
    ("\u0413\u041f\u0424\u043a\u0444", "\u0393\u03a0\u03a6\u03ba\u03c6"),
    # Greek
    ("\u0391\u0392\u0395\u0397\u0399\u039a\u039c\u039d", "ABEHIKMN"),
    ("\u039f\u03a1\u03a4\u03a7\u03a5\u0396\u03f3\u03bf\u03bd", "OPTXYZjov"),
    # Armenian, and rare Latin letters
    ("\u0570\u0578\u0585\u057d\u0555\u054f\u0251\u0261", "hnouOSag"),
    # Dashes, quotes, slashes, and the signs of increment and summation
    ("\u2010\u2012\u2013\u2014\u2212\u2018\u2019\u02bc\u2032", "-----''''"),
    ("\u201c\u201d\u2044\u2215\u2206\u2211", '""//\u0394\u03a3'),
)
_PLAIN = {odd: plain for pair in _DRAWN_AS for odd, plain in zip(*pair, strict=True)}
# Drawn as nothing, though Unicode counts them as neither controls nor formats.
_BLANK = frozenset(
    map(chr, (0x34F, 0x115F, 0x1160, 0x17B4, 0x17B5, 0x2800, *range(0x180B, 0x1810)))
) | frozenset(map(chr, (*range(0xFE00, 0xFE10), *range(0xE0100, 0xE01F0))))


def warn_of_lookalikes(
    source: Source, kind: str, names: Sequence[str], line_of: Callable[[int], int]
) -> None:
    """One warning for all pairs. `line_of` gives the line on which a name first stands."""
    # The names in our own files come from a model, and not from a slip in typing the file.
    if _is_plain("".join(names)) or written_by_us(source):
        return
    first: dict[str, str] = {}
    pairs: dict[str, tuple[int, str]] = {}
    for index, name in enumerate(names):
        if (earlier := first.setdefault(_skeleton(name), name)) != name:
            pairs.setdefault(name, (index, earlier))
    if pairs:
        name, (index, earlier) = next(iter(pairs.items()))
        cause = f"{_escaped(name)} looks like {_escaped(earlier)}, but is another {kind}"
        source.warning(line_of(index), cause + more_like_it(len(pairs)))


def _is_plain(text: str) -> bool:
    return text.isascii() and text.isprintable()


def _skeleton(name: str) -> str:
    """Equal for names that look alike."""
    if _is_plain(name):
        return name
    visible = (
        _PLAIN.get(character, character)
        for character in unicodedata.normalize("NFKD", name)
        if character not in _BLANK and unicodedata.category(character) not in ("Cc", "Cf")
    )
    return unicodedata.normalize("NFD", "".join(visible))


def _escaped(name: str) -> str:
    return quoted(name).encode("ascii", "backslashreplace").decode()
