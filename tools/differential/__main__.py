"""Builds random models in every public way, and prints the seed of each that changed its meaning.

The model, as translated and as lifted, must agree with its program at random points.
"""

import argparse
import sys
from collections import Counter
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tools.differential.trials import WAYS, run

_SHOWN = 5  # faults of each way


def main() -> int:
    parser = argparse.ArgumentParser(prog="python -m tools.differential", description=__doc__)
    add = parser.add_argument
    add("--count", type=int, default=1200, help="models in all, shared among the ways")
    add("--seed", type=int, default=0, help="of each way's first model; the rest count up")
    add("--way", action="append", choices=WAYS, help="only this one; may be repeated")
    add("--jobs", type=int, default=1, help="processes")
    arguments = parser.parse_args()
    ways, total = arguments.way or list(WAYS), Counter[str]()
    seeds = range(arguments.seed, arguments.seed - (-arguments.count // len(ways)))
    with ProcessPoolExecutor(arguments.jobs) as pool:
        for way in ways:
            endings = Counter[str]()
            for seed, ending, fault in pool.map(partial(run, way), seeds, chunksize=50):
                endings[ending] += 1
                if fault and endings[ending] <= _SHOWN:
                    cause = fault if len(seeds) == 1 else fault.splitlines()[-1][:300]
                    print(f"FAULT --way {way} --seed {seed} --count 1: {cause}", flush=True)
            summary = ", ".join(f"{times} {ending}" for ending, times in endings.most_common())
            print(f"{way:14}{summary}", flush=True)
            total += endings
    print(f"{total.total()} models, {total['refused']} refused, {total['fault']} faults")
    return int(total["fault"] > 0)


if __name__ == "__main__":
    sys.exit(main())
