"""Small nonlinear problems from text, and exact membership in boxes."""

from dataclasses import replace

import numpy as np

from solver_core import formats


def problem_of(variables, constraints, integer=()):
    text = f"variables {variables}; constraints {constraints}; end"
    problem = formats.parse(text.encode(), "system.mbx")
    flags = np.isin(np.arange(len(problem.variables)), integer)
    return replace(problem, variables=replace(problem.variables, integer=flags))


def holds(box, point):
    lower, upper = box
    return all(a <= x <= b for a, x, b in zip(lower.tolist(), point, upper.tolist(), strict=True))


def holders(boxes, point):
    ends = zip(boxes.lower, boxes.upper, strict=True)
    return [index for index, box in enumerate(ends) if holds(box, point)]
