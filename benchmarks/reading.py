"""Reading MPS with exact decimals, beside highspy's reader, which rounds them."""

import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import highspy
import numpy as np
from timing import Row, Wrong, fastest, seconds

import surebound

ROWS, COLUMNS, ENTRIES = 10_000, 50_000, 10  # in each column


def mps(_: Path) -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "model.mps")
        for digits in (6, 17):
            path.write_text("\n".join(lines(digits)))
            readers = partial(seconds, surebound.read, path), partial(highs_seconds, path)
            ours, theirs = fastest(*readers, allowed=2)
            work = f"reading MPS, {COLUMNS * ENTRIES:,} numbers of {digits} digits"
            yield Row(work, ours, "highspy", theirs, most=1.5)


def lines(digits: int) -> Iterator[str]:
    values = np.random.default_rng(0).uniform(1, 100, (COLUMNS, ENTRIES)).tolist()
    yield from ("NAME random", "ROWS", " N cost", *(f" L r{i}" for i in range(ROWS)), "COLUMNS")
    for j, (cost, *entries) in enumerate(values):
        yield f" x{j} cost {-cost:.{digits}g}"
        for k, entry in enumerate(entries):
            yield f" x{j} r{(7 * j + 997 * k) % ROWS} {entry:.{digits}g}"
    yield from ("RHS", *(f" rhs r{i} 100" for i in range(ROWS)), "ENDATA", "")


def highs_seconds(path: Path) -> float:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    taken = seconds(highs.readModel, str(path))
    if highs.getNumCol() != COLUMNS:
        raise Wrong("highspy did not read the model")
    return taken
