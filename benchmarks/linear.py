"""Times proved solves beside highspy's default, unproved solve. One thread each, reading apart.

python benchmarks/linear.py FILE_OR_FOLDER... [--shift SECONDS] [--method ipm]
"""

import argparse
import math
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import highspy

import surebound


def fastest(run: Callable[[], float], seconds: float = 0.5, most: int = 20) -> float:
    times = [run()]
    while sum(times) < seconds and len(times) < most:
        times.append(run())
    return min(times)


def highs_seconds(path: Path) -> float:
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("threads", 1)
    highs.readModel(str(path))
    started = time.perf_counter()
    highs.run()
    return time.perf_counter() - started


def our_seconds(path: Path, method: str, results: list[surebound.Result]) -> float:
    model = surebound.read(path)
    started = time.perf_counter()
    results.append(surebound.solve(model, method=method))
    return time.perf_counter() - started


def shifted_mean(times: list[float], shift: float) -> float:
    return math.exp(sum(math.log(t + shift) for t in times) / len(times)) - shift


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("paths", nargs="+", type=Path)
    parser.add_argument("--shift", type=float, default=0.0)
    parser.add_argument("--method", default="auto")
    args = parser.parse_args()
    files = [f for p in args.paths for f in (sorted(p.glob("*.mps*")) if p.is_dir() else [p])]
    our_seconds(min(files, key=lambda f: f.stat().st_size), args.method, [])  # loads the modules
    ours, theirs = [], []
    print(f"{'model':12} {'ours, ms':>10} {'HiGHS, ms':>10} {'ratio':>6}  status, relative width")
    for path in files:
        results: list[surebound.Result] = []
        ours.append(fastest(partial(our_seconds, path, args.method, results)))
        theirs.append(fastest(partial(highs_seconds, path)))
        lo, hi = results[0].objective or (math.nan, math.nan)
        width = (hi - lo) / max(1, abs(lo))
        print(
            f"{path.name.split('.')[0]:12} {1e3 * ours[-1]:10.2f} {1e3 * theirs[-1]:10.2f}"
            f" {ours[-1] / theirs[-1]:6.2f}  {results[0].status}, {width:.1e}",
            flush=True,
        )
    ratio = shifted_mean(ours, args.shift) / shifted_mean(theirs, args.shift)
    print(f"geometric mean, shifted by {args.shift} s: {ratio:.2f} times HiGHS's time")


if __name__ == "__main__":
    main()
