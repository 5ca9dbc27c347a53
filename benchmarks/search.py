"""Search: IBEX's benchmarks beside its recorded times, and the gain from a second core."""

import json
from collections.abc import Iterator
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import Any

from timing import Row, Wrong, cores, fastest, present, seconds, speed_up, suite_rows

import surebound


def systems(folder: Path) -> Iterator[Row]:
    yield from suite(folder / "data" / "systems", "every solution")


def optima(folder: Path) -> Iterator[Row]:
    yield from suite(folder / "data" / "global", "global optimum")


def suite(folder: Path, work: str) -> Iterator[Row]:
    cases = map(json.loads, present(folder / "expected.jsonl").read_text().splitlines())
    times = {
        case["name"]: (*fastest(partial(solve, folder, case), allowed=0.3), case["ibex_seconds"])
        for case in cases
    }
    yield from suite_rows(work, "IBEX, recorded", times, most=0.7)


def solve(folder: Path, case: dict[str, Any]) -> float:
    flags = (flag.removeprefix("--").split("=") for flag in case["args"][1:])
    options = {name: float(value) for name, value in flags}
    result = surebound.solve(surebound.read(folder / case["file"]), time_limit=60, **options)
    is_right = result.status == case["status"] and not result.stopped_by
    if is_right and "solutions" in case:
        is_right = [box.kind for box in result.boxes or ()] == ["unique"] * case["solutions"]
    if is_right and "optimum" in case:
        (low, high), (least, most) = result.objective, map(Fraction, case["optimum"])
        is_right = low <= most and least <= high
    if not is_right:
        raise Wrong(f"{case['name']} did not get its expected answer")
    return result.seconds


def katsura(size: int) -> surebound.Model:
    """Katsura's equations for the magnetism of a random lattice."""
    model = surebound.Model()
    u = [model.variable("u0", lower=0, upper=1)]
    u += [model.variable(f"u{i}", lower=-0.2, upper=0.4) for i in range(1, size + 1)]
    places = range(-size, size + 1)
    model.add(sum(u[abs(i)] for i in places) == 1)
    for m in range(size):
        model.add(sum(u[abs(i)] * u[abs(m - i)] for i in places if abs(m - i) <= size) == u[m])
    return model


def subtrees(_: Path) -> Iterator[Row]:
    """The time on two cores includes starting the helper process."""
    model, times = katsura(6), []
    for count in (1, 2):
        with cores(count):
            times.append(seconds(surebound.solve, model))
    yield speed_up("every solution of Katsura-6", *times)
