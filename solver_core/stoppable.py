"""Lets a request stop on time though a long call, such as a factorisation, cannot.

The work runs in another thread, and must change nothing that others can see. If it does not end
soon after a stop, the request goes on without it, and it ends unheeded.
"""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor, wait
from contextvars import copy_context
from typing import TypeVar

from solver_core.budget import Budget

_POLL, _GRACE = 0.05, 0.4  # seconds

_T = TypeVar("_T")


def unless_stopped(work: Callable[[], _T], budget: Budget) -> _T | None:
    worker = ThreadPoolExecutor(1)
    running = worker.submit(copy_context().run, work)
    worker.shutdown(wait=False)
    while wait([running], _POLL).not_done:
        if budget.stopped_by and wait([running], _GRACE).not_done:
            return None
    return running.result()
