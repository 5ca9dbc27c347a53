"""All that the author of a module needs: the protocol, and a test of conformance to it."""

from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.protocol import Constraint, Contractor, Module
from surebound.conformance import check_module

__all__ = ["Box", "Constraint", "Contractor", "InputError", "Module", "check_module"]
