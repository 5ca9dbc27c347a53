import io
import itertools
import math
import random
import runpy
from fractions import Fraction

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import TerminationCondition
from pyomo.contrib.solver.common.util import NoOptimalSolutionError
from pyomo.gdp import Disjunction

import surebound
from support.service import EXAMPLES, serving
from surebound.pyomo import tighten_bounds


def pair(**keywords):
    m = pyo.ConcreteModel()
    m.x, m.y = pyo.Var(**keywords), pyo.Var(**keywords)
    m.c = pyo.ConstraintList()
    return m


def program(sense=pyo.maximize):
    m = pair(domain=pyo.NonNegativeReals)
    m.z, m.p = pyo.Var(bounds=(0, 5)), pyo.Param(initialize=3, mutable=True)
    m.c.add(4 - m.y >= m.x + m.z)
    m.c.add((-m.p, m.x + 3 * m.y, 2 * m.p))
    m.c.add(m.x >= 1)
    m.o = pyo.Objective(expr=-int(sense) * (m.x + 2 * m.y - m.z), sense=sense)
    m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
    return m


@pytest.mark.parametrize("sense", [pyo.minimize, pyo.maximize])
@pytest.mark.parametrize("factory", [pyo.SolverFactory, SolverFactory])
def test_values_and_duals_agree_with_highs(factory, sense):
    def numbers(name):
        m = program(sense)
        factory(name).solve(m)
        return [m.x.value, m.y.value, m.rc[m.z], *(m.dual[c] for c in m.c.values())]

    assert numbers("surebound") == pytest.approx(numbers("highs"), abs=1e-6)


def test_results_of_both_interfaces():
    m = program()
    new = SolverFactory("surebound").solve(m, load_solutions=False, rel_gap=1e-6)
    assert new.incumbent_objective <= 5 <= new.objective_bound
    assert 5 in new.extra_info.proved.objective
    old = pyo.SolverFactory("surebound").solve(m, load_solutions=False, options={"method": "ipm"})
    assert m.x.value is None
    assert old.problem.lower_bound <= 5 <= old.problem.upper_bound
    assert 5 in old.proved.objective
    old.write(ostream=io.StringIO())
    m.solutions.load_from(old)
    assert m.x.value == pytest.approx(3)


def test_termination_conditions():
    m, solver = program(), pyo.SolverFactory("surebound")
    lenient = SolverFactory(
        "surebound", load_solutions=False, raise_exception_on_nonoptimal_result=False
    )
    assert lenient.solve(m, time_limit=0).termination_condition == TerminationCondition.maxTimeLimit
    m.c.deactivate()
    assert solver.solve(m).solver.termination_condition == "unbounded"
    m.no = pyo.Constraint(expr=m.x + m.y <= -1)
    assert solver.solve(m).solver.termination_condition == "infeasible"
    assert m.x.value is None
    with pytest.raises(NoOptimalSolutionError):
        SolverFactory("surebound").solve(m)


def test_integers_no_objective_and_no_variables():
    m, solver = pair(domain=pyo.PositiveIntegers), pyo.SolverFactory("surebound")
    m.c.add(m.x**2 + m.y**2 == 25)
    pyo.assert_optimal_termination(solver.solve(m))
    assert {m.x.value, m.y.value} == {3, 4}
    m.x.fix(), m.y.fix()
    pyo.assert_optimal_termination(solver.solve(m))
    assert tighten_bounds(m).status == "feasible"
    m.x.fix(1)
    assert solver.solve(m).solver.termination_condition == "infeasible"


def test_through_a_server():
    with serving() as address, surebound.connect(address) as connection:
        m = program()
        tighten_bounds(m, server=connection)
        assert 4 <= m.x.ub < 4.001
        pyo.SolverFactory("surebound", server=address).solve(m)
        assert m.x.value == pytest.approx(3)


def test_structure():
    m = pair(bounds=(-10, 10))
    m.p, m.n = pyo.Param(initialize=1, mutable=True), pyo.Var(domain=pyo.Integers)
    m.fixed, m.capped = pyo.Var(bounds=(0, 9)), pyo.Var(bounds=(-math.inf, m.p))
    m.fixed.fix(4)
    m.square = pyo.Expression(expr=m.x ** (m.p + 1))
    m.on, m.off = pyo.Block(), pyo.Block()
    m.on.c = pyo.Constraint(expr=m.square <= m.fixed)
    m.off.c = pyo.Constraint(expr=m.x >= 1)
    m.off.deactivate()
    m.c.add(m.y >= 5).deactivate()
    m.c.add((-math.inf, m.capped - m.y, 100))
    m.c.add((0.5, m.n, pyo.sqrt(10 * m.p)))
    tighten_bounds(m)
    assert [v.bounds for v in (m.x, m.y, m.n, m.fixed)] == [(-2, 2), (-10, 10), (1, 3), (0, 9)]
    assert m.capped.upper is m.p


