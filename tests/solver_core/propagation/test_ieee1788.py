"""The ITF1788 vectors for interval functions and their reverses."""

import re
from pathlib import Path

import pytest

from solver_core.model.graph import Op
from support.intervals import INF, REALS, forward, reverse, ulps

VECTORS = Path(__file__).parents[4] / "shared" / "data" / "ieee1788"
pytestmark = pytest.mark.skipif(not VECTORS.is_dir(), reason="the ITF1788 vectors are absent")

EXACT = ["add", "sub", "mul", "div", "neg", "abs", "sqrt", "sign", "floor", "ceil", "min", "max"]
CIRCULAR = ["sin", "cos", "tan", "asin", "acos", "atan", "atan2"]
EXPONENTIAL = ["exp", "log", "sinh", "cosh", "tanh", "asinh", "acosh", "atanh", "pow", "pown"]

# Vectors that are far from the tightest: x^y >= 2 with x from 1/4 to 1 needs y <= -1/2.
TIGHTER = {
    "powrev2 [0.25, 0.5] [2.0, infinity] [entire] = [entire];": (-INF, -0.5),
    "powrev2 [0.25, 1.0] [2.0, infinity] [entire] = [-infinity, 0.0];": (-INF, -0.5),
}


def interval(text):
    if text in ("empty", "entire"):
        return REALS if text == "entire" else (INF, -INF)
    ends = [float.fromhex(end) if "x" in end else float(end) for end in text.split(",")]
    return ends[0], ends[-1]


def vectors(name):
    """(line, operands, exponent, expected) of each case without decorations."""
    pattern = re.compile(rf"^\s*{name} +(\[[^_\n]*?\]) *(-?\d*) *= *\[([^\]]*)\];", re.M | re.I)
    cases = [
        (match[0].strip(), re.findall(r"\[(.*?)\]", match[1]), int(match[2] or 0), match[3])
        for path in sorted(VECTORS.glob("*.itl"))
        for match in pattern.finditer(path.read_text().lower())
        if "nai" not in match[0]
    ]
    assert cases
    return [(line, [*map(interval, operands)], n, interval(z)) for line, operands, n, z in cases]


def operation(name):
    return Op.POWI if name == "pown" else Op[name.upper()]


@pytest.mark.parametrize("name", EXACT + CIRCULAR + EXPONENTIAL)
def test_forward(name):
    for line, operands, exponent, (low, high) in vectors(name):
        lower, upper, _ = forward(operation(name), operands, exponent)
        for slack in (ulps(lower, low), ulps(high, upper)):
            assert 0 <= slack <= (0 if name in EXACT else 8), (line, lower, upper)


def reverse_cases(name):
    """(line, operation, result, domains, exponent, index of the unknown, expected)."""
    for line, operands, n, expected in vectors(name):
        if name.startswith(("mul", "powRev")):
            known, result, unknown = (*operands, REALS)[:3]
            index = int(name == "powRev2")
            domains = [known, unknown] if index else [unknown, known]
        else:
            result, unknown = (*operands, REALS)[:2]
            index, domains = 0, [unknown]
        yield line, operation(name.partition("Rev")[0]), result, domains, n, index, expected


@pytest.mark.parametrize(
    "name",
    [
        *(
            f"{f}Rev{end}"
            for f in ("abs", "pown", "sin", "cos", "tan", "cosh")
            for end in ("", "Bin")
        ),
        *("mulRev", "mulRevTen", "powRev1", "powRev2"),
    ],
)
def test_reverse(name):
    # These vectors are not always the tightest, so they are matched closely, not contained.
    wrong = []
    for line, op, result, domains, exponent, index, expected in reverse_cases(name):
        left = reverse(op, result, domains, exponent)
        found = left[index] if left else (INF, -INF)
        if found != pytest.approx(TIGHTER.get(line, expected), rel=1e-14, abs=1e-300):
            wrong.append(f"{line} {found}")
    assert not wrong, "\n".join(wrong)
