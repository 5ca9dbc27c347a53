"""Forged certificates for the fuzzer, and the exact truth about the programs they speak of."""

import copy
import json
import math
from fractions import Fraction
from functools import cache
from random import Random
from typing import Any

from solver_core import engine
from solver_core.budget import Budget
from solver_core.certificate import document, statement
from solver_core.certificate.checker import Confirmed
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from support.mutations import spoil_bytes
from support.programs import as_problem, dot, planted, program

Parts = tuple[Any, ...]  # costs, rows, sides and domains, to be minimised

_STEPS = [Fraction(10) ** power for power in (0, -1, -3, -9, -17, -40)]
_VALUES = [
    *(None, True, 0, 1, -1, 2**53 + 1, 10**400, 1e308, -1e308, 5e-324, math.nan, math.inf),
    *("", "0", "1", "-1", "1/0", "-0", "1.5", "٣", "1\n", "\ud800", "Infinity", "-Infinity"),
    *("1" + "0" * 400, "1/1" + "0" * 400, [], {}, [[]], ["0", "1"], {"0": "1"}, {"0": {"0": "1"}}),
]


def forged(random: Random) -> tuple[Problem, bytes, Parts]:
    """A true certificate is edited, or moved to a nearby program, and sealed again."""
    parts, fields = copy.deepcopy(_genuine(random.randrange(60)))
    if random.random() < 0.4:
        _nudge(random, parts)
    problem = as_problem(program(*parts))
    system, goal = statement.system_of(problem), statement.goal_of(problem)
    fields["model"] = {"constraints": system.digest(), "objective": goal and goal.digest()}
    for _ in range(random.choice([1, 1, 2, 3])):
        random.choice([_overclaim, _loosen, _loosen, _exchange])(random, fields, parts)
    if random.random() < 0.3:
        _break_shape(random, fields)
    data = json.dumps(fields | {"checksum": document.checksum(fields)}).encode()
    return problem, spoil_bytes(random, data) if random.random() < 0.05 else data, parts


def is_true(claim: Confirmed, parts: Parts) -> bool:
    optimum = _optimum(parts)
    low, high = claim.objective or (-math.inf, math.inf)
    if claim.status in ("infeasible", "unbounded"):
        return optimum == (math.inf if claim.status == "infeasible" else -math.inf)
    if claim.status == "optimal":
        allowed = Fraction(claim.tolerance or 0) * max(1, abs(optimum))
        if Fraction(high) - Fraction(low) > allowed:
            return False
    return low <= optimum <= high and (claim.status == "narrowed" or optimum < math.inf)


def _optimum(parts: Parts) -> Fraction | float:
    """By Fourier-Motzkin elimination of x from the constraints and c·x <= t. Infeasible is +∞."""
    costs, rows, sides, domains = parts
    units = [[int(i == j) for j in range(len(costs))] for i in range(len(costs))]
    system = [([*costs, -1], 0)]  # each is a·(x, t) <= b
    for row, (low, high) in zip(rows + units, sides + domains, strict=True):
        system += [([*row, 0], high)] * (high < math.inf)
        system += [([*(-a for a in row), 0], -low)] * (low > -math.inf)
    for _ in costs:
        tightest: dict[tuple[Fraction, ...], Fraction] = {}
        for a, b in system:
            size = Fraction(next((abs(entry) for entry in a if entry), 1))
            key = tuple(entry / size for entry in a)
            tightest[key] = min(b / size, tightest.get(key, b / size))
        up, down, level = ([p for p in tightest.items() if p[0][0] == s] for s in (1, -1, 0))
        system = [(list(a[1:]), b) for a, b in level]
        for a, b in up:
            system += [([u + v for u, v in zip(a, c, strict=True)][1:], b + d) for c, d in down]
    if any(b < 0 for (a,), b in system if not a):
        return math.inf
    return max((b / a for (a,), b in system if a), default=-math.inf)


