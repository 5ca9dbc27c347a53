"""Hands a result's point and multipliers to Pyomo, as approximate numbers."""

from collections.abc import Sequence
from typing import Any

from pyomo.common.collections import ComponentMap
from pyomo.contrib.solver.common.solution_loader import SolutionLoader
from pyomo.contrib.solver.common.util import NoDualsError, NoReducedCostsError, NoSolutionError

from solver_core.lifting import lift
from solver_core.model.answer import Status
from solver_core.model.box import Box
from surebound.adapting import middle
from surebound.pyomo.translation import Translation
from surebound.result import Result

_ONLY_LINEAR = "Only a linear program with no uncertainty, solved in this process, has multipliers."


class Loader(SolutionLoader):  # type: ignore[misc]
    def __init__(
        self, block: Any, translation: Translation, proved: Result, multipliers: Box | None
    ) -> None:
        self._pyomo_model, self._translation = block, translation
        self._point = None if proved.status == Status.UNBOUNDED else proved.point
        self._multipliers = middle(multipliers).tolist() if multipliers else None
        self.may_lack_multipliers = False  # then there are none, where there would be an error

    def get_number_of_solutions(self) -> int:
        return int(self._point is not None)

    def get_vars(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._point is None:
            raise NoSolutionError
        values = ComponentMap()
        for name, column in self._translation.columns.items():
            lower, upper = self._point[name]
            value = min(max(lower / 2 + upper / 2, lower), upper)
            values[column.variable] = round(value) if column.integer else value
        if vars_to_load is None:
            return values
        return ComponentMap((each, values.get(each, each.value)) for each in vars_to_load)

    def get_duals(self, cons_to_load: Sequence[Any] | None = None) -> dict[Any, float]:
        if self._multipliers is None:
            if self.may_lack_multipliers:
                return {}
            raise NoDualsError(_ONLY_LINEAR)
        problem, constraints = self._translation.model._problem(), self._translation.constraints
        names, duals = problem.constraint_names, dict.fromkeys(constraints.values(), 0.0)
        by_row = self._multipliers[len(problem.variables) :]
        for number, dual in zip(lift(problem).origin.tolist(), by_row, strict=True):
            if names[number] in constraints:
                duals[constraints[names[number]]] += dual
        return duals if cons_to_load is None else {each: duals[each] for each in cons_to_load}

    def get_reduced_costs(self, vars_to_load: Sequence[Any] | None = None) -> Any:
        if self._multipliers is None:
            if self.may_lack_multipliers:
                return ComponentMap()
            raise NoReducedCostsError(_ONLY_LINEAR)
        variables = [column.variable for column in self._translation.columns.values()]
        costs = ComponentMap(zip(variables, self._multipliers, strict=False))
        if vars_to_load is None:
            return costs
        return ComponentMap((each, costs.get(each, 0.0)) for each in vars_to_load)

    def load_import_suffixes(self) -> None:
        if self._multipliers is None:
            self._collect_and_clear_import_suffixes()  # old duals must not pass for new ones
        else:
            super().load_import_suffixes()
