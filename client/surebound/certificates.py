"""Certificates as files, and what a check of one confirms."""

import os
from dataclasses import dataclass
from pathlib import Path

from solver_core.model.answer import Status
from solver_core.model.errors import CertificateError, InputError
from solver_core.model.problem import Problem
from surebound.interval import Interval, ResultInterval
from surebound.result import Result


@dataclass(frozen=True, kw_only=True)
class Verdict:
    """What the checker has confirmed about the model."""

    status: Status
    objective: Interval | None
    """Encloses the optimal value."""
    tolerance: float | None
    """The tolerance within which the status is "optimal"."""

    def __str__(self) -> str:
        from surebound.table import table_of_verdict

        return table_of_verdict(self)


def save(result: Result, path: str | os.PathLike[str]) -> str | None:
    """Writes the result's certificate, or says why it did not."""
    name = os.fspath(path)
    if result.certificate is None:
        return f"{name} was not written: only a linear program that ipm answers has a certificate"
    try:
        Path(name).write_bytes(result.certificate)
    except (OSError, ValueError) as error:
        return f"cannot write the certificate to {name}: {getattr(error, 'strerror', error)}"
    return None


def verdict_of(problem: Problem, certificate: bytes | str | os.PathLike[str]) -> Verdict:
    from solver_core.certificate import checker  # slow to load

    if isinstance(certificate, bytes):
        name, data = "the certificate", certificate
    elif isinstance(certificate, str | os.PathLike):
        name = os.fspath(certificate)
        try:
            data = Path(name).read_bytes()
        except (OSError, ValueError) as error:
            raise InputError(f"{name:.200}: {getattr(error, 'strerror', error)}") from None
    else:
        raise InputError(f"a certificate is bytes or a path, not {type(certificate).__name__}")
    try:
        confirmed = checker.check(problem, data)
    except CertificateError as error:
        raise CertificateError(f"{name} is rejected: {error}") from None
    objective = None if confirmed.objective is None else ResultInterval(*confirmed.objective)
    status = Status(confirmed.status)
    return Verdict(status=status, objective=objective, tolerance=confirmed.tolerance)
