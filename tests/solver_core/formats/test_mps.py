import math
import random
import struct
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import highspy
import numpy as np
import pytest
from scipy import sparse

from solver_core.formats import parse, read
from solver_core.model.errors import InputError, ReadWarning
from solver_core.model.validation import validate

SHARED = Path(__file__).parents[4] / "shared" / "data"
INF = math.inf


def model(rows=" L r", columns=" x cost 1 r 2", tail="", head="NAME demo"):
    return f"{head}\nROWS\n N cost\n{rows}\nCOLUMNS\n{columns}\n{tail}\nENDATA\n"


def load(text):
    warnings = []
    problem = parse(text.encode(), "m.mps", warn=warnings.append)
    validate(problem)
    return problem, warnings


def exact(numbers):
    return [numbers[index] for index in range(len(numbers))]


def domain(problem, index=0):
    return problem.variables.lower[index], problem.variables.upper[index]


def sides(problem, index=0):
    return problem.rows.lower.low[index], problem.rows.upper.high[index]


def test_entries_are_sorted_into_rows_without_zeros():
    columns = " y s 0.1 cost 3\n x s 0 r 1.5D+02\n y r -4"
    problem, warnings = load(model(" L r\n G s\n E empty", columns))
    assert (problem.name, problem.variables.names, warnings) == ("demo", ("y", "x"), [])
    assert problem.rows.names == ("r", "s", "empty")
    assert problem.rows.starts.tolist() == [0, 2, 3, 3]
    assert problem.rows.columns.tolist() == [0, 1, 0]
    assert exact(problem.rows.coefficients.low) == [-4, 150, Fraction(1, 10)]
    assert exact(problem.objective.costs.low) == [3, 0]


def test_every_spelling_of_a_number_is_exact():
    rng = random.Random(1)
    words = [
        "5e-324",
        "5.1e-324",
        "1.7976931348623157e308",
        "9007199254740993",
        "1e23",
        "+.5",
        "-1.00000000000000000001D+2",
        "7.",
    ]
    for _ in range(1500):
        double = struct.unpack("d", struct.pack("Q", rng.randrange(1, 0x7FE << 52)))[0]
        usual = rng.uniform(-1, 1) * 10 ** rng.randint(-20, 20)
        digits = rng.randrange(1, 10 ** rng.randint(1, 22))
        words += [repr(double), f"{double:.17g}", repr(usual), f"{usual:.{rng.randint(0, 18)}E}"]
        words.append(f"00{digits}.{'0' * rng.randint(0, 3)}e{rng.randint(-25, 25)}")
    problem, _ = load(model(columns="\n".join(f" x{i} r {word}" for i, word in enumerate(words))))
    numbers, words = problem.rows.coefficients.low, [word.replace("D", "e") for word in words]
    assert exact(numbers) == [Fraction(Decimal(word)) for word in words]
    assert numbers.values.tolist() == [float(word) for word in words]
    assert not any(words[index] == repr(float(words[index])) for index in numbers.table)


@pytest.mark.parametrize("rhs", ["0.1", "-7", "123456789.123456789", "0.10000000000000001"])
@pytest.mark.parametrize("width", ["0.2", "-0.2", "0", "1e-20", "-99999999.999999"])
@pytest.mark.parametrize("kind", "GLE")
def test_ranges_are_exact(kind, width, rhs):
    problem, _ = load(model(f" {kind} r", tail=f"RHS\n b r {rhs}\nRANGES\n w r {width}"))
    b, r = Fraction(rhs), Fraction(width)
    expected = {"G": (b, b + abs(r)), "L": (b - abs(r), b), "E": (min(b, b + r), max(b, b + r))}
    assert sides(problem) == expected[kind]


@pytest.mark.parametrize(
    ("bounds", "expected", "integer", "warned"),
    [
        ([], (0, INF), False, False),
        (["UP b x 0.3"], (0, Fraction(3, 10)), False, False),
        (["UP x 0"], (0, 0), False, False),
        (["UP b x -2"], (-INF, -2), False, True),
        (["UP b x -2", "LO b x 0"], (0, -2), False, False),
        (["UP b x 4", "MI b x"], (-INF, 4), False, False),
        (["MI x"], (-INF, INF), False, False),
        (["LO b x 1", "PL b x"], (1, INF), False, False),
        (["fr b x 0"], (-INF, INF), False, False),
        (["FR b x", "UP b x 1"], (-INF, 1), False, True),
        (["FX b x -3"], (-3, -3), False, False),
        (["BV b x"], (0, 1), True, False),
        (["BV x 1"], (0, 1), True, False),
        (["LI b x -1"], (-1, INF), True, False),
        (["UI b x 9"], (0, 9), True, False),
        (["LO b x -1e30", "UP b x 1e400"], (-INF, INF), False, False),
        (["LO b x -Inf", "UP b x +infinity"], (-INF, INF), False, False),
        ([f"UP b x {10**30 - 1}"], (0, 10**30 - 1), False, True),
        (["UP b x 1", "LO other x 1"], (0, 1), False, True),
        (["LO b x \N{MINUS SIGN}1.5"], (-1.5, INF), False, False),
    ],
)
def test_bounds(bounds, expected, integer, warned):
    problem, warnings = load(model(tail="\n ".join(["BOUNDS", *bounds])))
    assert domain(problem) == expected
    assert (problem.variables.integer[0], bool(warnings)) == (integer, warned)


