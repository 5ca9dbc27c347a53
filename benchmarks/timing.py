"""What the benchmarks share: clocks, means, and the rows of the table."""

import math
import multiprocessing
import os
import time
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import psutil
import scipy.linalg  # noqa: F401  # a limit misses a BLAS that is loaded after it
from threadpoolctl import threadpool_limits

HEADING = "| work | ours | beside | its time | figure | target | met |\n" + "|---" * 7 + "|"


class Absent(Exception):
    """A benchmark lacks its models or its peer."""


class Wrong(Exception):
    """An answer is not the expected one, so its time means nothing."""


class Row(NamedTuple):
    work: str
    ours: float  # seconds
    peer: str
    theirs: float
    most: float | None = None
    least: float | None = None
    figure: float | None = None  # by default our time over the peer's
    unit: str = "×"

    def __str__(self) -> str:
        figure = self.ours / self.theirs if self.figure is None else self.figure
        target = met = ""
        if self.most is not None:
            target, met = f"≤ {self.most:g}{self.unit}", "yes" if figure <= self.most else "NO"
        if self.least is not None:
            target, met = f"≥ {self.least:g}{self.unit}", "yes" if figure >= self.least else "NO"
        times = _duration(self.ours), self.peer, _duration(self.theirs)
        return f"| {' | '.join((self.work, *times, _digits(figure) + self.unit, target, met))} |"


def present(path: Path) -> Path:
    if not path.exists():
        raise Absent(f"there is no {path}")
    return path


def speed_up(work: str, one: float, two: float) -> Row:
    return Row(f"{work}, two cores", two, "one core", one, least=1.6, figure=one / two)


def suite_rows(
    work: str, peer: str, times: Mapping[str, Sequence[float]], most: float, shift: float = 0.0
) -> Iterator[Row]:
    """From our time and the peer's for each model: their means, and the model where we do worst."""
    ours, theirs = (geometric_mean(side, shift) for side in zip(*times.values(), strict=True))
    yield Row(f"{work}, {len(times)} models", ours, peer, theirs, most)
    worst = max(times, key=lambda name: times[name][0] / times[name][1])
    yield Row(f"{work}, our worst: {worst}", times[worst][0], peer, times[worst][1])


def seconds(work: Callable[..., object], *arguments: object, **options: object) -> float:
    started = time.perf_counter()
    work(*arguments, **options)
    return time.perf_counter() - started


def fastest(*runs: Callable[[], float], allowed: float = 1.0, most: int = 20) -> list[float]:
    """The least time that each run reports. They take turns, so all meet the same noise."""
    end, rounds = time.perf_counter() + allowed, []
    while not rounds or (time.perf_counter() < end and len(rounds) < most):
        rounds.append([run() for run in runs])
    return [min(times) for times in zip(*rounds, strict=True)]


def stolen_seconds() -> float:
    """For how long, so far, a virtual machine's cores were ready to run and had to wait."""
    return getattr(psutil.cpu_times(), "steal", 0.0)


def geometric_mean(times: Iterable[float], shift: float = 0.0) -> float:
    logarithms = [math.log(each + shift) for each in times]
    return math.exp(sum(logarithms) / len(logarithms)) - shift


def in_fresh_process(work: Callable[..., Any], *arguments: object) -> Any:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        return fresh.submit(work, *arguments).result()


@contextmanager
def cores(count: int) -> Iterator[None]:
    """Surebound may use this many processes, and BLAS one thread in each."""
    with patch.dict(os.environ, SUREBOUND_THREADS=str(count)), threadpool_limits(1):
        yield


def _digits(number: float) -> str:
    return f"{number:,.0f}" if number >= 100 else f"{number:.3g}"


def _duration(time: float) -> str:
    if math.isnan(time):
        return ""
    scale, unit = (1, "s") if time >= 1 else (1e3, "ms") if time >= 1e-3 else (1e6, "µs")
    return f"{_digits(scale * time)} {unit}"
