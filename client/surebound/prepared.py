"""A model that is sent or built once, for a caller that has many boxes to narrow."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from decimal import Decimal
from fractions import Fraction
from typing import Any, Protocol, Self, TypedDict

import numpy as np

from solver_core.model.answer import Answer
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from solver_core.model.errors import InputError
from solver_core.model.numbers import round_down, round_up
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from surebound.expressions import Variable
from surebound.model import Model
from surebound.result import ByVariable, Result, result_of
from surebound.user_numbers import as_array, exact


class PrepareKeywords(TypedDict, total=False):
    """As for `narrow`. The time limit is for each box."""

    modules: Sequence[str] | None
    time_limit: float | None
    uncertainty: float | Fraction | Decimal | None


class Narrower(Protocol):
    def narrow(self, box: Box) -> Answer: ...
    def contract(self, lower: Floats, upper: Floats) -> bool: ...
    def close(self) -> None: ...


class PreparedModel:
    """The model as it was when it was prepared. Boxes may come in any order, from any thread."""

    def __init__(
        self, model: Model, problem: Problem, options: Options, narrower: Narrower
    ) -> None:
        self.names = problem.variables.names
        """The variables, in the order of the arrays that `contract` takes."""
        self._problem, self._options, self._narrower = problem, options, narrower
        self._decimal = model._decimal
        self._indices = {name: index for index, name in enumerate(self.names)}

    def narrow(self, box: Mapping[Any, Any] | None = None) -> Result:
        """Domains that hold every feasible point of the box, or "infeasible" if it has none.

        The box maps variables or names to `(lower, upper)`. The others keep their declared domains.
        """
        answer = self._narrower.narrow(self._box_of({} if box is None else box))
        return result_of(answer, self._problem, self._options)

    def contract(self, lower: Floats, upper: Floats) -> bool:
        """Narrows two float64 arrays in place. False if the box has no feasible point."""
        return self._narrower.contract(lower, upper)

    def close(self) -> None:
        self._narrower.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def _box_of(self, given: Mapping[Any, Any]) -> Box:
        if isinstance(given, ByVariable) and given._names is self.names:
            return given._box
        if not isinstance(given, Mapping):
            raise InputError(f"a box maps variables to intervals; this is a {type(given).__name__}")
        lower, upper = np.full(len(self.names), -math.inf), np.full(len(self.names), math.inf)
        for key, ends in given.items():
            name = key.name if isinstance(key, Variable) else key
            if (index := self._indices.get(name)) is None:
                raise InputError(f"box names {name!r:.80}, which is no variable of the model")
            lower[index], upper[index] = self._outward(ends, f"the box's entry for {name!r:.80}")
        return Box(lower, upper)

    def _outward(self, ends: Any, place: str) -> tuple[float, float]:
        if hasattr(ends, "__array__") and not isinstance(ends, tuple):
            array = as_array(ends, place)
            ends = list(array) if array.ndim == 1 else ends
        if not (isinstance(ends, tuple | list) and len(ends) == 2):
            raise InputError(f"{place} must be (lower, upper), not {ends!r:.80}")
        low, high = (exact(end, self._decimal, place) for end in ends)
        if low > high:
            raise InputError(f"{place} has its lower end above its upper")
        return round_down(low), round_up(high)
