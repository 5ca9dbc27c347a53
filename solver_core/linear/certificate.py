"""Writes down what an enclosure's proofs rest on, in the format of docs/certificates.md."""

import json
import math
from collections.abc import Iterable

from flint import fmpq

from solver_core.certificate import document, statement
from solver_core.lifting import Lifted
from solver_core.linear.proofs import exact
from solver_core.linear.proofs.duality import Proof
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.model.answer import Status
from solver_core.model.errors import CertificateError
from solver_core.model.numbers import Numbers
from solver_core.model.problem import Problem

_INFINITIES = {value: name for name, value in document.INFINITIES.items()}


def write(problem: Problem, lifted: Lifted, enclosure: Enclosure) -> bytes | None:
    """None if the checker would not take the problem for a linear program."""
    # The checker numbers constraints as the problem does, and lifting a whole LP keeps that order.
    if lifted.origin.tolist() != list(range(len(problem.constraint_names))):
        return None
    if problem.objective and not lifted.problem.objective:
        return None  # the enclosure is of another question
    try:
        system, goal = statement.system_of(problem), statement.goal_of(problem)
    except CertificateError:
        return None
    status = enclosure.status
    if goal is None and status == Status.OPTIMAL:
        status = Status.FEASIBLE
    ends = None
    if goal and status not in (Status.INFEASIBLE, Status.UNBOUNDED):
        lower, upper = enclosure.lower, enclosure.upper
        pair = (-upper, -lower) if goal.maximize else (lower, upper)
        ends = [_INFINITIES.get(end, end + 0.0) for end in pair]
    proofs = {
        "point": None if status == Status.INFEASIBLE else enclosure.point,
        "multipliers": enclosure.multipliers if ends and enclosure.lower > -math.inf else None,
        "farkas": enclosure.farkas,
        "ray": enclosure.ray if status == Status.UNBOUNDED else None,
    }
    fields = {
        "format": document.FORMAT,
        "version": document.VERSION,
        "model": {"constraints": system.digest(), "objective": goal.digest() if goal else None},
        "status": status.value,
        "objective": ends,
        "tolerance": float(enclosure.tolerance) if status == Status.OPTIMAL else None,
        "witnesses": {name: _witness(proof) if proof else None for name, proof in proofs.items()},
    }
    fields["checksum"] = document.checksum(fields)
    lines = (f' "{key}": {json.dumps(value)}' for key, value in fields.items())
    return ("{\n" + ",\n".join(lines) + "\n}\n").encode()


def _witness(proof: Proof) -> dict[str, object]:
    given, correction = proof.witness.point, proof.witness.correction
    point = given if isinstance(given, list) else exact.rationals(given)
    radii, targets, combinations = {}, {}, {}
    if correction:
        assert proof.radius is not None
        rows, columns = correction.rows.tolist(), correction.columns.tolist()
        shifts = exact.rationals(Numbers.doubles(correction.shift))
        for column, shift in zip(columns, shifts, strict=True):
            point[column] += shift
        radii = _sparse(columns, exact.rationals(Numbers.doubles(proof.radius)))
        targets = _sparse(rows, exact.rationals(correction.targets))
        combinations = {
            str(row): _sparse((rows[place] for place in weights), weights.values())
            for row, weights in correction.combinations.items()
        }
    texts = list(map(str, point))
    return {"point": texts, "radii": radii, "targets": targets, "combinations": combinations}


def _sparse(indices: Iterable[int], numbers: Iterable[fmpq]) -> dict[str, str]:
    return dict(zip(map(str, indices), map(str, numbers), strict=True))
