"""Lends a job's chunks to the workers of a Dask scheduler."""

import logging
import pickle
import threading
import time
import uuid
from functools import cache
from importlib.metadata import version
from typing import Any

from solver_core import blas, overflow
from solver_core.budget import Budget
from solver_core.model.errors import SureboundError
from solver_core.parallel import pool
from solver_core.parallel.job import GRACE, POLL, Job

try:
    import distributed
except ImportError as error:
    raise SureboundError("a scheduler needs Dask: install Surebound with its dask extra") from error

_CONNECT_SECONDS = 3
_RETRY_SECONDS = 10

_log = logging.getLogger("surebound")
_local = threading.local()


class Cluster:
    """Connects when first needed. While the scheduler is out of reach, the pool stands in."""

    def __init__(self, address: str) -> None:
        self._address = address
        self._client: distributed.Client | None = None
        self._lock = threading.Lock()
        self._next_try = 0.0

    def serve(self, job: Job, setting: bytes) -> None:
        if not job.lasts():
            return
        try:
            if client := self._connected():
                _share(client, job, setting)
        except Exception as error:
            _log.warning("the Dask cluster failed a job, which goes on here: %r", error)
        for rank in range(0 if job.is_stopped else pool.most_helpers()):
            threading.Thread(target=pool.serve, args=(job, setting, rank), daemon=True).start()

    def _connected(self) -> "distributed.Client | None":
        with self._lock:
            if self._client is None or self._client.status != "running":
                if time.monotonic() < self._next_try:
                    return None
                self._client, self._next_try = None, time.monotonic() + _RETRY_SECONDS
                self._client = distributed.Client(  # type: ignore[no-untyped-call]
                    self._address, timeout=_CONNECT_SECONDS, set_as_default=False
                )
            return self._client


def _share(client: Any, job: Job, setting: bytes) -> None:
    """Keeps one chunk on each of the cluster's threads, until none is left or the job stops."""
    threads, name = sum(client.nthreads().values()), uuid.uuid4().hex
    # A task and not scattered data, so that Dask makes it again if the worker that holds it dies.
    shared = client.submit(bytes, setting, key=f"surebound-model-{name}")
    running: dict[int, Any] = {}
    give_up = float("inf")
    try:
        while not job.over.is_set() and time.monotonic() < give_up:
            while len(running) < threads and (index := job.lend(may_be_lost=True)) is not None:
                # Pickled here, or Dask would search the chunk for futures and rebuild its tuples.
                order = pickle.dumps((job.chunks[index], job.budget.seconds_left, _release()))
                key = f"surebound-chunk-{name}-{index}"
                running[index] = client.submit(_work, name, shared, order, key=key)
            if not running:
                return
            time.sleep(POLL / 4)
            for index in [index for index, future in running.items() if future.done()]:
                job.hand_in(index, pickle.loads(running[index].result(_CONNECT_SECONDS)))
                del running[index]
            if job.is_stopped:
                give_up = min(give_up, time.monotonic() + GRACE)
    finally:
        for index, future in running.items():
            job.give_back(index)
            future.release()


def _work(name: str, setting: bytes, order: bytes) -> bytes:
    """Runs on a Dask worker. Each thread has its own copy of the job's data."""
    chunk, seconds, release = pickle.loads(order)
    if release != _release():
        raise SureboundError(f"a Dask worker has Surebound {_release()}, and the server {release}")
    if getattr(_local, "name", None) != name:
        _local.name, _local.setting = name, pickle.loads(setting)
    function, shared = _local.setting
    worker: Any = distributed.get_worker()
    task = worker.state.tasks[worker.get_current_task()]
    # Dask cannot stop a running task. It marks one that nobody wants, a vanished server's too.
    with blas.one_thread(), overflow.unreported():
        result = function(shared, chunk, Budget(seconds, lambda: task.state == "cancelled"))
    return pickle.dumps(result)


@cache
def _release() -> str:
    return version("surebound")
