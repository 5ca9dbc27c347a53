"""Written LP files mean the same to HiGHS, and come back to us whole."""

import random
import string
from math import inf

import highspy
import numpy as np
import pytest

from solver_core.formats import parse, read, write
from solver_core.model.errors import InputError
from support.contents import contents

NAMES = ["x[0]", "x(0)", "x(0)_2", "x[-1, a]", "r", "r_upper", "obj", "e1", "7", "1a", ".5", "é"]
NAMES += ["end", "_end", "ST", "s.t.", "bin", "Integer", "free", "subject", "to", "semi", "sos"]
NAMES += ["max", "inf", "inflow", "NaN", "x/2", "x²", "a b", "a\nb", "é" * 300, "", "e\u0301"]
NAMES += ["\\* constant term = 5 *\\", '\\ Surebound: row r is "s"', "a\u00a0b", "≤", "S1"]
NAMES += [name for mark in string.punctuation for name in (f"{mark}a", f"a{mark}")]
SIDES = [(-1, 2), (3, 3), (-inf, -4), (5, inf), (-inf, inf), (0, inf), (0, 1)]


def quoted(name):
    return '"' + "".join(f"\\u{ord(character):04x}" for character in name) + '"'


def interval(rng):
    return str(list(rng.choice(SIDES))).replace("inf", "oo")


def random_problem(rng):
    names = [quoted(name) for name in rng.sample(NAMES, rng.randint(1, 8))]

    def total():
        return " + ".join(f"{rng.randint(-3, 3)}*{name}" for name in names)

    rows = [f"{quoted(name)}: {total()} in {interval(rng)};" for name in rng.sample(NAMES, 4)]
    text = f"""// Problem name: {quoted(rng.choice(NAMES))}
        variables {" ".join(f"{name} in {interval(rng)};" for name in names)}
        {rng.choice(["minimize", "maximize"])} {total()} + {rng.randint(-2, 2)};
        constraints {" ".join(rows)} integer({rng.choice(names)}); end"""
    return parse(text.encode(), "m.mbx")


def as_highs_reads(path):
    highs = highspy.Highs()
    highs.silent()
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    model = highs.getLp()
    matrix, dense = model.a_matrix_, np.zeros((model.num_row_, model.num_col_))
    columns = np.repeat(np.arange(model.num_col_), np.diff(matrix.start_))
    dense[np.array(matrix.index_, dtype=int), columns] = matrix.value_
    integer = [kind == highspy.HighsVarType.kInteger for kind in model.integrality_]
    return (
        list(zip(model.col_lower_, model.col_upper_, integer, strict=True)),
        list(zip(model.row_lower_, dense.tolist(), model.row_upper_, strict=True)),
        (model.sense_ == highspy.ObjSense.kMaximize, list(model.col_cost_), model.offset_),
    )


def test_highs_and_we_read_the_same_model(tmp_path):
    rng, path = random.Random(5), tmp_path / "m.lp"
    for _ in range(200):
        write(problem := random_problem(rng), path)
        domains, rows, (sense, costs, offset) = expected = contents(problem)
        back = read(path, warn=pytest.fail)
        assert contents(back) == expected
        assert (back.variables.names, back.rows.names) == (tuple(domains), tuple(rows))
        assert back.name == problem.name

        split = []
        for lower, terms, upper in rows.values():
            row = [terms.get(name, 0) for name in domains]
            ranged = -inf < lower < upper < inf
            split += [(lower, row, inf), (-inf, row, upper)] if ranged else [(lower, row, upper)]
        goal = sense == "max", [costs.get(name, 0) for name in domains], offset
        assert as_highs_reads(path) == (list(domains.values()), split, goal)


@pytest.fixture
def written(tmp_path):
    def written(rows, rest=""):
        write(parse(f"min x\nst\n{rows}\n{rest}\nend".encode(), "m.lp"), path := tmp_path / "m.lp")
        return path.read_text()

    return written


def test_switches_follow_their_joined_rows(written):
    text = written("1 <= x <= 2\n b = 0 -> 3 <= x <= 4\n b = 1 -> x >= 5", "bin b")
    problem = parse(text.encode(), "m.lp")
    assert problem.switches.by_constraint() == {1: (1, False), 2: (1, True)}
    assert [row[::2] for row in contents(problem)[1].values()] == [(1, 2), (3, 4), (5, inf)]


def test_an_edited_range_stays_two_rows(written):
    text, warnings = written("r: 1 <= 2 x <= 4").replace("2 x <=", "3 x <="), []
    rows = contents(parse(text.encode(), "m.lp", warn=warnings.append))[1]
    assert rows == {"r": (1, {"x": 2}, inf), "r_upper": (-inf, {"x": 3}, 4)}
    assert "no longer form a range" in warnings[0]


def test_a_note_cannot_merge_two_variables(written):
    text = written("y[0] <= 1").replace("1 y(0) <=", "1 y(0) + y[0] <=")
    with pytest.raises(InputError, match=r"would both be named 'y\[0\]'"):
        parse(text.encode(), "m.lp")
