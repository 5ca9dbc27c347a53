"""Seeded model files for the fuzzer: written from each format's grammar, and then spoiled."""

import bz2
import gzip
import re
from random import Random

from support.mutations import spoil_bytes


def _words(text: str) -> list[str]:
    return text.split()


_PLAIN = _words("0 1 1 2 3 5 10 0.1 0.5 2.5 7.25 1e3 1e-3")
_EDGES = _words("""1e308 1.7976931348623157e308 1.7976931348623157e308 1e-308 5e-324 1e30 9.99e29
1e20 1e154 1e-162 1e300 1e-300 2147483647 2147483648 4294967296 9007199254740993
9223372036854775808 0.30000000000000004 0.99999999999999999999999 1.00000000000000000000001""")
_EXTREME = [
    *_EDGES,
    *_words("1.7976931348623158e308 1e309 4.9406564584124655e-324 3e-324 1e-400 0e9999 00.0 .5 1."),
    "1e" + "9" * 20,
    "0." + "3" * 1190,
    "1." + "0" * 1190 + "1e-320",
    "9" * 5000,
]
_JUNK = [
    *_words("""( ) [ ] : ; , ' " ^ * / - + = < -> <- \\ /* */ // $ # nan inf oo pi − é ٣ ² İ 1_0 1,5
    1e 1D2 #7ff8000000000000 #7ff0000000000000 #1 "\\ud800" "\\u0000" "" "c1" "x.upper" end"""),
    *"\n\t\r\x0b\x0c\x1a\x1b\x1c\x85\xa0\u2028\ufeff",
]
_UNARY = _words("""sqrt sqr exp ln abs sign floor ceil sin cos tan asin acos atan sinh cosh tanh
asinh acosh atanh -""")

# A <rule> stands for one of its choices, and a <rule*> for up to four of them.
_GRAMMAR = {
    "mps": [
        "NAME m\n<sense>ROWS\n N obj\n <kind> r1\n <kind> r2\n <kind> r3\nCOLUMNS\n"
        " x obj <s> r1 <s>\n x r2 <s>\n<marked> z r3 <s> obj <s>\n"
        "RHS\n rhs r1 <s> r2 <s>\n<constant><ranges>BOUNDS\n<bound*><indicator>ENDATA\n",
        "NAME          m\nROWS\n N  obj\n <kind>  r 1\nCOLUMNS\n"
        "    x 1       obj       1.5            r 1       <n>\n"
        "    y         obj       -1\n              r 1       <s>\n"
        "RHS\n              r 1       <s>\nBOUNDS\n UP bnd       x 1       <s>\nENDATA\n",
    ],
    "sense": ["", "", "OBJSENSE\n MAX\n", "OBJSENSE MIN\n", "*SENSE:Maximize\n", "OBJNAME obj\n"],
    "kind": list("LLGGEN"),
    "marked": [
        " y r1 <s> r3 <s>\n",
        " m 'MARKER' 'INTORG'\n y r1 <s> obj <s>\n m 'MARKER' 'INTEND'\n",
    ],
    "constant": ["", " rhs obj <s>\n", " other r3 <end>\n", " r3 <end> $ note\n"],
    "ranges": ["", "RANGES\n rng r1 <end> r2 <s>\n", "RANGES\n rng r3 <end>\n"],
    "bound": [" <valued> b <v> <end>\n", " <valued> b <v> <s>\n", " <bare> b <v>\n"],
    "valued": _words("UP UP LO FX LI UI"),
    "bare": _words("FR MI PL BV"),
    "indicator": ["", "", "", " BV b y\nINDICATORS\n IF r<i> y <bit>\n"],
    "lp": [
        "<goal>\n obj: <sum>\nSubject To\n<row*>Bounds\n<limit*><whole>End\n",
        "\\ Problem name: p\nst\n<row*><whole>end",
    ],
    "goal": ["minimize", "maximize"],
    "sum": ["<s> <v><term*>", "<v><term*>"],
    "term": [" + <n> <v>", " - <n> <v>", " + <v>", "\n - <n> x[<i>]", " + <n>"],
    "row": [
        " <sum> <is> <s>\n",
        " <sum> <is> <s>\n",
        " c<n>: <sum> <is> <end>\n",
        " <end> <= <sum> <= <end>\n",
        " b = <bit> -> <sum> <is> <s>\n",
    ],
    "limit": [" <v> <is> <end>\n", " <end> <= <v> <= <end>\n", " <v> free\n"],
    "whole": ["", "Binaries\n b\n", "Generals\n <v>\nBinaries\n b\n", "bin\n b <v>\n"],
    "minibex": [
        "variables x in <domain>; y in <domain>; z<free>; <aim> constraints <rule*> end",
        "variables x in <domain>; y in <domain>; z in [0, 1]; <aim> constraints integer(z);\n"
        "z = <bit> -> <e> <is> <e>; <rule*> end",
        "constants n = <i>; k in <span>; M[2][2] = ((<c>, <c>); (<c>, <c>));\n"
        "variables x in <domain>; y; z in <domain>; u[2] in <domain>; A[2][2]; t = <e>;\n"
        "function f(a, b) d = a - b; return d^2; end\n"
        "function g(w[2]) return w'*w; end\n<aim> constraints <array*> end",
    ],
    "free": ["", " in <domain>"],
    "domain": ["<span>", "<span>", "[-oo, <c>]", "[<c>, oo]", "[<c>, <c>]"],
    "span": ["[-<n>, <n>]", "[0, <n>]"],
    "aim": ["", "<goal> <e>;\n", "<goal> <affine>;\n"],
    "rule": [
        *["<e> <is> <e>;\n", "<affine> <is> <c>;\n"] * 2,
        "<e> in <domain>;\n",
        "integer(<v>);\n",
        '"c<i>": <e> <is> <c>;\n',
    ],
    "array": [
        "<rule>",
        "for i = <i>:n; u(i) <is> k*<e>; end\n",
        "M*u <is> (<e>; <e>);\n",
        "sum(j = 1:<n>, j*<e>) <is> t;\n",
        "f(<e>, u[<bit>]) <is> g(<vector>);\n",
        "<vector> <is> <vector>;\n",
        "A*M' = M - A;\n",
        "s = <e>; s*s <is> k;\n",
    ],
    "vector": ["u", "A(:, <i>)", "A(<i>)'", "u(1:<i>)", "<c>*<vector>", "(<e>; <e>)", "M*<vector>"],
    "affine": ["<datum>*<v> + <datum>*<v>", "<v> - <v>/<n> + <datum>", "<datum>*(<affine>)"],
    "datum": ["<n>", "<n>", "<n>", "<c>", "<span>"],
    "c": ["<s>", "<s>", "<s>", "<n>/<n>", "pi", "<f>(<s>)", "<n>^<n>", "(<c> <op> <c>)"],
    "e": [
        *["<v>"] * 4,
        "<datum>",
        *["(<e> <op> <e>)", "<f>(<e>)"] * 2,
        "<v>^(<s>)",
        "<g>(<e>, <e>)",
    ],
    "op": list("+-**/^"),
    "f": _UNARY,
    "g": _words("min max atan2 pow powr"),
    "is": ["<=", "<=", ">=", "="],
    "v": list("xyz"),
    "i": list("11223"),
    "bit": list("01"),
    "s": ["<n>", "<n>", "-<n>"],
    "end": [*["<s>"] * 8, "inf", "-inf", "1e30", "-1e30"],
}
_RULE = re.compile(r"<([a-z]+)(\*?)>")
_TOKEN = re.compile(r"[\w.]+|\s+|.", re.DOTALL)


