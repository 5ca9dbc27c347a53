import bz2
import gzip
import random
import re
from fractions import Fraction

import pytest

from solver_core.formats import Limits, parse, read
from solver_core.model.errors import InputError
from solver_core.model.validation import validate

TEXTS = {
    "mps": "* a café\nNAME a\nROWS\n N c\n G r\nCOLUMNS\n débit c 1 r 2\nRHS\n b r 1\n"
    "RANGES\n w r 2\nBOUNDS\n UP b débit 0.1\nENDATA\n",
    "minibex": "// a café\nconstants\n a[2] = (1; [2, 3]);\nvariables\n débit in [0, 0.1];\n"
    "function f(p) return p^2; end\nminimize f(débit);\nconstraints\n"
    " for i = 1:2; sum(j = 1:i, a(j) * débit) in -[0, pi]; end\n (a' * a >= sin(débit));\nend\n",
}
SAVINGS = {
    "plain": str.encode,
    "gzip": lambda text: gzip.compress(text.encode()),
    "bzip2": lambda text: bz2.compress(text.encode("utf-16")),
    "crlf": lambda text: text.replace("\n", " \r\n\r\n").encode(),
    "cr": lambda text: text.replace("\n", "\r").encode(),
    "tabs": lambda text: text.replace(" ", "\t").rstrip().encode(),
    "no-break": lambda text: text.replace(" ", "\N{NO-BREAK SPACE}").encode(),
    "dos": lambda text: text.encode() + b"\x1a",
    **{
        encoding: lambda text, encoding=encoding: text.encode(encoding)
        for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")
    },
}


@pytest.mark.parametrize("saving", SAVINGS)
@pytest.mark.parametrize("format", TEXTS)
def test_any_saving_reads_alike(format, saving):
    warnings = []
    problem = parse(SAVINGS[saving](TEXTS[format]), "<stdin>", warn=warnings.append)
    assert (problem.variables.names, problem.variables.upper[0]) == (("débit",), Fraction(1, 10))
    assert len(warnings) == (saving == "cp1252")


def test_the_argument_then_the_extension_chooses_the_format():
    data = TEXTS["mps"].encode()
    assert parse(data, "a.bch", "mps").name == "a"
    with pytest.raises(InputError, match="expected 'variables'"):
        parse(data, "A.MBX.GZ")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b" \n", "f:1: the file is empty"),
        (b"hello", "f:1: this is neither MPS"),
        (b"ROWS\n\xff\0\1", "f:2: a zero byte"),
        (b"PK\3\4", "f: unpack this zip file"),
        (gzip.compress(b"ROWS")[:-3], "f: the compressed file is cut short"),
        (bz2.compress(b"ROWS")[:-3], "f: the compressed file is cut short"),
        ("ROWS".encode("utf-16")[:-1], "f: the utf-16 text is cut short"),
        (gzip.compress(b" " * 5000), "f: the text exceeds the limit file_bytes = 1000"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_unreadable_data(data, message):
    with pytest.raises(InputError, match=f"^{message}"):
        parse(data, "f", limits=Limits(file_bytes=1000))


def test_unreadable_paths(tmp_path):
    with pytest.raises(InputError, match=r"missing.mps: No such file"):
        read(tmp_path / "missing.mps")
    with pytest.raises(InputError, match="Is a directory"):
        read(tmp_path)


@pytest.mark.parametrize("format", TEXTS)
def test_a_mistyped_file_is_well_formed_or_refused_with_its_line(format):
    rng = random.Random(3)
    words = re.findall(r"\w+|\W", TEXTS[format])
    spare = [*words, "oo", "1e30", "-1e30", "-", ":", "/", "0", "MI", "OBJSENSE", "'MARKER'"]
    refusals = []
    for _ in range(1500):
        typed = list(words)
        for _ in range(rng.randint(1, 2)):
            at = rng.randrange(len(typed))
            typed[at : at + rng.randint(0, 2)] = rng.choices(spare, k=rng.randint(0, 1))
        try:
            problem = parse("".join(typed).encode(), "f", format, warn=lambda _: None)
        except InputError as error:
            refusals.append(str(error))
        else:
            validate(problem)
    assert 0 < len(refusals) < 1500
    assert [message for message in refusals if not re.match(r"f:[1-9]\d*: ", message)] == []