@cache
def _genuine(seed: int) -> tuple[Parts, dict[str, Any]]:
    random = Random(seed)
    parts, _, _ = planted(random, size=3)
    for _ in range(seed % 3 * 2):  # so that some are infeasible or unbounded
        _nudge(random, parts)
    answer = engine.solve(as_problem(program(*parts)), Options(certificate=True), Budget())
    assert answer.certificate
    return parts, json.loads(answer.certificate)


def _step(random: Random) -> Fraction:
    return random.choice(_STEPS) * random.choice([-1, 1])


def _nudge(random: Random, parts: Parts) -> None:
    costs, rows, sides, domains = parts
    entries = random.choice([costs, random.choice(rows), sides, domains])
    at, step = random.randrange(len(entries)), _step(random)
    if isinstance(entries[at], tuple):
        low, high = entries[at]
        entries[at] = random.choice([(low + step, high + step), (-math.inf, high), (low, math.inf)])
    else:
        entries[at] += step


def _overclaim(random: Random, fields: dict[str, Any], parts: Parts) -> None:
    status = random.choice(["optimal", "feasible", "narrowed", "infeasible", "unbounded"])
    ends = [float(end) for end in fields["objective"] or (0, 0)]
    for side, outward in enumerate((-math.inf, math.inf)):
        end = ends[side]
        inward = math.nextafter(end, -outward)
        ends[side] = random.choice([end, inward, end + _step(random), ends[1 - side], outward])
    written = [end if math.isfinite(end) else json.dumps(end) for end in ends]
    fields["status"] = status
    fields["objective"] = None if status in ("infeasible", "unbounded") else written
    fields["tolerance"] = random.choice([0.0, 1e-9, 10.0]) if status == "optimal" else None


def _loosen(random: Random, fields: dict[str, Any], parts: Parts) -> None:
    """Moves a witness, and claims that a correction brings some rows back to where they were."""
    present = [name for name, witness in fields["witnesses"].items() if witness]
    if not present:
        return
    witness, rows = fields["witnesses"][name := random.choice(present)], parts[1]
    if name in ("multipliers", "farkas"):
        rows = list(zip(*rows, strict=True))
    point = [Fraction(entry) for entry in witness["point"]]
    if len(point) != len(rows[0]):
        return
    count, step = random.randint(0, min(len(rows), len(point))), _step(random)
    targeted = random.sample(range(len(rows)), count)
    moving = random.sample(range(len(point)), count)
    witness["targets"] = {str(i): str(dot(rows[i], point)) for i in targeted}
    witness["radii"] = {str(j): str(abs(step) * random.choice([1, 2, 9, 999]) / 2) for j in moving}
    for j in moving or [random.randrange(len(point))]:
        witness["point"][j] = str(point[j] + step * random.choice([0, 1, -1]))
    if count == 1 and (pivot := rows[targeted[0]][moving[0]]):
        weights = [Fraction(row[moving[0]]) / pivot + random.choice([0, 0, step]) for row in rows]
        witness["combinations"] = {
            str(i): {str(targeted[0]): str(weight)} for i, weight in enumerate(weights)
        }
    if fields["objective"] and random.random() < 0.7:
        low, high = map(float, fields["objective"])
        if math.isfinite(slack := high - low + abs(step) * random.choice([1, 100])):
            fields.update(status="feasible", tolerance=None, objective=[low - slack, high + slack])


def _exchange(random: Random, fields: dict[str, Any], parts: Parts) -> None:
    witnesses = fields["witnesses"]
    first, second = random.choice([("point", "ray"), ("multipliers", "farkas")])
    witnesses[first] = witnesses[first] or copy.deepcopy(witnesses[second])
    witnesses[second] = copy.deepcopy(witnesses[first])


def _break_shape(random: Random, owner: Any) -> None:
    key = random.choice(list(owner) if isinstance(owner, dict) else range(len(owner)))
    if "witnesses" in owner and random.random() < 0.5:
        key = "witnesses"
    if isinstance(owner[key], dict | list) and owner[key] and random.random() < 0.85:
        _break_shape(random, owner[key])
    elif random.random() < 0.15:
        del owner[key]
    else:
        owner[key] = copy.deepcopy(random.choice(_VALUES))
