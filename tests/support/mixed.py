"""Small models that mix linear rows with curves, each around a planted point."""

import numpy as np

import surebound


def mixed_model(seed):
    """The model, and a point that satisfies it exactly."""
    random = np.random.default_rng(seed)
    a, b, c = (int(value) for value in random.integers(1, 6, 3))
    model = surebound.Model()
    x, y = model.variable("x", lower=0, upper=20), model.variable("y", lower=0, upper=20)
    z = model.variable("z", lower=0, upper=20, integer=seed % 2 == 0)
    model.add(x + 2 * y <= a + 2 * b + 1)
    model.add(x - y >= a - b - 1)
    model.add(y + z >= b + c)
    model.add(x * y >= a * b - 1)
    model.add(x**2 + z**2 <= a**2 + c**2 + 2)
    return model, {"x": a, "y": b, "z": c}


def essence(result):
    """All that two runs of one question must agree on."""
    boxes = (dict(box) if box else None for box in (result.domains, result.point))
    return result.status, result.stopped_by, result.objective, *boxes
