"""A real server on loopback beside the same engine in-process: rate, added delay and memory."""

import argparse
import statistics
import subprocess
import sys
import time
import timeit
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack
from pathlib import Path

import numpy as np
import psutil
import scipy.sparse

import surebound

sys.path.insert(0, str(Path(__file__).parents[1] / "tests"))
from support.mixed import essence, mixed_model
from support.service import EXAMPLES, SCRIPTS


def milliseconds(work, *arguments, **options):
    started = time.perf_counter()
    work(*arguments, **options)
    return 1000 * (time.perf_counter() - started)


def cpu_seconds(processes):
    return np.array([sum(process.cpu_times()[:2]) for process in processes])


def lone_calls(server, job, model):
    """In pairs, so that both sides meet the same noise."""
    sides = getattr(surebound, job), getattr(server, job)
    pairs = [[milliseconds(side, model) for side in sides] for _ in range(200)]
    for name, summary in (("median", statistics.median), ("least", min)):
        here, there = map(summary, zip(*pairs, strict=True))
        print(f"lone {job}, {name}: {here:.2f} ms in-process, {there - here:+.2f} ms on the server")


def boxes(server, model):
    for place, solver, count in (("in-process", surebound, 2000), ("server", server, 50)):
        with solver.prepare(model, modules=["propagation"]) as prepared:
            ends = iter([(np.zeros(3), np.full(3, 20.0)) for _ in range(9 * count)])
            times = timeit.repeat(
                lambda ends=ends: prepared.contract(*next(ends)), number=count, repeat=9
            )
        print(f"one box, {place}: {1e6 * min(times) / count:.1f} µs")


def load(address, models, clients, processes):
    with ThreadPoolExecutor(1) as alone:
        expected = [essence(result) for result in alone.map(surebound.narrow, models)]
    memory, before, started = [], cpu_seconds(processes), time.perf_counter()
    with ExitStack() as stack, ThreadPoolExecutor(clients) as pool:

        def client(number, server):
            wrong = 0
            for index in range(number, len(models), clients):
                wrong += essence(server.narrow(models[index])) != expected[index]
                if index % max(1, len(models) // 5) == 0:
                    memory.append(sum(each.memory_info().rss for each in processes[1:]) >> 20)
            return wrong

        servers = [stack.enter_context(surebound.connect(address)) for _ in range(clients)]
        wrong = sum(pool.map(client, range(clients), servers))
    rate = len(models) / (time.perf_counter() - started)
    callers, front, *workers = 1000 * (cpu_seconds(processes) - before) / len(models)
    print(f"{clients} clients, {len(models)} models: {rate:.0f} a second, {wrong} answers differ")
    print(
        f"CPU ms a request: clients {callers:.2f}, server {front:.2f}, workers {sum(workers):.2f}"
    )
    print(f"MiB in server and workers, at each fifth of the run: {memory}")
    return wrong


def large_model(server, nonzeros):
    size, model = nonzeros // 50, surebound.Model()
    columns = (np.arange(size)[:, None] + 7 * np.arange(50)).ravel() % size
    matrix = scipy.sparse.csr_array((np.ones(len(columns)), columns, 50 * np.arange(size + 1)))
    model.add(matrix @ model.variables("x", size, lower=0) <= 1)
    taken = milliseconds(server.narrow, model, modules=["propagation"])
    print(f"{matrix.nnz:,} nonzeros sent and narrowed: {taken / 1000:.1f} s")


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--models", type=int, default=5000)
    parser.add_argument("--clients", type=int, default=32)
    parser.add_argument("--nonzeros", type=int, default=5_000_000)
    arguments = parser.parse_args()
    models = [mixed_model(seed)[0] for seed in range(arguments.models)]
    command = [SCRIPTS / "surebound-server", "--listen", "127.0.0.1:0"]
    pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.DEVNULL, "text": True}
    with subprocess.Popen(command, **pipes) as process:
        try:
            address, front = process.stdout.readline().split()[-1], psutil.Process(process.pid)
            processes = [psutil.Process(), front, *front.children()]
            with surebound.connect(address) as server:
                lone_calls(server, "narrow", models[0])
                lone_calls(server, "solve", surebound.read(EXAMPLES / "blend.mps"))
                boxes(server, models[0])
                wrong = load(address, models, arguments.clients, processes)
                if arguments.nonzeros:
                    large_model(server, arguments.nonzeros)
        finally:
            process.terminate()
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
