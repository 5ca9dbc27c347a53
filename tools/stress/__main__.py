"""Runs random models with known answers through every route, and prints each fault's seed.

A fault is a false claim, an exception that is no SureboundError, a NumPy warning, a NaN or a hang.
A weaker answer is only counted.
"""

import argparse
import os
import sys
from collections import Counter
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from functools import partial

from tools.stress.families import FAMILIES
from tools.stress.trials import Outcome, run


def main() -> int:
    arguments = _arguments()
    os.environ.setdefault("SUREBOUND_THREADS", "1")
    families = arguments.family or list(FAMILIES)
    shares = sum(FAMILIES[family][1] for family in families)
    total: Counter[str] = Counter()
    for family in families:
        count = -(-arguments.count * FAMILIES[family][1] // shares)
        endings: Counter[str] = Counter()
        seconds = 0.0
        for outcome in _outcomes(family, range(arguments.seed, arguments.seed + count), arguments):
            endings[outcome.ending] += 1
            seconds += outcome.seconds
            if outcome.fault:
                cause = outcome.fault if count == 1 else outcome.fault.splitlines()[-1]
                print(
                    f"FAULT --family {family} --seed {outcome.seed} --count 1: {cause}", flush=True
                )
        summary = ", ".join(f"{times} {ending}" for ending, times in endings.most_common())
        print(f"{family:16}{count:7} {1000 * seconds / count:5.1f} ms  {summary}", flush=True)
        total += endings
    print(f"{total.total()} models, {total['refused']} refused, {total['fault']} faults")
    return int(total["fault"] > 0)


def _arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(prog="python -m tools.stress", description=__doc__)
    add = parser.add_argument
    add("--count", type=_positive, default=1000, help="models in all, shared among the families")
    add("--seed", type=int, default=0, help="of each family's first model; the rest count up")
    add("--family", action="append", choices=FAMILIES, help="only this one; may be repeated")
    add("--jobs", type=_positive, default=1, help="processes")
    add("--polls", type=_positive, help="cancel at this poll of the budget, not the family's own")
    return parser.parse_args()


def _positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number above 0")
    return int(text)


def _outcomes(family: str, seeds: range, arguments: argparse.Namespace) -> Iterator[Outcome]:
    trial = partial(run, family, polls=arguments.polls)
    if arguments.jobs == 1:
        yield from map(trial, seeds)
        return
    with ProcessPoolExecutor(arguments.jobs) as pool:
        yield from pool.map(trial, seeds, chunksize=50)


if __name__ == "__main__":
    sys.exit(main())
