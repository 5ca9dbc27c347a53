"""Narrowing a town's water network, beside Pyomo's FBBT alternated with the loop of loop.py.

Demands are known to 10%, some heads are metered, and a pipe with the flow q loses r·q² of head.
The direction of each flow is known.
"""

import math
import time
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

import highspy
import numpy as np
from loop import extremes
from scipy import sparse
from scipy.sparse.linalg import spsolve
from timing import Row, Wrong, fastest, seconds

import surebound
from solver_core.model.arrays import Floats

SIDES = (5, 15, 45, 142)  # of the grid of streets, for 100 to 100,000 variables
DISTRICT = 5  # streets between reservoirs
FULL_HEAD = 80.0
PEER_SECONDS, PEER_ROUNDS = 60.0, 30
NOTICEABLE = 1e-3


class Network(NamedTuple):
    """The variables are each pipe's flow, each pipe's loss, and each junction's head."""

    matrix: sparse.csr_array
    sides: Floats
    domains: Floats
    resistances: Floats
    state: Floats  # a solution, but for rounding


def network(side: int) -> Network:
    rng, grid = np.random.default_rng(side), np.arange(side * side).reshape(side, side)
    tails = np.concatenate([grid[:, :-1].ravel(), grid[:-1].ravel()])
    heads = np.concatenate([grid[:, 1:].ravel(), grid[1:].ravel()])
    pipes, unit = len(tails), sparse.eye_array(grid.size, format="csr")
    drop = unit[tails] - unit[heads]
    is_fed = np.isin(grid, grid[DISTRICT // 2 :: DISTRICT, DISTRICT // 2 :: DISTRICT]).ravel()
    resistances, demands = rng.uniform(0.05, 0.5, pipes), rng.uniform(0.5, 1.5, grid.size)

    head, flow, inner = np.full(grid.size, FULL_HEAD), np.ones(pipes), drop[:, ~is_fed]
    for _ in range(20):
        conductance = sparse.diags_array(1 / (resistances * (np.abs(flow) + 1e-3)))
        head[~is_fed] = FULL_HEAD - spsolve(inner.T @ conductance @ inner, demands[~is_fed])
        flow = (flow + conductance @ (drop @ head)) / 2
    drop = sparse.diags_array(np.where(drop @ head < 0, -1.0, 1.0)) @ drop
    loss, inflow = drop @ head, -drop[:, ~is_fed].T
    flow = np.sqrt(loss / resistances)

    drawn = inflow @ flow
    matrix = sparse.block_array([[inflow, None, None], [None, -sparse.eye_array(pipes), drop]])
    sides = np.vstack([np.sort(np.outer(drawn, [0.9, 1.1])), np.zeros((pipes, 2))])
    head_domains = np.tile([20.0, FULL_HEAD], (grid.size, 1))
    is_metered = rng.random(grid.size) < 0.3
    head_domains[is_metered] = head[is_metered, None] + [-0.1, 0.1]
    head_domains[is_fed] = FULL_HEAD
    free = np.tile([-np.inf, np.inf], (pipes, 1))
    domains = np.vstack([np.tile([0.0, 30.0], (pipes, 1)), free, head_domains])
    return Network(matrix.tocsr(), sides, domains, resistances, np.concatenate([flow, loss, head]))


def as_model(town: Network) -> surebound.Model:
    model, pipes = surebound.Model(), len(town.resistances)
    x = model.variables("x", len(town.domains), *town.domains.T)
    model.add((town.matrix @ x).between(*town.sides.T))
    model.add(x[pipes : 2 * pipes] == town.resistances * x[:pipes] ** 2)
    return model


def alternated(town: Network) -> tuple[float, Floats]:
    """The peer's time and domains, when no end moves noticeably or its time is up."""
    import pyomo.environ as pyomo
    from pyomo.contrib.fbbt.fbbt import fbbt

    matrix, domains, pipes = town.matrix, town.domains.copy(), len(town.resistances)
    model = pyomo.ConcreteModel()
    model.x = x = pyomo.Var(range(len(domains)))
    model.rows = pyomo.ConstraintList()
    for row, (low, high) in enumerate(town.sides.tolist()):
        entries = range(matrix.indptr[row], matrix.indptr[row + 1])
        model.rows.add((low, sum(matrix.data[k] * x[matrix.indices[k]] for k in entries), high))
    for pipe, resistance in enumerate(town.resistances.tolist()):
        model.rows.add(x[pipes + pipe] == resistance * x[pipe] ** 2)
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.addVars(len(domains), *domains.T)
    highs.addRows(
        matrix.shape[0], *town.sides.T, matrix.nnz, matrix.indptr[:-1], matrix.indices, matrix.data
    )

    started = time.perf_counter()
    for _ in range(PEER_ROUNDS):
        before = np.diff(domains)
        for variable, ends in zip(x.values(), domains.tolist(), strict=True):
            variable.bounds = ends
        fbbt(model)
        domains = np.array([variable.bounds for variable in x.values()], dtype=float)
        highs.changeColsBounds(len(domains), np.arange(len(domains)), *domains.T)
        domains = np.clip(extremes(highs, started + PEER_SECONDS), domains[:, :1], domains[:, 1:])
        is_at_rest = (np.diff(domains) >= (1 - NOTICEABLE) * before - 1e-9).all()
        if is_at_rest or time.perf_counter() > started + PEER_SECONDS:
            break
    return time.perf_counter() - started, domains


def water(_: Path) -> Iterator[Row]:
    for side in SIDES:
        yield from compare(network(side))


def compare(town: Network) -> Iterator[Row]:
    model, results = as_model(town), []
    (ours,) = fastest(lambda: seconds(lambda: results.append(surebound.narrow(model))))
    domains, (theirs, their_domains) = results[0].domains.to_numpy(), alternated(town)
    if (np.abs(np.clip(town.state, *domains.T) - town.state) > 1e-9).any():
        raise Wrong("the network's planted state was lost")
    work = f"water network, {len(domains):,} variables"
    peer = "FBBT and the loop" + (", stopped" if theirs > PEER_SECONDS else "")
    yield Row(work + (", effort spent" if results[0].stopped_by else ""), ours, peer, theirs)
    flows = slice(len(town.resistances))
    widths = np.diff(domains[flows]).mean() / np.diff(their_domains[flows]).mean()
    yield Row(f"{work}, mean width of a flow", math.nan, peer, math.nan, figure=widths)