def test_integer_markers():
    columns = " m 'MARKER' 'INTORG'\n x r 1\n y r 1\n m 'MARKER' 'INTEND'\n z r 1"
    problem, warnings = load(model(columns=columns, tail="BOUNDS\n LO b y 2"))
    assert problem.variables.integer.tolist() == [True, True, False]
    assert [domain(problem, index) for index in range(3)] == [(0, 1), (2, INF), (0, INF)]
    assert warnings == ["m.mps:7: the integer column 'x' has no bounds, so it is read as [0, 1]"]


@pytest.mark.parametrize(
    ("head", "maximize", "warned"),
    [
        ("NAME", False, False),
        ("NAME a\nOBJSENSE\n    MAX", True, False),
        ("OBJSENSE MAXIMIZE\nNAME a", True, False),
        ("NAME\n objsense max", True, False),
        ("OBJSENSE\nMIN", False, False),
        ("*SENSE:Maximize\nNAME a", True, True),
        ("*SENSE:Maximize\nOBJSENSE MIN", False, False),
    ],
)
def test_sense(head, maximize, warned):
    problem, warnings = load(model(head=head))
    assert (problem.objective.maximize, bool(warnings)) == (maximize, warned)


@pytest.mark.parametrize(
    ("head", "cost"),
    [
        ("*SENSE:Maximize\nNAME pulp3", "1.500000000000e-01"),
        ("*SENSE:Maximize\nNAME pulp4", "-1.500000000000e-1"),
        ("*SENSE:Minimize\nNAME pulp4", "1.500000000000e-1"),
        ("OBJSENSE\n MAX\nNAME pulp4", "1.500000000000e-1"),
    ],
)
def test_each_pulp_gives_the_costs_that_its_user_wrote(head, cost):
    problem, _ = load(model(columns=f" x cost {cost} r 2", head=head))
    assert problem.objective.costs.low[0] == Fraction("0.15")


def test_the_first_objective_and_set_count():
    tail = "RHS\n a cost 0.1 r 5\n b r 6"
    problem, warnings = load(model(" N other\n L r", " x other 7 cost 1", tail))
    assert (problem.rows.names, sides(problem)) == (("r",), (-INF, 5))
    assert (problem.objective.costs.low[0], problem.objective.offset.low[0]) == (1, Fraction("-.1"))
    assert [warning.split()[0] for warning in warnings] == ["m.mps:4:", "m.mps:10:"]


def test_objname_chooses_the_objective():
    problem, _ = load(model(" N other", " x other 7 cost 1", head="OBJNAME other"))
    assert problem.objective.costs.low[0] == 7


def test_no_objective_no_indent_and_no_set_name():
    problem, _ = load("ROWS\nG r\nL s\nCOLUMNS\nNAME r 1 $ why\nRHS\nr 3 s 1e30\nENDATA")
    assert (problem.objective, problem.variables.names) == (None, ("NAME",))
    assert (sides(problem), sides(problem, 1)) == ((3, INF), (-INF, INF))


def test_an_empty_model():
    problem, _ = load("ROWS\nCOLUMNS\nRHS\nRANGES\nBOUNDS\nENDATA")
    assert len(problem.variables) == len(problem.rows) == 0


FIXED = """\
NAME          SPACED
ROWS
 N  COST
 G  ROW É 1
COLUMNS
    X 1       ROW É 1            -1.
              COST               .25
RHS
    RHS 1     ROW É 1             7.
BOUNDS
 UP           X 1                 4.
ENDATA
"""


