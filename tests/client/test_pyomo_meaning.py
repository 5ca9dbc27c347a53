"""A Pyomo model keeps its meaning, or the user is told where it may not."""

import math

import pyomo.environ as pyo
import pytest
from pyomo.common.errors import InfeasibleConstraintException
from pyomo.contrib.solver.common.factory import SolverFactory

from support.service import serving
from surebound import InputError
from surebound.pyomo import tighten_bounds

pytestmark = pytest.mark.filterwarnings("error::UserWarning")


def base(**keywords):
    """Pyomo makes 5.0 of 1 / p, which is a little less than 5."""
    m = pyo.ConcreteModel()
    m.p = pyo.Param(initialize=0.2, mutable=True)
    m.x = pyo.Var(**{"bounds": (-2, 9)} | keywords)
    m.o = pyo.Objective(expr=m.x)
    return m


def old(m, **keywords):
    return pyo.SolverFactory("surebound").solve(m, timelimit=20, **keywords).proved


def new(m, **keywords):
    lenient = {"raise_exception_on_nonoptimal_result": False, "load_solutions": False}
    return SolverFactory("surebound").solve(m, **lenient | keywords).extra_info.proved


@pytest.mark.parametrize(
    "empty",
    [
        {"bounds": (6, 1)},
        {"bounds": (0.25, 0.75), "domain": pyo.Integers},
        {"bounds": (None, -1), "domain": pyo.NonNegativeReals},
        {"bounds": (2, 3), "domain": pyo.Binary},
        {"domain": pyo.RangeSet(0)},
        {"domain": pyo.EmptySet},
    ],
)
def test_an_unused_variable_with_an_empty_domain(empty):
    m = base()
    m.part = pyo.Block([1])
    m.part[1].y = pyo.Var([1, 2], **empty)
    assert old(m).status == new(m).status == "infeasible"
    with pytest.raises(InfeasibleConstraintException):
        tighten_bounds(m)
    m.part.deactivate()
    assert -2 in old(m).objective


def test_unused_variables_keep_allowed_values_and_cost_no_proof():
    m = base(initialize=1)
    m.kept, m.free = pyo.Var(bounds=(0, 9), initialize=7), pyo.Var(range(300))
    m.moved, m.count = pyo.Var(bounds=(3, 3), initialize=3), pyo.Var(domain=pyo.Integers)
    m.moved.bounds = 4, 4
    m.o.expr = (m.x**2 - 2) ** 2 + m.x
    assert old(m).status == "optimal"
    assert (m.kept.value, m.moved.value) == (7, 4)
    assert m.x.value < -1


@pytest.mark.parametrize(
    ("relation", "least"),
    [
        (lambda m: pyo.inequality(m.y, m.x, 8), 0),
        (lambda m: pyo.inequality(-8, -m.x, m.y), -2),
        (lambda m: pyo.inequality(m.y, m.x, m.y), 0),
        (lambda m: pyo.inequality(m.y + 1, m.x, 2 * m.y), 2),
        (lambda m: m.y == m.x, 0),
        (lambda m: m.y <= m.x, 0),
    ],
)
def test_a_variable_in_a_side_is_not_its_start_value(relation, least):
    m = base()
    m.y = pyo.Var(bounds=(0, 10), initialize=1)
    m.c = pyo.Constraint(expr=relation(m))
    assert least in old(m).objective
    assert least in new(m).objective
    tighten_bounds(m)
    assert m.x.lb <= least


@pytest.mark.parametrize(
    "term", [lambda m: 0 * pyo.sqrt(m.x), lambda m: m.p * m.x**0.5, lambda m: pyo.sqrt(m.x) ** m.p]
)
def test_a_term_of_no_weight_keeps_its_domain(term):
    m = base()
    m.p = 0
    m.c = pyo.Constraint(expr=term(m) + m.x <= 8)
    assert 0 in old(m).objective
    m.c.deactivate()
    m.o.expr = m.x + term(m) - term(m)
    assert 0 in old(m).objective


@pytest.mark.parametrize(
    "body",
    [
        lambda m: m.x ** (1 / m.p),
        lambda m: m.x ** (5 * m.p - 1),
        lambda m: m.x + (-m.p) ** (1 / m.p),
        lambda m: m.x + pyo.floor(1 / m.p),
        lambda m: m.x + pyo.ceil(5 * m.p),
        lambda m: m.x + pyo.floor(pyo.exp(pyo.log(m.p)) / m.p),
        lambda m: m.x + pyo.sqrt(1 - 5 * m.p),
        lambda m: m.x + pyo.asin(5 * m.p),
        lambda m: m.x / (5 * m.p - 1),
    ],
)
def test_what_pyomos_rounding_decides_is_refused(body):
    m = base()
    m.c = pyo.Constraint(expr=body(m) <= 4)
    for solve in (old, new):
        with pytest.raises(InputError, match=r"constraint 'c'.*Pyomo"):
            solve(m)
    with pytest.warns(UserWarning, match="skips constraint 'c'"):
        tighten_bounds(m)
    assert m.x.bounds == (-2, 9)


