"""The paper's suboptimal sets (2.1, 2.2), for a minimisation."""

import math
from fractions import Fraction

from solver_core.model.numbers import round_up
from solver_core.model.options import Options


def level(optimum: Fraction | float, options: Options) -> Fraction | float:
    """The greatest cost of an ε-optimal point, exactly, if this were the optimum (2.3).

    It rises with the optimum. So an upper bound on the optimum gives a cut that keeps every
    ε-optimal point, and a lower bound gives one that keeps only such points.
    """
    if isinstance(optimum, float) and math.isinf(optimum):
        return optimum
    # (2.2) asks for optimum >= v - ε|v|, which rises with the cost v while ε < 1.
    share = options.relative_epsilon
    return Fraction(optimum) / (1 - share if optimum > 0 else 1 + share) + options.epsilon


def own_epsilons(lower: float, upper: float) -> tuple[float, float]:
    """Bounds on the absolute and the relative ε of a point whose cost is in the enclosure."""
    if math.isinf(lower) or math.isinf(upper):
        return math.inf, math.inf
    width, size = Fraction(upper) - Fraction(lower), max(lower, -upper)
    if not width:
        return 0.0, 0.0
    return round_up(width), round_up(width / Fraction(size)) if size > 0 else math.inf
