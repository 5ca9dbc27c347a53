import math
import re
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from solver_core.model.numbers import Numbers, Ranges
from solver_core.model.validation import validate
from support.service import exactly, rich_problem

INF, NAN = math.inf, math.nan
THIRD = Fraction(1, 3)


def changed(part, **fields):
    problem = rich_problem()
    arrays = {name: np.array(value) for name, value in fields.items() if isinstance(value, list)}
    return replace(problem, **{part: replace(getattr(problem, part), **fields | arrays)})


def tabled(value, table):
    return Numbers(np.array([value, 0.0]), np.zeros(2, dtype=bool), table)


# The graph is: x, x^-2, an uncertain constant, their product.
MISTAKES = [
    ("variables", {"names": ("x", "x")}, "2 variables are named 'x'"),
    ("variables", {"integer": [True]}, "variables.integer has 1 entries, but needs 2"),
    ("variables", {"lower": Numbers.of([0])}, "variables.lower has 1 entries"),
    ("variables", {"lower": Numbers.of([0, NAN])}, "lower bound of variable 'größe' is NaN"),
    ("variables", {"lower": Numbers.of([INF, 0])}, "lower bound of variable 'x' is +infinity"),
    ("variables", {"upper": Numbers.of([-INF, 0])}, "upper bound of variable 'x' is -infinity"),
    ("variables", {"lower": Numbers(np.zeros(2), np.ones(1, bool))}, "lower.decimal has 1"),
    ("variables", {"lower": tabled(0.3, {0: THIRD})}, "'x' has a fraction that does not round"),
    ("variables", {"lower": tabled(0.0, {-1: Fraction(0)})}, "a fraction for entry -1"),
    ("variables", {"lower": tabled(0.0, {2: Fraction(0)})}, "a fraction for entry 2"),
    ("variables", {"lower": tabled(0.0, {0: THIRD**900})}, "'x' has a magnitude outside"),
    ("variables", {"upper": tabled(INF, {0: THIRD**-900})}, "'x' has a magnitude outside"),
    ("variables", {"lower": tabled(1.0, {0: 1 + THIRD**30000})}, "'x' has too many digits"),
    ("rows", {"names": ("a", "b", "curve")}, "2 constraints are named 'curve'"),
    ("rows", {"starts": [0, 2, 3]}, "rows.starts has 3 entries, but needs 4"),
    ("rows", {"starts": [1, 2, 2, 3]}, "rows.starts must run from 0"),
    ("rows", {"starts": [0, 2, 2, 4]}, "rows.starts must run from 0"),
    ("rows", {"starts": [0, 9, 2, 3]}, "row 'empty' ends before it starts"),
    ("rows", {"columns": [1, 0, 2]}, "column 2 in row 'last' is out of range"),
    ("rows", {"columns": [-1, 0, 1]}, "column -1 in row 'first' is out of range"),
    ("rows", {"columns": [0, 0, 1]}, "coefficient of 'x' in row 'first' is given twice"),
    ("rows", {"starts": [0, 0, 0, 3]}, "coefficient of 'größe' in row 'last' is given twice"),
    ("rows", {"coefficients": exactly(1, 1)}, "rows.coefficients has 2 entries"),
    ("rows", {"coefficients": exactly(1, NAN, 1)}, "coefficient of 'x' in row 'first' is NaN"),
    ("rows", {"coefficients": Ranges.of([(0, 1), (0, 1), (0, INF)])}, "'last' is infinite"),
    ("rows", {"upper": Ranges.of([(0, 1), (0.1, Fraction(1, 10)), (0, 1)])}, "ends are reversed"),
    ("rows", {"upper": Ranges(Numbers.of([0] * 3), Numbers.of([0]))}, "upper.high has 1"),
    ("graph", {"left": [0]}, "graph.left has 1 entries"),
    ("graph", {"op": [Op.VARIABLE, 99, Op.CONSTANT, Op.MUL]}, "right -2) has an unknown op"),
    ("graph", {"left": [0, 1, 0, 1]}, "node 1 (op 30, left 1, right -2) has an operand"),
    ("graph", {"right": [0, 2, 0, -1]}, "node 3 (op 12, left 1, right -1) has an operand"),
    ("graph", {"left": [2, 0, 0, 1]}, "names no variable"),
    ("graph", {"left": [0, 0, 1, 1]}, "names no constant"),
    ("graph", {"right": [5, 2, 0, 2]}, "has an unused field"),
    ("graph", {"right": [0, -(2**31), 0, 2]}, "has an exponent that is out of range"),
    ("graph", {"op": [Op.CONSTANT, Op.POWI, Op.CONSTANT, Op.MUL]}, "more than one node"),
    ("graph", {"constants": exactly(INF)}, "graph constant 0 is infinite"),
    ("relations", {"roots": [4]}, "root of relation 'curve' is not a node"),
    ("relations", {"upper": Numbers.of([NAN])}, "upper bound of relation 'curve' is NaN"),
    ("objective", {"costs": exactly(1, -INF)}, "the cost of 'größe' is infinite"),
    ("objective", {"offset": exactly()}, "objective.offset has 0 entries"),
    ("objective", {"root": 4}, "the objective's root, 4, is not a node"),
]


@pytest.mark.parametrize(("part", "fields", "message"), MISTAKES)
def test_a_mistake_is_named_with_its_place(part, fields, message):
    with pytest.raises(InputError, match=re.escape(message)):
        validate(changed(part, **fields))


def test_crossed_bounds_and_unsorted_columns_are_no_mistake():
    assert validate(changed("variables", lower=Numbers.of([100, 100]))) is None