def text(random: Random, format: str, edgy: bool = False) -> str:
    """Mostly well formed. An edgy one has many numbers at the edges of what a double holds."""
    extreme = random.choice([0.2, 0.5] if edgy else [0, 0.03, 0.1, 0.3])
    extremes = _EDGES if edgy else _EXTREME

    def expand(match: re.Match[str]) -> str:
        if match[1] == "n":
            return random.choice(extremes if random.random() < extreme else _PLAIN)
        choices = random.choices(_GRAMMAR[match[1]], k=random.randint(1, 4) if match[2] else 1)
        return "".join(choices)

    written, rounds = f"<{format}>", 0
    while _RULE.search(written):
        if (rounds := rounds + 1) > 8:
            written = written.replace("<e>", "<v>")
        written = _RULE.sub(expand, written)
    return written


def spoiled(random: Random, format: str) -> bytes:
    written = text(random, format)
    for _ in range(random.choice([0, 1, 1, 1, 2, 4])):
        written = _edited(random, written, text(random, format))
    encoding = random.choice([*["utf-8"] * 30, "utf-8-sig", "utf-16", "utf-32", "cp1252"])
    data = written.encode(encoding, "replace")
    data = random.choice([*[bytes] * 30, bz2.compress, lambda d: gzip.compress(d, mtime=0)])(data)
    return spoil_bytes(random, data) if random.random() < 0.08 else data


def _edited(random: Random, written: str, other: str) -> str:
    """Drops, repeats or replaces a few tokens or lines, or splices in some of another file."""
    split = _TOKEN.findall if random.random() < 0.7 else lambda whole: whole.splitlines(True)
    parts, donors = split(written), split(other)
    start, length = random.randint(0, len(parts)), random.choice([0, 1, 1, 1, 2, 5])
    old, source = parts[start : start + length], random.randrange(len(donors))
    parts[start : start + length] = random.choice(
        [
            [],
            old * random.choice([2, 2, 2, 3, 1500]),
            donors[source : source + max(1, length)],
            [random.choice(donors)],
            [random.choice(_JUNK)],
            [random.choice(_EXTREME)],
            [part.swapcase() for part in old],
        ]
    )
    return "".join(parts)
