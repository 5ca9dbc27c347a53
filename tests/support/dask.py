"""A real Dask scheduler and workers, as processes on loopback."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

import distributed

LOOPBACK = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]


def _start(*arguments):
    path = os.pathsep.join(filter(None, [str(Path(__file__).parents[1]), os.getenv("PYTHONPATH")]))
    return subprocess.Popen(
        [sys.executable, "-m", "dask", *arguments, *LOOPBACK],
        env=os.environ | {"PYTHONPATH": path},
        stderr=subprocess.DEVNULL,
    )


@contextmanager
def cluster(folder, workers=2):
    """Yields a client of the scheduler, and the worker processes."""
    file = folder / "scheduler.json"
    processes = [_start("scheduler", "--port", "0", "--scheduler-file", str(file))]
    try:
        for _ in range(600):
            if file.exists() and file.read_text().rstrip().endswith("}"):
                break
            time.sleep(0.05)
        address = json.loads(file.read_text())["address"]
        options = ["--nthreads", "1", "--no-nanny", "--local-directory", str(folder)]
        processes += [_start("worker", address, *options) for _ in range(workers)]
        with distributed.Client(address, set_as_default=False) as client:
            client.wait_for_workers(workers, timeout=60)
            yield client, processes[1:]
    finally:
        for process in processes:
            process.kill()
            process.wait()


def chunks_done(client):
    """Leaves out the tasks that only carry a model."""

    def count(dask_scheduler):
        chunks = dask_scheduler.task_prefixes.get("surebound-chunk")
        return 0 if chunks is None else chunks.state_counts["memory"]

    return client.run_on_scheduler(count)


def tasks_running(client):
    return sum(client.run(lambda dask_worker: len(dask_worker.active_threads)).values())
