"""Rewrites a problem so that its linear relations are rows and a linear objective is costs."""

from dataclasses import dataclass, replace
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from solver_core.lifting.forms import ONE, Form, FormReader, Shape, classify
from solver_core.lifting.spans import Span, ends
from solver_core.model.arrays import Bools, Ints
from solver_core.model.numbers import Exact, Ranges, representable
from solver_core.model.problem import Objective, Problem, Rows
from solver_core.rationals import needed_by

Ends = tuple[Exact, Exact]


@dataclass(frozen=True, eq=False)
class Lifted:
    """An equivalent problem over the same variables and the same graph.

    A redundant row only encloses a relation that is still there: every solution satisfies it for
    some value of its data, but satisfying it proves nothing.
    """

    problem: Problem
    origin: Ints  # for each constraint, its number in the original problem
    redundant: Bools  # for each row


class _Row(NamedTuple):
    relation: int
    coefficients: dict[int, Ends]
    lower: Ends
    upper: Ends
    redundant: bool


def lift(problem: Problem) -> Lifted:
    relations, objective = problem.relations, problem.objective
    roots = relations.roots
    if objective is not None and objective.root is not None:
        roots = np.append(roots, objective.root)
    forms = _read_forms(problem, roots)

    if objective is not None and len(relations) in forms:
        objective = _with_costs(objective, forms.pop(len(relations)))
    attempts = (_row(problem, relation, form) for relation, form in forms.items())
    rows = [row for row in attempts if row is not None]

    kept = np.ones(len(relations), dtype=bool)
    kept[[row.relation for row in rows if not row.redundant]] = False
    remaining = np.flatnonzero(kept)
    if rows:
        more, fewer = _with_rows(problem, rows), relations.take(remaining)
        lifted = replace(problem, rows=more, relations=fewer, objective=objective)
    else:
        lifted = (
            problem if objective is problem.objective else replace(problem, objective=objective)
        )

    given = len(problem.rows)
    sources = np.array([row.relation for row in rows], dtype=np.int64)
    custom = problem.first_custom + np.arange(len(problem.custom))
    origin = np.concatenate([np.arange(given), given + sources, given + remaining, custom])
    if len(problem.switches):
        lifted = replace(lifted, switches=problem.switches.renumbered(origin))
    return Lifted(lifted, origin, np.concatenate([np.zeros(given, dtype=bool), kept[sources]]))


def _read_forms(problem: Problem, roots: Ints) -> dict[int, Form]:
    """The forms by their place among the roots, with every use of uncertain data counted."""
    if not len(roots):
        return {}
    graph = problem.graph
    shapes = classify(graph)
    linear = np.flatnonzero(shapes[roots] <= Shape.LINEAR)
    if not len(linear):
        return {}
    reader = FormReader(graph, shapes, roots[linear], len(problem.variables))
    by_root = reader.read()
    candidates = zip(linear.tolist(), roots[linear].tolist(), strict=True)
    forms = {place: by_root[root] for place, root in candidates if root in by_root}

    for form in forms.values():
        for scalar in form.values():
            if isinstance(scalar, Span):
                scalar.count_use()
    if spans := {node: each for node, each in reader.constants.items() if isinstance(each, Span)}:
        used_elsewhere = needed_by(graph, np.delete(roots, list(forms)))
        for node, span in spans.items():
            if used_elsewhere[node]:
                span.mark_dependent()
    return forms


def _row(problem: Problem, relation: int, form: Form) -> _Row | None:
    coefficients: dict[int, Ends] = {
        column: ends(form[column]) for column in sorted(form) if column != ONE and form[column] != 0
    }
    lower, upper = problem.relations.lower[relation], problem.relations.upper[relation]
    least, most = ends(form.get(ONE, 0))
    # l <= t + c <= u holds for some c iff l - most <= t <= u - least, and for all c iff
    # l - least <= t <= u - most. Two independent sides say the same, provided that l <= u.
    if least != most and lower > upper:
        return None
    sides = [_shifted((side, side), (-most, -least)) for side in (lower, upper)]
    if not _storable([*coefficients.values(), *sides]):
        return None
    return _Row(relation, coefficients, sides[0], sides[1], not _is_exact(form))


def _with_costs(objective: Objective, form: Form) -> Objective:
    """The objective with the form of its root added in, if that can be done exactly."""
    # The offset is the last entry here.
    data = Ranges.join([objective.costs, objective.offset])
    places = [column % len(data) for column in form]
    sums = [
        _shifted((data.low[place], data.high[place]), ends(scalar))
        for place, scalar in zip(places, form.values(), strict=True)
    ]
    if not (_is_exact(form) and _storable(sums)):
        return objective
    sources = np.arange(len(data))
    sources[places] = len(data) + np.arange(len(places))
    data = Ranges.join([data, Ranges.of(sums)])
    return Objective(objective.maximize, data.take(sources[:-1]), data.take(sources[-1:]))


def _with_rows(problem: Problem, rows: list[_Row]) -> Rows:
    old = problem.rows
    lengths = np.cumsum([len(row.coefficients) for row in rows], dtype=np.int64)
    columns = np.array([column for row in rows for column in row.coefficients], dtype=np.int32)
    coefficients = [pair for row in rows for pair in row.coefficients.values()]
    return Rows(
        old.names + tuple(problem.relations.names[row.relation] for row in rows),
        np.concatenate([old.starts, old.starts[-1] + lengths]),
        np.concatenate([old.columns, columns]),
        _extended(old.coefficients, coefficients),
        _extended(old.lower, [row.lower for row in rows]),
        _extended(old.upper, [row.upper for row in rows]),
    )


def _extended(old: Ranges, pairs: list[Ends]) -> Ranges:
    return Ranges.join([old, Ranges.of(pairs)]) if len(old) else Ranges.of(pairs)


def _shifted(pair: Ends, shift: tuple[Fraction | int, Fraction | int]) -> Ends:
    """The sum of two ranges. The floats in `pair` are infinities, and stay."""
    if not any(shift):
        return pair
    low, high = (
        end if isinstance(end, float) else end + step for end, step in zip(pair, shift, strict=True)
    )
    return low, high


def _storable(pairs: list[Ends]) -> bool:
    return all(isinstance(end, float) or representable(end) for pair in pairs for end in pair)


def _is_exact(form: Form) -> bool:
    return all(scalar.is_independent() for scalar in form.values() if isinstance(scalar, Span))
