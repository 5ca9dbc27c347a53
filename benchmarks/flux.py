"""Flux variability analysis at 90% of the optimum, beside COBRApy's unproved one.

Both sides start from a loaded model, and find the optimum themselves.
"""

from collections.abc import Iterator
from fractions import Fraction
from importlib.resources import files
from pathlib import Path

import cobra
import numpy as np
from timing import Row, Wrong, cores, fastest, seconds

import surebound

# Growth v is admitted when best <= v + ε·v, so this asks for v >= 0.9·best.
EPSILON = Fraction(1, 9)


def flux(_: Path) -> Iterator[Row]:
    yield Row("outer box, 95 reactions", *compare("textbook", 1), most=1)
    yield Row("outer box, 2,583 reactions", *compare("iJO1366", 1), most=0.3)
    yield Row("outer box, 2,583 reactions, two cores", *compare("iJO1366", 2), most=0.3)


def as_model(network: cobra.Model) -> surebound.Model:
    model = surebound.Model(network.id, floats="decimal")
    lower, upper = np.array([reaction.bounds for reaction in network.reactions]).T
    fluxes = model.variables("flux", len(lower), lower, upper)
    model.add(cobra.util.create_stoichiometric_matrix(network, "lil").tocsr() @ fluxes == 0)
    model.maximize(np.array([r.objective_coefficient for r in network.reactions]) @ fluxes)
    return model


def compare(name: str, processes: int) -> tuple[float, str, float]:
    network = cobra.io.read_sbml_model(str(files("cobra") / "data" / f"{name}.xml.gz"))
    model, results, tables = as_model(network), [], []

    def solve() -> None:
        results.append(surebound.solve(model, relative_epsilon=EPSILON, outer=True))

    def analyse() -> None:
        analysis = cobra.flux_analysis.flux_variability_analysis
        tables.append(analysis(network, fraction_of_optimum=0.9, processes=processes))

    with cores(processes):
        ours, theirs = fastest(lambda: seconds(solve), lambda: seconds(analyse))
    if not agrees(results[0], tables[0].to_numpy(), network.tolerance):
        raise Wrong(f"the ranges of {name} differ from COBRApy's")
    return ours, "COBRApy", theirs


def agrees(result: surebound.Result, ranges: np.ndarray, tolerance: float) -> bool:
    """Whether each end of ours is near COBRApy's, or is proved to be the nearer to the truth."""
    ends = np.array([tuple(domain) for domain in result.domains.values()])
    gaps = np.array([tuple(pair) for pair in result.outer_gaps.values()])
    differences = np.abs(ends - ranges)
    is_near = differences <= tolerance * np.maximum(1, np.abs(ends))
    return bool(np.isfinite(ends).all() and (is_near | (gaps < differences / 2)).all())
