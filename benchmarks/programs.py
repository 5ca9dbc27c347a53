"""The rows for linear programs: the paper's families and Netlib, measured by linear.py."""

import math
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import linear
from timing import Row, Wrong, fastest, in_fresh_process, present, suite_rows

FAMILIES = ("trans", "gas", "bonds")


def paper(folder: Path) -> Iterator[Row]:
    writer = present(folder / "tools" / "paper_models.py")
    with tempfile.TemporaryDirectory() as models:
        subprocess.run([sys.executable, writer, models, "--large"], check=True)
        times = suite(Path(models))
        yield from suite_rows("the paper's families", "HiGHS", times, most=0.4)
        for family in FAMILIES:
            yield growth(family, [Path(models, f"{family}_x{size}.mps") for size in (10, 100)])
        share = max(memory_share(Path(models, f"{family}_x100.mps")) for family in FAMILIES)
        peer = f"{linear.BYTES_A_NONZERO} B a nonzero, {linear.BYTES_A_VARIABLE} a variable"
        yield Row("peak memory at 100 times, our worst", math.nan, peer, math.nan, 1, figure=share)


def growth(family: str, paths: list[Path]) -> Row:
    """A ratio of four times, so all four take turns, several times over."""
    runs = [partial(proved_seconds, path) for path in paths]
    runs += [partial(linear.highs_seconds, path, solver="ipm") for path in paths]
    small, large, their_small, their_large = fastest(*runs, allowed=20, most=5)
    work, peer = f"{family}, growth from 10 to 100 times", "that of HiGHS's IPM"
    figure = (large / small) / (their_large / their_small)
    return Row(work, math.nan, peer, math.nan, most=1, figure=figure)


def netlib(folder: Path) -> Iterator[Row]:
    times = suite(present(folder / "data" / "netlib"))
    yield from suite_rows("Netlib", "HiGHS", times, most=3, shift=0.01)


def suite(folder: Path) -> dict[str, list[float]]:
    paths = sorted(folder.glob("*.mps*"), key=lambda path: path.stat().st_size)
    proved_seconds(paths[0])  # loads the modules
    return {
        linear.name_of(path): fastest(
            partial(proved_seconds, path), partial(linear.highs_seconds, path), allowed=0.2
        )
        for path in paths
    }


def memory_share(path: Path) -> float:
    used = in_fresh_process(linear.added_bytes, path, "auto")
    highs = linear.read_by_highs(path)
    nonzeros, variables = highs.getNumNz(), highs.getNumCol()
    return used / (linear.BYTES_A_NONZERO * nonzeros + linear.BYTES_A_VARIABLE * variables)


def proved_seconds(path: Path) -> float:
    results = []
    taken = linear.our_seconds(path, "auto", results)
    if results[0].status != "optimal":
        raise Wrong(f"{path.name} is only {results[0].status}")
    return taken
