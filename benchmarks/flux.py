"""Times flux variability analysis at 90% of the optimum, beside COBRApy's unproved one.

python benchmarks/flux.py [textbook] [iJO1366] [--processes N...]

Both sides start from a loaded model, and find the optimum themselves.
"""

import argparse
import os
import sys
import time
from fractions import Fraction
from importlib.resources import files

import cobra
import numpy as np

import surebound

# Growth v is admitted when best <= v + ε·v, so this asks for v >= 0.9·best.
EPSILON = Fraction(1, 9)


def as_model(network: cobra.Model) -> surebound.Model:
    model = surebound.Model(network.id, floats="decimal")
    lower, upper = np.array([reaction.bounds for reaction in network.reactions]).T
    fluxes = model.variables("flux", len(lower), lower, upper)
    model.add(cobra.util.create_stoichiometric_matrix(network, "lil").tocsr() @ fluxes == 0)
    model.maximize(np.array([r.objective_coefficient for r in network.reactions]) @ fluxes)
    return model


def compare(name: str, processes: int) -> bool:
    network = cobra.io.read_sbml_model(str(files("cobra") / "data" / f"{name}.xml.gz"))
    model = as_model(network)
    os.environ["SUREBOUND_THREADS"] = str(processes)
    started, cpu = time.perf_counter(), time.process_time()
    result = surebound.solve(model, relative_epsilon=EPSILON, outer=True)
    ours, our_cpu = time.perf_counter() - started, time.process_time() - cpu
    started, cpu = time.perf_counter(), time.process_time()
    ranges = cobra.flux_analysis.flux_variability_analysis(
        network, fraction_of_optimum=0.9, processes=processes
    ).to_numpy()
    theirs, their_cpu = time.perf_counter() - started, time.process_time() - cpu

    print(f"{name}, {len(ranges)} reactions, {processes} process(es): {result.status}")
    print(f"  ours {ours:.2f} s, COBRApy {theirs:.2f} s, ratio {ours / theirs:.2f}")
    if processes == 1:
        print(f"  CPU {our_cpu:.2f} s and {their_cpu:.2f} s, ratio {our_cpu / their_cpu:.2f}")
    return agrees(network, result, ranges)


def agrees(network: cobra.Model, result: surebound.Result, ranges: np.ndarray) -> bool:
    """Whether each end of ours is near COBRApy's, or is proved to be the nearer to the truth."""
    ends = np.array([tuple(domain) for domain in result.domains.values()])
    gaps = np.array([tuple(pair) for pair in result.outer_gaps.values()])
    sizes = np.maximum(1, np.abs(ends))
    differences = np.abs(ends - ranges)
    apart = differences > network.tolerance * sizes
    explained = apart & (gaps < differences / 2)
    print(f"  largest proved gap {(gaps / sizes).max():.1e}, relative")
    print(f"  largest difference {(differences / sizes).max():.1e}, relative")
    print(f"  {apart.sum()} of {ends.size} ends differ by over {network.tolerance:g}")
    if apart.any():
        j, side = np.unravel_index((differences / sizes).argmax(), ends.shape)
        print(
            f"  at {explained.sum()} of those the error is proved to be COBRApy's; the worst is"
            f" {network.reactions[j].id}: {ranges[j, side]:.12g}"
            f" for {ends[j, side]:.12g} ± {gaps[j, side]:.0e}"
        )
    return bool((apart == explained).all())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="*", default=["textbook", "iJO1366"])
    parser.add_argument("--processes", nargs="+", type=int, default=[1, 2])
    arguments = parser.parse_args()
    verdicts = [compare(name, count) for name in arguments.models for count in arguments.processes]
    sys.exit(not all(verdicts))


if __name__ == "__main__":
    main()