def test_fixed_columns():
    problem, warnings = load(FIXED)
    assert (problem.variables.names, problem.rows.names, warnings) == (("X 1",), ("ROW É 1",), [])
    assert (domain(problem), sides(problem)) == ((0, 4), (7, INF))
    assert problem.objective.costs.low[0] == 0.25


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (model(columns=" x r nan"), "6: 'nan' is not a number"),
        (model(columns=" x r 1,5"), "6: '1,5' is not a number: write decimals with a point"),
        (model(columns=" x r \N{EN DASH}1"), "6: .* is not a number"),
        (model(columns=" x r 1e"), "6: '1e' is not a number"),
        (model(columns=" x r 1.2.3"), "6: '1.2.3' is not a number"),
        (model(columns=" x r inf"), "6: a coefficient cannot be infinite"),
        (model(columns=" x r 1e-400"), "6: .* outside the range of doubles"),
        (model(columns=" x r 1e999999999"), "6: .* limit exponent"),
        (model(columns=" x r 0." + "3" * 5000), "6: .* limit digits"),
        (model(columns=" x r 1\n y r 1\n x r 0"), "8: the column 'x' has a second entry"),
        (model(columns=" x q 1"), "6: the row 'q' is not in ROWS"),
        (model(columns=" x r 1 cost"), "6: expected a column, a row and a number"),
        (model(columns=" s 'MARKER' 'SOSORG'"), "6: the marker .* is not supported"),
        (model(" L r\n G r"), "5: the row 'r' is declared twice"),
        (model(" L $"), "4: .* starts a comment"),
        (model(" Q r"), "4: the row type 'Q'"),
        (model(head="OBJSENSE UP"), "1: OBJSENSE must be MIN or MAX"),
        (model(head="NAME\nMAXIMIZE"), "2: expected a section"),
        (model(tail="RHS\n b r 1 r 2"), "8: RHS gives the row 'r' twice"),
        (model(tail="RHS\n b r -1e30"), "8: 'r' cannot have this infinite RHS"),
        (model(tail="RHS\n b cost 1e30"), "8: 'cost' cannot have this infinite RHS"),
        (model(tail="BOUNDS\n UP b x 1\n UP b x 2"), "9: this bound on 'x' is repeated"),
        (model(tail="BOUNDS\n UP b y 1"), "8: the column 'y' is not in COLUMNS"),
        (model(tail="BOUNDS\n SC b x 1"), "8: the bound type 'SC'"),
        (model(tail="BOUNDS\n FR b x y"), "8: 'y' is not a number"),
        (model(tail="BOUNDS\n LO b x 1e30"), "8: the lower bound of 'x' is .infinity"),
        (model(tail="QUADOBJ\n x x 1"), "7: the section QUADOBJ is not supported"),
        (model(tail="EXTRAS\n x r 1"), "7: unknown section 'EXTRAS'"),
        (model() + "QMATRIX\n x x 1", "9: the section QMATRIX is not supported"),
        (FIXED.replace("  7.", "7 0."), "9: .* is not a number"),
        ("* nothing", "1: the file ends without ENDATA"),
    ],
    ids=lambda value: value[-30:],
)
def test_refusals_name_the_line(text, message):
    with pytest.raises(InputError, match=f"^m.mps:{message}"):
        load(text)


def test_every_truncation_is_refused():
    text = model(tail="RHS\n b r 12\nBOUNDS\n UP b x 34").rstrip()
    for end in range(len(text)):
        with pytest.raises(InputError, match=r"^m.mps:\d+: "):
            load(text[:end])


def test_warnings_are_issued_by_default():
    with pytest.warns(ReadWarning, match="m.mps:8: 'x' has a negative upper bound"):
        parse(model(tail="BOUNDS\n UP b x -1").encode(), "m.mps")


@pytest.mark.skipif(not SHARED.exists(), reason="needs the Netlib files")
@pytest.mark.parametrize("name", ["afiro", "blend", "boeing1", "e226", "forplan", "sierra"])
def test_netlib_agrees_with_highs(name):
    path = SHARED / "netlib" / f"{name}.mps.gz"
    problem, highs = read(path), highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.readModel(str(path))
    lp, rows = highs.getLp(), problem.rows
    shape, matrix = (lp.num_row_, lp.num_col_), lp.a_matrix_
    ours = sparse.csr_array((rows.coefficients.low.values, rows.columns, rows.starts), shape)
    assert (ours != sparse.csc_array((matrix.value_, matrix.index_, matrix.start_), shape)).nnz == 0
    assert list(problem.variables.names) == lp.col_names_
    assert problem.objective.offset.low.values[0] == lp.offset_
    for numbers, theirs in [
        (problem.objective.costs.low, lp.col_cost_),
        (problem.variables.lower, lp.col_lower_),
        (problem.variables.upper, lp.col_upper_),
        (rows.lower.low, lp.row_lower_),
        (rows.upper.low, lp.row_upper_),
    ]:
        np.testing.assert_allclose(numbers.values, theirs, rtol=1e-15)
