"""Rewrites a problem so that its linear relations are rows and a linear objective is costs."""

from dataclasses import dataclass, replace
from fractions import Fraction

import numpy as np

from solver_core.budget import UNLIMITED, Budget
from solver_core.lifting.forms import ONE, Form, FormReader, Shape, classify
from solver_core.lifting.rows import Ends, RowPacker, ranges_of, storable
from solver_core.lifting.spans import Span, ends
from solver_core.model.arrays import Bools, Ints
from solver_core.model.numbers import Ranges
from solver_core.model.problem import Objective, Problem, Relations
from solver_core.rationals import needed_by


@dataclass(frozen=True, eq=False)
class Lifted:
    """An equivalent problem over the same variables and the same graph.

    A redundant row only encloses a relation that is still there: every solution satisfies it for
    some value of its data, but satisfying it proves nothing.
    """

    problem: Problem
    origin: Ints  # for each constraint, its number in the original problem
    redundant: Bools  # for each row


def lift(problem: Problem, budget: Budget = UNLIMITED) -> Lifted:
    """Raises StoppedError if the budget runs out."""
    relations, objective = problem.relations, problem.objective
    roots = relations.roots
    if objective is not None and objective.root is not None:
        roots = np.append(roots, objective.root)
    forms, inexact = _read_forms(problem, roots, budget)

    costs = forms.pop(len(relations), None)
    if objective is not None and costs is not None and len(relations) not in inexact:
        objective = _with_costs(objective, costs, budget)
    packer, rows = RowPacker(budget), []
    for relation, form in budget.paced(forms.items(), every=16):
        sides = _sides(relations, relation, form)
        if sides and packer.add(relations.names[relation], form, *sides):
            rows.append(relation)

    kept = np.ones(len(relations), dtype=bool)
    kept[[relation for relation in rows if relation not in inexact]] = False
    remaining = np.flatnonzero(kept)
    if rows:
        more, fewer = packer.after(problem.rows), relations.take(remaining)
        lifted = replace(problem, rows=more, relations=fewer, objective=objective)
    else:
        lifted = (
            problem if objective is problem.objective else replace(problem, objective=objective)
        )

    given = len(problem.rows)
    sources = np.array(rows, dtype=np.int64)
    custom = problem.first_custom + np.arange(len(problem.custom))
    origin = np.concatenate([np.arange(given), given + sources, given + remaining, custom])
    if len(problem.switches):
        lifted = replace(lifted, switches=problem.switches.renumbered(origin))
    return Lifted(lifted, origin, np.concatenate([np.zeros(given, dtype=bool), kept[sources]]))


def _read_forms(problem: Problem, roots: Ints, budget: Budget) -> tuple[dict[int, Form], set[int]]:
    """The forms by their place among the roots, and the places of those that only enclose."""
    if not len(roots):
        return {}, set()
    graph = problem.graph
    shapes = classify(graph)
    linear = np.flatnonzero(shapes[roots] <= Shape.LINEAR)
    if not len(linear):
        return {}, set()
    reader = FormReader(graph, shapes, roots[linear], len(problem.variables), budget)
    by_root = reader.read()
    candidates = zip(linear.tolist(), roots[linear].tolist(), strict=True)
    forms = {place: by_root[root] for place, root in candidates if root in by_root}

    if not reader.spans:
        return forms, set()
    for form in forms.values():
        for scalar in budget.paced(form.values()):
            if isinstance(scalar, Span):
                scalar.count_use()
    used_elsewhere = needed_by(graph, np.delete(roots, list(forms)))
    for node, span in reader.spans.items():
        if used_elsewhere[node]:
            span.mark_dependent()
    return forms, {place for place, form in forms.items() if not _is_exact(form, budget)}


def _sides(relations: Relations, relation: int, form: Form) -> tuple[Ends, Ends] | None:
    lower, upper = relations.lower[relation], relations.upper[relation]
    least, most = ends(form.get(ONE, 0))
    # l <= t + c <= u holds for some c iff l - most <= t <= u - least, and for all c iff
    # l - least <= t <= u - most. Two independent sides say the same, provided that l <= u.
    if least != most and lower > upper:
        return None
    return _shifted((lower, lower), (-most, -least)), _shifted((upper, upper), (-most, -least))


def _with_costs(objective: Objective, form: Form, budget: Budget) -> Objective:
    """The objective with the form of its root added in, if that can be done exactly."""
    # The offset is the last entry here.
    data = Ranges.join([objective.costs, objective.offset])
    places = [column % len(data) for column in form]
    sums = [
        _shifted((data.low[place], data.high[place]), ends(scalar))
        for place, scalar in budget.paced(zip(places, form.values(), strict=True))
    ]
    if not storable(budget.paced(sums)):
        return objective
    sources = np.arange(len(data))
    sources[places] = len(data) + np.arange(len(places))
    data = Ranges.join([data, ranges_of(sums, budget)])
    return Objective(objective.maximize, data.take(sources[:-1]), data.take(sources[-1:]))


def _shifted(pair: Ends, shift: tuple[Fraction | int, Fraction | int]) -> Ends:
    """The sum of two ranges. The floats in `pair` are infinities, and stay."""
    if not any(shift):
        return pair
    low, high = (
        end if isinstance(end, float) else end + step for end, step in zip(pair, shift, strict=True)
    )
    return low, high


def _is_exact(form: Form, budget: Budget) -> bool:
    scalars = budget.paced(form.values())
    return all(scalar.is_independent() for scalar in scalars if isinstance(scalar, Span))
