"""Surebound: where can the solutions of a model be? Every answer is proved."""

from importlib import import_module as _import_module
from typing import TYPE_CHECKING as _TYPE_CHECKING

# Names load on first use, so that `surebound --help` waits for neither NumPy nor gRPC.
_HOMES = {
    "CertificateError": "solver_core.model.errors",
    "Connection": "surebound.remote",
    "InputError": "solver_core.model.errors",
    "Interrupted": "surebound.calls",
    "Interval": "surebound.interval",
    "Model": "surebound.model",
    "PreparedModel": "surebound.prepared",
    "ReadWarning": "solver_core.model.errors",
    "Result": "surebound.result",
    "ServerError": "surebound.failures",
    "SureboundError": "solver_core.model.errors",
    "check": "surebound.local",
    "connect": "surebound.remote",
    "linprog": "surebound.scipy_adapter.linprog",
    "list_modules": "surebound.local",
    "narrow": "surebound.local",
    "narrow_many": "surebound.local",
    "prepare": "surebound.local",
    "read": "surebound.local",
    "solve": "surebound.local",
    "solve_many": "surebound.local",
    "stream": "surebound.local",
    "write": "surebound.local",
}

if _TYPE_CHECKING:
    from solver_core.model.errors import CertificateError as CertificateError
    from solver_core.model.errors import InputError as InputError
    from solver_core.model.errors import ReadWarning as ReadWarning
    from solver_core.model.errors import SureboundError as SureboundError
    from surebound.calls import Interrupted as Interrupted
    from surebound.failures import ServerError as ServerError
    from surebound.functions import *  # noqa: F403
    from surebound.interval import Interval as Interval
    from surebound.local import check as check
    from surebound.local import list_modules as list_modules
    from surebound.local import narrow as narrow
    from surebound.local import narrow_many as narrow_many
    from surebound.local import prepare as prepare
    from surebound.local import read as read
    from surebound.local import solve as solve
    from surebound.local import solve_many as solve_many
    from surebound.local import stream as stream
    from surebound.local import write as write
    from surebound.model import Model as Model
    from surebound.prepared import PreparedModel as PreparedModel
    from surebound.remote import Connection as Connection
    from surebound.remote import connect as connect
    from surebound.result import Result as Result
    from surebound.scipy_adapter.linprog import linprog as linprog
else:

    def __dir__() -> list[str]:
        return sorted([*_HOMES, *_import_module("surebound.functions").__all__])

    def __getattr__(name: str) -> object:
        if name == "__all__":
            return __dir__()
        if name not in _HOMES and (name.startswith("_") or name not in __dir__()):
            raise AttributeError(f"module 'surebound' has no attribute {name!r}")
        value = getattr(_import_module(_HOMES.get(name, "surebound.functions")), name)
        globals()[name] = value
        return value
