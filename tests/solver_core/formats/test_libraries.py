"""One model, as other libraries write it, and as they read what Surebound writes."""

from fractions import Fraction as F
from math import inf

import highspy
import pulp
import pyomo.environ as pyomo
import pytest

from solver_core.formats import read, write
from support.contents import contents

DOMAINS = {
    "e1": (0, inf, False),
    "inf_x": (-inf, inf, False),
    "low": (-inf, F("-2.5"), False),
    "boxed": (F("-0.1"), F("1e7"), False),
    "whole": (-3, 7, True),
    "many": (0, inf, True),
    "flag": (0, 1, True),
    **{f"wide_{index}": (0, 1, False) for index in range(40)},
}
ROWS = {
    "most": (-inf, {"e1": F("0.1"), "inf_x": -1, "whole": F("1e-5"), "many": 1}, F("4.2")),
    "least": (-30, {"low": 1, "boxed": F("-2.75"), "flag": 3}, inf),
    "equal": (F("0.3"), {"inf_x": 1, **{f"wide_{n}": F(n + 1, 8) for n in range(40)}}, F("0.3")),
}
COSTS = {"e1": F("1.5"), "low": 1, "whole": -2, "flag": F("0.7")}


def finite(number):
    return None if abs(number) == inf else float(number)


def total(terms, variables):
    return sum(float(value) * variables[name] for name, value in terms.items())


def relation(row, variables):
    lower, terms, upper = row
    body = total(terms, variables)
    if lower == upper:
        return body == float(lower)
    return body <= float(upper) if lower == -inf else body >= float(lower)


def by_pulp(path):
    model = pulp.LpProblem("sample", pulp.LpMaximize)
    add = getattr(model, "add_variable", pulp.LpVariable)
    variables = {
        name: add(name, finite(lower), finite(upper), "Integer" if integer else "Continuous")
        for name, (lower, upper, integer) in DOMAINS.items()
    }
    model += total(COSTS, variables)
    for name, row in ROWS.items():
        model += relation(row, variables), name
    (model.writeLP if path.suffix == ".lp" else model.writeMPS)(str(path))


def by_pyomo(path):
    model, variables = pyomo.ConcreteModel(), {}
    for name, (lower, upper, integer) in DOMAINS.items():
        domain = pyomo.Integers if integer else pyomo.Reals
        variables[name] = pyomo.Var(domain=domain, bounds=(finite(lower), finite(upper)))
        model.add_component(name, variables[name])
    model.goal = pyomo.Objective(expr=total(COSTS, variables), sense=pyomo.maximize)
    for name, row in ROWS.items():
        model.add_component(name, pyomo.Constraint(expr=relation(row, variables)))
    model.write(str(path), io_options={"symbolic_solver_labels": True})


def highs_model():
    model, variables = highspy.Highs(), {}
    model.silent()
    for name, (lower, upper, integer) in DOMAINS.items():
        add = model.addIntegral if integer else model.addVariable
        variables[name] = add(float(lower), float(upper), float(COSTS.get(name, 0)), name=name)
    for name, row in ROWS.items():
        model.addConstr(relation(row, variables), name=name)
    model.changeObjectiveSense(highspy.ObjSense.kMaximize)
    return model


def by_highs(path):
    highs_model().writeModel(str(path))


@pytest.mark.filterwarnings("ignore::DeprecationWarning")
@pytest.mark.parametrize("extension", ["lp", "mps"])
@pytest.mark.parametrize("library", [by_pulp, by_pyomo, by_highs])
def test_what_a_library_writes_is_read(library, extension, tmp_path):
    library(path := tmp_path / f"model.{extension}")
    domains, rows, goal = contents(read(path, warn=lambda _: None))
    if library is by_pyomo:
        rows = {name[4:-1]: row for name, row in rows.items()}  # c_u_most_
    if library is by_highs or (library, extension) == (by_pyomo, "mps"):
        # These print 17 digits: other decimals, with the same doubles.
        domains, rows, goal = shortened((domains, rows, goal))
    expected = dict(DOMAINS)
    if (library, extension) == (by_pyomo, "mps"):
        expected["many"] = (0, 10**21, True)  # its stand-in for no bound is finite
    assert (domains, rows, goal) == (expected, ROWS, ("max", COSTS, 0))


def shortened(data):
    if isinstance(data, dict):
        return {key: shortened(value) for key, value in data.items()}
    if isinstance(data, tuple):
        return tuple(map(shortened, data))
    return F(repr(float(data))) if isinstance(data, F) else data


@pytest.mark.parametrize("extension", ["lp", "mps"])
def test_highs_reads_what_is_written(extension, tmp_path):
    by_highs(given := tmp_path / "given.mps")
    # An LP file gives a name that starts with "inf" a stand-in, which HiGHS would write back.
    given.write_text(given.read_text().replace("inf_x", "any_x"))
    write(read(given), ours := tmp_path / f"ours.{extension}")
    model = highspy.Highs()
    model.silent()
    assert model.readModel(str(ours)) == highspy.HighsStatus.kOk
    model.writeModel(str(back := tmp_path / "back.mps"))
    assert contents(read(back)) == contents(read(given))
