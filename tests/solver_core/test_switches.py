import math
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from solver_core import engine
from solver_core.budget import Budget
from solver_core.formats import parse
from solver_core.lifting import lift
from solver_core.lifting.switches import without_switches
from solver_core.model.numbers import Ranges
from solver_core.model.options import Options
from solver_core.model.problem import Switches
from solver_core.model.validation import validate
from solver_core.witness import proves_feasible


def rewritten(constraint, value):
    text = f"variables b in [0, 1]; x; constraints x >= -9; {constraint}; end"
    problem = parse(text.encode(), "test.bch")
    variables = replace(problem.variables, integer=np.array([True, False]))
    problem = replace(problem, variables=variables, switches=Switches.of([(1, 0, value)]))
    return without_switches(lift(problem))


@pytest.mark.parametrize("value", [False, True])
@pytest.mark.parametrize(
    ("constraint", "holds"),
    [
        ("2*x <= 1", lambda x: 2 * x <= 1),
        ("0.1*x = 0.2", lambda x: x == 2),
        ("x^2 in [1, 4]", lambda x: 1 <= x * x <= 4),
        ("ln(x) >= -0.5", lambda x: x > 0 and math.log(x) >= -0.5),
        ("1/x + sqrt(x + 1) >= 0", lambda x: x > 0),
        ("asin(x/4) + x^-2 <= 0.9", lambda x: x and math.asin(x / 4) + Fraction(1, x * x) <= 0.9),
    ],
)
def test_a_constraint_counts_only_while_it_is_on(constraint, holds, value):
    lifted = rewritten(constraint, value)
    assert not len(lifted.problem.switches)
    assert lifted.origin.tolist() == [0, 1]
    for x in range(-3, 4):
        assert proves_feasible(lifted.problem, np.array([1.0 - value, x])), x
        assert proves_feasible(lifted.problem, np.array([float(value), x])) == bool(holds(x)), x


@pytest.mark.parametrize("robust", [False, True])
@pytest.mark.parametrize(
    "side", [{"lower": Ranges.of([(-math.inf, 3)])}, {"upper": Ranges.of([(-3, math.inf)])}]
)
def test_an_uncertain_side_with_an_infinite_end_still_binds_for_all_data(side, robust):
    text = b"variables b in [1, 1]; x in [0, 0]; constraints x in [-9, 9]; end"
    problem = lift(parse(text, "test.bch")).problem
    problem = replace(
        problem,
        variables=replace(problem.variables, integer=np.array([True, False])),
        rows=replace(problem.rows, **side),
        switches=Switches.of([(0, 0, True)]),
    )
    validate(problem)
    status = engine.solve(problem, Options(robust=robust), Budget()).status
    assert status == ("infeasible" if robust else "feasible")
