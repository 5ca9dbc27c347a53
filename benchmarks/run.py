"""Runs each benchmark beside its peer, and prints one Markdown table of figures and targets."""

import argparse
import importlib
import sys
import time
from pathlib import Path

from timing import HEADING, Absent, Wrong, cores, stolen_seconds

# Each name has a module here, and in it a function of that name that yields the rows.
MODULES = {
    "hull": "narrowing",
    "blocks": "narrowing",
    "prepared": "narrowing",
    "water": "water",
    "flux": "flux",
    "paper": "programs",
    "netlib": "programs",
    "systems": "search",
    "optima": "search",
    "subtrees": "search",
    "fbbt": "propagation",
    "contraction": "propagation",
    "chains": "propagation",
    "mps": "reading",
    "uncertain": "uncertain",
    "service": "service",
}
PEERS = ("cobra", "codac", "pyomo")
DISTURBING = 0.05  # stolen seconds for each second of a benchmark


def measure(name: str, folder: Path) -> None:
    try:
        with cores(1):
            for row in getattr(importlib.import_module(MODULES[name]), name)(folder):
                print(row, flush=True)
    except ModuleNotFoundError as error:
        if error.name not in PEERS:
            raise
        raise Absent(f"{error.name}, from the bench group, is not installed") from None


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("names", nargs="*", help=f"of {', '.join(MODULES)}; by default all")
    default = Path(__file__).resolve().parents[2] / "shared"
    parser.add_argument("--folder", type=Path, default=default, help="of outside models")
    arguments = parser.parse_args()
    if unknown := [name for name in arguments.names if name not in MODULES]:
        parser.error(f"no benchmark is named {unknown[0]!r}; choose from {', '.join(MODULES)}")
    print(HEADING, flush=True)
    notes, is_wrong = [], False
    for name in arguments.names or MODULES:
        started, stolen = time.perf_counter(), stolen_seconds()
        try:
            measure(name, arguments.folder)
            if (
                share := (stolen_seconds() - stolen) / (time.perf_counter() - started)
            ) > DISTURBING:
                notes.append(f"Disturbed {name}: the host took away {share:.0%} of a core.")
        except Absent as cause:
            notes.append(f"Skipped {name}: {cause}.")
        except Wrong as cause:
            notes.append(f"Failed {name}: {cause}.")
            is_wrong = True
    if notes:
        print("", *notes, sep="\n")
    return int(is_wrong)


if __name__ == "__main__":
    sys.exit(main())
