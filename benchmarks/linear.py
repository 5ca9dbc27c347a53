"""Times proved solves beside highspy's default, unproved solve. One thread each, reading apart.

python benchmarks/linear.py FILE_OR_FOLDER... [--shift SECONDS] [--method ipm] [--cpu]
"""

import argparse
import math
import resource
import sys
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import highspy
from timing import fastest, geometric_mean

import surebound

BYTES_A_NONZERO, BYTES_A_VARIABLE = 200, 500
Clock = Callable[[], float]


def read_by_highs(path: Path) -> highspy.Highs:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    return highs


def highs_seconds(path: Path, clock: Clock = time.perf_counter, solver: str = "choose") -> float:
    highs = read_by_highs(path)
    highs.setOptionValue("solver", solver)
    started = clock()
    highs.run()
    return clock() - started


def our_seconds(
    path: Path, method: str, results: list[surebound.Result], clock: Clock = time.perf_counter
) -> float:
    model = surebound.read(path)  # afresh, so that nothing is cached on it
    started = clock()
    result = surebound.solve(model, method=method)
    seconds = clock() - started
    results[:] = [result]
    return seconds


def name_of(path: Path) -> str:
    return path.name.split(".")[0]


def peak_bytes() -> int:
    status = Path("/proc/self/status")
    if status.exists():  # Linux's ru_maxrss starts from the parent's
        return 1024 * int(status.read_text().split("VmHWM:")[1].split()[0])
    unit = 1 if sys.platform == "darwin" else 1024
    return unit * resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def added_bytes(path: Path, method: str) -> int:
    """The peak above that of an interpreter with the solver loaded. Needs a fresh process."""
    import solver_core.engine  # noqa: F401

    before = peak_bytes()
    surebound.solve(surebound.read(path), method=method)
    return peak_bytes() - before


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--shift", type=float, default=0.0)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--cpu", action="store_true", help="CPU time, for a busy machine")
    args = parser.parse_args()
    clock = time.process_time if args.cpu else time.perf_counter
    files = [f for p in args.paths for f in (sorted(p.glob("*.mps*")) if p.is_dir() else [p])]
    if not files:
        parser.error("there is no MPS file in these folders")
    our_seconds(min(files, key=lambda f: f.stat().st_size), args.method, [])  # loads modules
    ours: dict[Path, float] = {}
    theirs: dict[Path, float] = {}
    print(f"{'model':12} {'ours, ms':>10} {'HiGHS, ms':>10} {'ratio':>6}  status, relative width")
    for path in files:
        results: list[surebound.Result] = []
        ours[path], theirs[path] = fastest(
            partial(our_seconds, path, args.method, results, clock),
            partial(highs_seconds, path, clock),
        )
        lo, hi = results[0].objective or (math.nan, math.nan)
        width = (hi - lo) / max(1, abs(lo))
        print(
            f"{name_of(path):12} {1e3 * ours[path]:10.2f} {1e3 * theirs[path]:10.2f}"
            f" {ours[path] / theirs[path]:6.2f}  {results[0].status}, {width:.1e}",
            flush=True,
        )
    our_mean, their_mean = (geometric_mean(t.values(), args.shift) for t in (ours, theirs))
    ratio = our_mean / their_mean
    print(f"geometric mean, shifted by {args.shift} s: {ratio:.2f} times HiGHS's time")


if __name__ == "__main__":
    main()