def test_constants_are_not_rounded():
    m = pair()
    m.p = pyo.Param(initialize=3, mutable=True)
    m.y.bounds = pyo.sqrt(m.p), None
    m.c.add(m.x + m.p * 1e17 + 1 / m.p - m.p * 1e17 == 0)
    m.c.add(m.y <= 2)
    tighten_bounds(m)
    assert m.x.lb < Fraction(-1, 3) < m.x.ub < m.x.lb + 1e-12
    assert m.y.bounds == (math.sqrt(3), 2)


def test_decimals(caplog):
    m = pair()
    for relation in (m.x == 0.1, m.y == 0.2, m.x + m.y == 0.3):
        m.c.add(relation)
    with pytest.raises(InfeasibleConstraintException, match=r'bounds\(..., floats="decimal"'):
        tighten_bounds(m)
    assert m.x.bounds == (None, None)
    pyo.SolverFactory("surebound").solve(m)
    assert 'SolverFactory("surebound", floats="decimal")' in caplog.text
    tighten_bounds(m, floats="decimal")
    assert Fraction(repr(m.x.lb)) <= Fraction(1, 10) <= Fraction(repr(m.x.ub))
    pyo.assert_optimal_termination(pyo.SolverFactory("surebound", floats="decimal").solve(m))


@pytest.mark.parametrize(
    "part",
    [
        lambda m: pyo.Constraint(expr=pyo.Expr_if(m.x >= 0, m.x, m.y) <= 1),
        lambda m: pyo.Constraint(expr=m.x**m.y == -8),  # (-2) ** 3
        lambda m: Disjunction(expr=[[m.x <= -1], [m.x >= 1]]),
        lambda m: pyo.Constraint(expr=m.gaps <= 20),
    ],
)
def test_unsupported_parts(part):
    m = pair(bounds=(-5, 5))
    m.gaps = pyo.Var(domain=pyo.RangeSet(0.5, 3.5))
    m.c.add(m.y <= 3)
    m.part = part(m)
    with pytest.warns(UserWarning, match="skips"):
        tighten_bounds(m)
    assert (m.x.bounds, m.y.bounds, m.gaps.bounds) == ((-5, 5), (-5, 3), (0.5, 3.5))
    with pytest.raises(surebound.InputError, match=r"'part|'gaps'"):
        pyo.SolverFactory("surebound").solve(m)


@pytest.mark.parametrize(
    "function", [pyo.log10, pyo.exp, pyo.atan, pyo.sinh, pyo.sqrt, abs, lambda x: 2**x / (1 + x)]
)
def test_functions(function):
    m = pair()
    m.x.bounds = 3, 3
    m.c.add(m.y == function(m.x))
    tighten_bounds(m)
    assert m.y.bounds == pytest.approx((function(3),) * 2)


def test_deep_expressions():
    m = pair(bounds=(0, 1))
    total = m.x
    for _ in range(1500):
        total = -(m.y - total)
    m.c.add(total >= -749)
    tighten_bounds(m)
    assert 0.5 <= m.y.ub < 0.501


@pytest.mark.parametrize("seed", range(15))
def test_no_solution_is_lost(seed):
    draw = random.Random(seed).randint
    m, (a, b, c, d, e) = pair(bounds=(-6, 6)), (draw(-3, 3) for _ in range(5))

    def bodies(x, y):
        return a * x * y + (x - b) ** 2 + y, abs(x + c * y) + d * y**3 + e * x

    sides = bodies(draw(-6, 6), draw(-6, 6))
    for body, side in zip(bodies(m.x, m.y), sides, strict=True):
        m.c.add(body <= side)
    tighten_bounds(m)
    assert -6 <= m.x.lb <= m.x.ub <= 6
    for x, y in itertools.product(range(-6, 7), repeat=2):
        if all(body <= side for body, side in zip(bodies(x, y), sides, strict=True)):
            assert m.x.lb <= x <= m.x.ub
            assert m.y.lb <= y <= m.y.ub


def test_the_example_beats_fbbt():
    example = runpy.run_path(str(EXAMPLES / "pyomo_bounds.py"))
    ours, theirs = example["ours"].flow[1], example["theirs"].flow[1]
    assert theirs.lb + 10 < 28.49 < ours.lb <= 28.5
    assert 31.5 <= ours.ub < 31.51 < theirs.ub - 10
