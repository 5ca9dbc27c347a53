"""Surebound for Pyomo models. Importing this registers `SolverFactory("surebound")`."""

from importlib.util import find_spec as _find_spec

if _find_spec("pyomo") is None:
    raise ModuleNotFoundError(
        "surebound.pyomo needs Pyomo: install Surebound with its pyomo extra", name="pyomo"
    )

from surebound.pyomo.solver import Surebound
from surebound.pyomo.tightening import tighten_bounds

__all__ = ["Surebound", "tighten_bounds"]
