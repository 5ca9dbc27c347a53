"""The main job: `narrow` on linear systems, beside the loop of loop.py."""

import math
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from linear import name_of, peak_bytes, read_by_highs
from loop import extremes
from timing import (
    Row,
    Wrong,
    cores,
    fastest,
    in_fresh_process,
    present,
    seconds,
    speed_up,
    suite_rows,
)

import surebound
from solver_core.model.arrays import Floats

MOST_COLUMNS = 1000
CLOSE = 1e-6
BOXES = 30


def race(path: Path, outer: bool) -> tuple[list[float], float]:
    """Our time and the loop's, and the share that is tight of the ends which the loop moves."""
    with warnings.catch_warnings(action="ignore", category=surebound.ReadWarning):
        model, found = surebound.read(path), {}

    def ours() -> None:
        found["ours"] = surebound.narrow(model, outer=outer).domains.to_numpy()

    def theirs() -> float:
        highs = read_by_highs(path)
        return seconds(lambda: found.update(theirs=extremes(highs)))

    times, lp = fastest(partial(seconds, ours), theirs, allowed=0.2), read_by_highs(path).getLp()
    declared = np.column_stack([lp.col_lower_, lp.col_upper_])
    is_moved = inward(declared, found["theirs"]) < -CLOSE
    excess = inward(found["ours"], found["theirs"])[is_moved]
    if (excess > 10 * CLOSE).any():
        raise Wrong(f"an end of {path.name} lies inside the loop's")
    return times, float(np.mean(excess >= -CLOSE)) if len(excess) else 1.0


def inward(ends: Floats, reference: Floats) -> Floats:
    """How far each end lies inside the reference, relatively. NaN where that is infinite."""
    with np.errstate(invalid="ignore"):
        return (ends - reference) * [1, -1] / np.maximum(1, np.abs(reference))


def hull(folder: Path) -> Iterator[Row]:
    netlib = present(folder / "data" / "netlib")
    paths = [
        p for p in sorted(netlib.glob("*.mps*")) if read_by_highs(p).getNumCol() <= MOST_COLUMNS
    ]
    for outer, work, most in (
        (False, "`narrow` on Netlib", 1),
        (True, "`narrow --outer` on Netlib", 3),
    ):
        races = {name_of(path): race(path, outer) for path in paths}
        times = {name: each for name, (each, _) in races.items()}
        yield from suite_rows(work, "the loop", times, most, shift=0.01)
        share = 100 * float(np.mean([tight for _, tight in races.values()]))
        yield Row(
            f"{work}, tight ends",
            math.nan,
            "the loop's",
            math.nan,
            least=99,
            figure=share,
            unit="%",
        )
    (one, theirs), share = race(path := present(netlib / "25fv47.mps.gz"), outer=True)
    if share < 0.99:
        raise Wrong("25fv47 is not tight")
    yield Row(work := "`narrow --outer` on 25fv47", one, "the loop", theirs, most=1)
    with cores(2):
        yield speed_up(work, one, seconds(surebound.narrow, surebound.read(path), outer=True))


def many_blocks(count: int) -> tuple[float, float]:
    """The time and the added memory for so many diamonds, each with a curve on one variable."""
    surebound.narrow(diamonds(10))
    before, model = peak_bytes(), diamonds(count)
    run = partial(surebound.narrow, model, time_limit=10)
    domains, used = run().domains.to_numpy(), peak_bytes() - before
    (taken,) = fastest(partial(seconds, run), allowed=5)
    tight = np.arange(count)[:, None] % 7 / 2 + [0, 2]
    expected = np.vstack([tight, tight, np.exp(tight)])
    if not np.allclose(domains, expected, rtol=1e-9):
        raise Wrong(f"some of {count:,} blocks are not tight")
    return taken, used


def diamonds(count: int) -> surebound.Model:
    model, shift = surebound.Model(), np.arange(count) % 7
    x, y, z = (model.variables(name, count) for name in "xyz")
    model.add((x + y).between(1 + shift, 3 + shift))
    model.add((x - y).between(-1, 1))
    model.add(z == surebound.exp(x))
    return model


def blocks(_: Path) -> Iterator[Row]:
    (short, little), (long, much) = (in_fresh_process(many_blocks, n) for n in (10_000, 100_000))
    work, peer = "100,000 blocks with curves", "a tenth of them"
    yield Row(work, long, peer, short, most=12)
    yield Row(f"{work}, memory", math.nan, peer, math.nan, most=12, figure=much / little)


def prepared(folder: Path) -> Iterator[Row]:
    """Boxes that each halve one variable's range, as a branch and bound sends them."""
    model = surebound.read(present(folder / "data" / "netlib" / "scfxm1.mps.gz"))
    root, rng = surebound.narrow(model).domains, np.random.default_rng(0)
    names = [name for name, (low, high) in root.items() if 1e-3 < high - low < math.inf]
    boxes = [
        {name: (root[name][0], sum(root[name]) / 2)} for name in rng.choice(names, BOXES).tolist()
    ]

    def kept() -> None:
        one = surebound.prepare(model)
        for box in ({}, *boxes):
            one.narrow(box)

    def afresh() -> None:
        for box in ({}, *boxes):
            surebound.prepare(model).narrow(box)

    ours, theirs = fastest(partial(seconds, kept), partial(seconds, afresh), allowed=5)
    yield Row(f"a prepared scfxm1, {BOXES} boxes", ours, "preparing for each", theirs)
