"""Tightens one Pyomo model by Pyomo's FBBT, and a copy of it by Surebound.

FBBT looks at one constraint at a time. Here no single balance says much, but together they do.
"""

import pyomo.environ as pyo
from pyomo.contrib.fbbt.fbbt import fbbt

from surebound import Interval
from surebound.pyomo import tighten_bounds


def network():
    """Three flows, of which only the sums of pairs are metered, and a pump's power."""
    model = pyo.ConcreteModel()
    model.flow = flow = pyo.Var([1, 2, 3], bounds=(0, 100))
    model.power = pyo.Var(bounds=(0, None))
    model.meters = pyo.ConstraintList()
    for first, second, reading in [(1, 2, 50), (2, 3, 60), (1, 3, 70)]:
        model.meters.add((reading - 1, flow[first] + flow[second], reading + 1))
    model.pump = pyo.Constraint(expr=model.power == flow[1] ** 2 * pyo.sqrt(flow[3]) / 100)
    return model


theirs, ours = network(), network()
fbbt(theirs)
tighten_bounds(ours)

print(f"{'':10}{'FBBT':22}Surebound")
for variable in ours.component_data_objects(pyo.Var):
    other = theirs.find_component(variable.name)
    print(f"{variable.name:10}{Interval(*other.bounds):22.5g}{Interval(*variable.bounds):.5g}")
