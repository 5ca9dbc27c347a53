"""The solver behind Pyomo's `SolverFactory("surebound")`, new and legacy."""

import logging
import time
import warnings
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from pyomo.common.config import ConfigValue, In, NonNegativeFloat
from pyomo.contrib.solver.common.base import Availability, LegacySolverWrapper, SolverBase
from pyomo.contrib.solver.common.config import SolverConfig
from pyomo.contrib.solver.common.factory import SolverFactory
from pyomo.contrib.solver.common.results import Results, SolutionStatus, TerminationCondition
from pyomo.contrib.solver.common.util import (
    NoFeasibleSolutionError,
    NoOptimalSolutionError,
    get_objective,
)

from solver_core.model.answer import Status, Stop
from surebound.adapting import notes_for, solve_here, some_of
from surebound.pyomo.loader import Loader
from surebound.pyomo.servers import connected
from surebound.pyomo.translation import Translation
from surebound.result import Result

_SETTLED = {
    Status.OPTIMAL: TerminationCondition.convergenceCriteriaSatisfied,
    Status.INFEASIBLE: TerminationCondition.provenInfeasible,
    Status.UNBOUNDED: TerminationCondition.unbounded,
}
_STOPPED: dict[Stop | None, Any] = {
    Stop.TIME_LIMIT: TerminationCondition.maxTimeLimit,
    Stop.EFFORT: TerminationCondition.iterationLimit,
    Stop.CANCELLED: TerminationCondition.interrupted,
}
# Under Pyomo's logger, where its users look for a solver's warnings.
_log = logging.getLogger("pyomo.surebound")


def _config() -> Any:
    config = SolverConfig()
    config.declare("floats", ConfigValue("exact", In(["exact", "decimal"]), "How floats are read."))
    config.declare("server", ConfigValue(None, None, "HOST:PORT or a connection."))
    config.declare("rel_gap", ConfigValue(None, NonNegativeFloat, "Surebound's tolerance."))
    return config


class Surebound(SolverBase):  # type: ignore[misc]
    """The termination condition and both objective bounds are proved."""

    CONFIG = _config()

    def available(self) -> Any:
        return Availability.FullLicense

    def version(self) -> tuple[int, ...]:
        return tuple(int(part) for part in version("surebound").split(".") if part.isdigit())

    def solve(self, model: Any, **keywords: Any) -> Any:
        timestamp, started = datetime.now(UTC), time.perf_counter()
        config = self.config(value=keywords, preserve_implicit=True)
        options = {"time_limit": config.time_limit, "tolerance": config.rel_gap}
        options |= config.solver_options.value()
        server = options.pop("server", config.server)
        translation = Translation(model, options.pop("floats", config.floats), relax=False)
        objective = get_objective(model)
        if objective is None:
            translation.model.minimize(0)  # one point is wanted, not every solution
        else:
            translation.set_objective(objective)
        translation.add_unused(model)
        if translation.doubts:
            proviso = "Surebound's proofs take every value exactly as it is given"
            warnings.warn(f"{some_of(translation.doubts)}. {proviso}", stacklevel=2)
        if server is None:
            proved, answer = solve_here(translation.model, options)
            # Uncertain rows are rewritten, and the multipliers are then those of other rows.
            multipliers = None if options.get("uncertainty") else answer.multipliers
            loader = Loader(model, translation, proved, multipliers)
        else:
            with connected(server) as connection:
                proved = connection.solve(translation.model, **options)
            loader = Loader(model, translation, proved, None)

        if excluded := _on_open_ends(translation, proved):
            warnings.warn(
                f"the point may lie on an end that its domain excludes, in {some_of(excluded)}. "
                "Like Pyomo's bounds, the proofs take an open domain as closed",
                stacklevel=2,
            )
        results = _results(proved, loader, objective)
        results.solver_name, results.solver_version = self.name, self.version()
        results.solver_config = config
        results.timing_info.start_timestamp = timestamp
        results.timing_info.wall_time = time.perf_counter() - started
        for note in notes_for(proved, 'SolverFactory("surebound", floats="decimal")'):
            _log.warning("%s", note)
        for stream in config.tee:
            print(proved, file=stream)
        if config.raise_exception_on_nonoptimal_result and proved.status != Status.OPTIMAL:
            raise NoOptimalSolutionError
        if config.load_solutions and loader.get_number_of_solutions():
            loader.load_solution()
        elif config.load_solutions and not isinstance(self, LegacySolverWrapper):
            raise NoFeasibleSolutionError
        return results


class _Legacy(LegacySolverWrapper, Surebound):  # type: ignore[misc]
    """Like the solvers of old, it reports an infeasible model in its results and raises nothing."""

    def _map_results(self, model: Any, results: Any) -> Any:
        legacy, solution = super()._map_results(model, results)
        legacy.__dict__["proved"] = results.extra_info.proved  # kept out of what Pyomo writes
        return legacy, solution

    def _solution_handler(self, load_solutions: bool, model: Any, results: Any, *more: Any) -> Any:
        results.solution_loader.may_lack_multipliers = True  # Pyomo asks for any suffix it sees
        return super()._solution_handler(load_solutions, model, results, *more)


def _on_open_ends(translation: Translation, proved: Result) -> list[str]:
    """The variables whose proved value may be outside a domain such as PositiveReals."""
    if not proved.point:
        return []
    names = []
    excluded: dict[int, list[Any]] = {}
    for name, column in translation.columns.items():
        domain = column.variable.domain
        if id(domain) not in excluded:
            ends = domain.bounds()
            excluded[id(domain)] = [end for end in ends if end is not None and end not in domain]
        if any(end in proved.point[name] for end in excluded[id(domain)]):
            names.append(repr(name))
    return names


def _results(proved: Result, loader: Loader, objective: Any) -> Any:
    results = Results()
    results.solution_loader, results.extra_info.proved = loader, proved
    results.termination_condition = _SETTLED.get(proved.status) or _STOPPED.get(
        proved.stopped_by, TerminationCondition.unknown
    )
    has_point = loader.get_number_of_solutions()
    if has_point:
        is_optimal = proved.status == Status.OPTIMAL
        results.solution_status = SolutionStatus.optimal if is_optimal else SolutionStatus.feasible
    if objective is not None and proved.objective is not None:
        bound, incumbent = proved.objective[:: 1 if objective.is_minimizing() else -1]
        results.objective_bound = bound
        results.incumbent_objective = incumbent if has_point else None
    return results


SolverFactory.register("surebound", doc="Proved global optima")(Surebound, _Legacy)
