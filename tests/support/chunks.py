"""Functions that a helper process can import."""

import os
import time


def tagged(factor, chunk, budget):
    time.sleep(0.02)
    return factor * chunk, os.getpid(), os.environ.get("OPENBLAS_NUM_THREADS")


def fatal_to_helpers(caller, chunk, budget):
    if os.getpid() != caller:
        os._exit(1)
    time.sleep(0.05)
    return chunk


def failing(_, chunk, budget):
    time.sleep(0.02)
    if chunk == 5:
        raise ValueError("five")
    return chunk


def until_stopped(_, chunk, budget):
    while not budget.stopped_by:
        time.sleep(0.005)
    return budget.stopped_by
