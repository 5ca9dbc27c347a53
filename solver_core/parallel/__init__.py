"""One job on every core, or on a cluster: an ordered map whose results do not depend on who ran it.

The caller works too, others join only a job that lasts, and a chunk that they fail comes back.
"""

import pickle
import threading
from collections.abc import Callable, Iterator, Sequence
from functools import partial
from typing import TypeVar

from solver_core.budget import Budget
from solver_core.parallel import pool
from solver_core.parallel.job import Job
from solver_core.parallel.pool import cores, share_cores

__all__ = ["cores", "ordered_map", "share_cores", "use_scheduler"]

Shared = TypeVar("Shared")
Chunk = TypeVar("Chunk")
Result = TypeVar("Result")

_cluster: Callable[[Job, bytes], None] | None = None


def use_scheduler(address: str | None) -> None:
    """Sends this process's long jobs to a Dask scheduler, or with None to the embedded pool."""
    global _cluster
    _cluster = None
    if address is not None:
        from solver_core.parallel.cluster import Cluster

        _cluster = Cluster(address).serve


def ordered_map(
    function: Callable[[Shared, Chunk, Budget], Result],
    shared: Shared,
    chunks: Sequence[Chunk],
    budget: Budget,
) -> Iterator[Result]:
    """`function(shared, chunk, budget)` for each chunk, in order.

    The function is pure and at module level, and the rest can be pickled. Once the budget ends no
    chunk is begun, so there may be fewer results than chunks, and they need not be the first ones.
    """
    job = Job(chunks, budget)
    helpers = [partial(pool.serve, rank=rank) for rank in range(pool.most_helpers())]
    others: Sequence[Callable[[Job, bytes], None]] = [_cluster] if _cluster else helpers
    if others := others[: max(len(chunks) - 1, 0)]:
        setting = pickle.dumps((function, shared))
        for serve in others:
            threading.Thread(target=serve, args=(job, setting), daemon=True).start()
    try:
        for index in range(len(chunks)):
            while (own := job.take_or_wait(index)) is not None:
                job.results[own] = function(shared, chunks[own], budget)
            if index in job.results:
                yield job.results.pop(index)
    finally:
        job.over.set()