@pytest.mark.parametrize(
    "relation",
    [
        lambda m: m.x <= 1 / m.p,
        lambda m: m.x - 1 / m.p <= 0,
        lambda m: m.y <= 1 / m.p,
        lambda m: 5 * m.p <= 1,
        lambda m: pyo.floor(m.x / 3) <= 0,
        lambda m: (5 * m.p - 1) * m.y <= 0,
    ],
)
def test_a_comparison_that_rounding_may_decide_is_named(relation):
    m = base(domain=pyo.Integers)
    m.y = pyo.Var(bounds=(5, 6))
    m.c = pyo.Constraint(expr=relation(m))
    with pytest.warns(UserWarning, match="constraint 'c'"):
        old(m)
    with pytest.warns(UserWarning, match="skips constraint 'c'"):
        tighten_bounds(m)
    assert (m.x.bounds, m.y.bounds) == ((-2, 9), (5, 6))


def test_an_undefined_constant_leaves_no_solution():
    m = base()
    m.c = pyo.Constraint(expr=m.x + 0 * pyo.log(-m.p) <= 4)
    with pytest.warns(UserWarning, match="constraint 'c': Pyomo cannot evaluate"):
        assert old(m).status == "infeasible"


def test_an_integers_bound_that_rounding_decides():
    m = base(domain=pyo.Integers)
    m.x.setub(1 / m.p)
    with pytest.warns(UserWarning, match="a bound of 'x'"):
        old(m)
    with pytest.warns(UserWarning, match="a bound of 'x'"):
        tighten_bounds(m)
    assert m.x.bounds == (-2, 5)


def test_harmless_rounding_passes_in_silence():
    m = base()
    m.q, m.zero = (pyo.Param(initialize=value, mutable=True) for value in (1000, 0))
    m.y = pyo.Var(bounds=(0, 1 / m.p))
    m.c = pyo.Constraint(expr=m.x ** pyo.log10(m.q) >= -(m.zero**m.zero))
    m.d = pyo.Constraint(expr=m.y ** (1 / m.p) + pyo.floor(m.x / 2) <= 100 * m.p)
    assert -1 in old(m).objective
    m.c.set_value(m.x ** (1 / m.p) >= -1)
    m.d.deactivate()
    tighten_bounds(m, floats="decimal")
    assert m.x.lb == pytest.approx(-1)


@pytest.mark.parametrize("value", [12, 0.5])
def test_a_variable_fixed_outside_its_domain(value):
    m = base(domain=pyo.Integers)
    m.x.fix(value, skip_validation=True)
    with pytest.warns(UserWarning, match="'x' is fixed"):
        assert value in old(m).objective
    with pytest.warns(UserWarning, match="'x' is fixed"):
        tighten_bounds(m)


def test_an_open_domain():
    m = base(domain=pyo.PositiveReals)
    m.c = pyo.Constraint(expr=m.x <= 0)
    with pytest.warns(UserWarning, match="excludes, in 'x'"):
        old(m)
    m.c.set_value(m.x >= 1)
    assert 1 in old(m).objective


def test_a_bound_that_no_number_reaches():
    m = base(bounds=(math.inf, None))
    with pytest.raises(InputError, match="a bound of 'x'"):
        old(m)


@pytest.mark.parametrize("load", [True, False])
@pytest.mark.parametrize("solve", [old, new])
def test_suffixes_stay_empty_without_multipliers(solve, load):
    def check(domain=pyo.Reals, **options):
        m = base(bounds=(0, 9), domain=domain)
        m.c, m.unused = pyo.Constraint(expr=0.5 * m.x >= 1), pyo.Var(domain=pyo.Binary)
        m.dual, m.rc = (pyo.Suffix(direction=pyo.Suffix.IMPORT) for _ in range(2))
        key = "options" if solve is old else "solver_options"
        assert solve(m, load_solutions=load, **{key: options}).status == "optimal"
        return list(m.dual.values())

    assert check(uncertainty=0.01) == check(uncertainty=0.01, robust=True) == []
    assert check(pyo.Integers) == []
    with serving() as address:
        assert check(server=address) == []
    assert check(robust=True) == pytest.approx([2] * load)
