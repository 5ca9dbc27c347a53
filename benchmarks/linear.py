"""Times proved solves beside highspy's default, unproved solve. One thread each, reading apart.

python benchmarks/linear.py FILE_OR_FOLDER... [--shift SECONDS] [--method ipm] [--growth]

--growth compares each pair of models named NAME_x10 and NAME_x100: how the time grows beside
that of HiGHS's interior-point solver, and the peak memory of reading and solving.
"""

import argparse
import math
import multiprocessing
import resource
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from pathlib import Path

import highspy

import surebound

BYTES_A_NONZERO, BYTES_A_VARIABLE = 200, 500
Clock = Callable[[], float]


def fastest(run: Callable[[], float], seconds: float = 0.5, most: int = 20) -> float:
    times = [run()]
    while sum(times) < seconds and len(times) < most:
        times.append(run())
    return min(times)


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


def shifted_mean(times: list[float], shift: float) -> float:
    return math.exp(sum(math.log(t + shift) for t in times) / len(times)) - shift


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


def print_memory(path: Path, method: str) -> None:
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as fresh:
        used = fresh.submit(added_bytes, path, method).result()
    highs = read_by_highs(path)
    allowed = BYTES_A_NONZERO * highs.getNumNz() + BYTES_A_VARIABLE * highs.getNumCol()
    print(f"{name_of(path):12} {used / 1e6:10.1f} {allowed / 1e6:12.1f} {used / allowed:6.2f}")


def print_growth(ours: dict[Path, float], clock: Clock, method: str) -> None:
    named = {name_of(path): path for path in ours}
    pairs = [(p, named[n + "0"]) for n, p in named.items() if n[-4:] == "_x10" and n + "0" in named]
    print(f"\n{'growth':12} {'ours':>10} {'HiGHS IPM':>12}")
    for small, large in pairs:
        before, after = (fastest(partial(highs_seconds, p, clock, "ipm")) for p in (small, large))
        growth = ours[large] / ours[small]
        print(f"{name_of(small)[:-4]:12} {growth:10.1f} {after / before:12.1f}", flush=True)
    print(f"\n{'memory':12} {'peak, MB':>10} {'allowed, MB':>12} {'ratio':>6}")
    for pair in pairs:
        for path in pair:
            print_memory(path, method)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--shift", type=float, default=0.0)
    parser.add_argument("--method", default="auto")
    parser.add_argument("--growth", action="store_true")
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
        ours[path] = fastest(partial(our_seconds, path, args.method, results, clock))
        theirs[path] = fastest(partial(highs_seconds, path, clock))
        lo, hi = results[0].objective or (math.nan, math.nan)
        width = (hi - lo) / max(1, abs(lo))
        print(
            f"{name_of(path):12} {1e3 * ours[path]:10.2f} {1e3 * theirs[path]:10.2f}"
            f" {ours[path] / theirs[path]:6.2f}  {results[0].status}, {width:.1e}",
            flush=True,
        )
    our_mean, their_mean = (shifted_mean(list(t.values()), args.shift) for t in (ours, theirs))
    ratio = our_mean / their_mean
    print(f"geometric mean, shifted by {args.shift} s: {ratio:.2f} times HiGHS's time")
    if args.growth:
        print_growth(ours, clock, args.method)


if __name__ == "__main__":
    main()
