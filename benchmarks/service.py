"""A real server on loopback beside the same engine in-process: rate, added delay and memory."""

import math
import statistics
import subprocess
import sys
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import scipy.sparse
from timing import Row, Wrong, cores, seconds

import surebound

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.mixed import essence, mixed_model
from support.service import EXAMPLES, SCRIPTS

MODELS, CLIENTS, NONZEROS = 5000, 32, 5_000_000


def service(_: Path) -> Iterator[Row]:
    models = [mixed_model(seed)[0] for seed in range(MODELS)]
    command = [SCRIPTS / "surebound-server", "--listen", "127.0.0.1:0", "--workers", "2"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with cores(2), subprocess.Popen(command, **pipes) as process:
        try:
            address, front = process.stdout.readline().split()[-1], psutil.Process(process.pid)
            with surebound.connect(address) as server:
                yield lone_call(server, "narrow", models[0])
                yield lone_call(server, "solve", surebound.read(EXAMPLES / "blend.mps"))
                yield from load(address, models, [front, *front.children()])
                yield large_model(server)
        finally:
            process.terminate()


def lone_call(server, job, model) -> Row:
    """Medians. The calls go in pairs, so that both sides meet the same noise."""
    sides = getattr(surebound, job), getattr(server, job)
    pairs = [[seconds(side, model) for side in sides] for _ in range(200)]
    here, there = map(statistics.median, zip(*pairs, strict=True))
    work, added = f"service, added to a lone `{job}`", 1000 * (there - here)
    return Row(work, there, "in-process", here, most=3, figure=added, unit=" ms")


def load(address, models, processes) -> Iterator[Row]:
    started = time.perf_counter()
    with ThreadPoolExecutor(1) as alone:
        expected = [essence(result) for result in alone.map(surebound.narrow, models)]
    here, memory, started = time.perf_counter() - started, [], time.perf_counter()
    with ExitStack() as stack, ThreadPoolExecutor(CLIENTS) as pool:

        def client(number, server):
            wrong = 0
            for index in range(number, len(models), CLIENTS):
                wrong += essence(server.narrow(models[index])) != expected[index]
                if index in (len(models) // 5, len(models) - 1):
                    memory.append(sum(each.memory_info().rss for each in processes))
            return wrong

        servers = [stack.enter_context(surebound.connect(address)) for _ in range(CLIENTS)]
        wrong = sum(pool.map(client, range(CLIENTS), servers))
    there = time.perf_counter() - started
    if wrong:
        raise Wrong(f"{wrong} answers differ from the in-process ones")
    work, rate = f"service, {len(models):,} small models, {CLIENTS} clients", len(models) / there
    yield Row(work, there, "in-process, one core", here, least=200, figure=rate, unit=" a second")
    work, growth = "service, memory after that load", memory[1] / memory[0]
    yield Row(work, math.nan, "after a fifth of it", math.nan, most=1.05, figure=growth)


def large_model(server) -> Row:
    size, model = NONZEROS // 50, surebound.Model()
    columns = (np.arange(size)[:, None] + 7 * np.arange(50)).ravel() % size
    matrix = scipy.sparse.csr_array((np.ones(len(columns)), columns, 50 * np.arange(size + 1)))
    model.add(matrix @ model.variables("x", size, lower=0) <= 1)
    here, there = (
        seconds(side.narrow, model, modules=["propagation"]) for side in (surebound, server)
    )
    return Row(f"service, {matrix.nnz:,} nonzeros", there, "in-process", here)
