"""Keeps BLAS to one thread while we solve."""

import threading
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from functools import cache

from threadpoolctl import ThreadpoolController

_lock = threading.Lock()
_limit = ExitStack()
_users = 0


@cache
def find() -> ThreadpoolController:
    """The BLAS libraries that are loaded."""
    return ThreadpoolController().select(user_api="blas")


@contextmanager
def one_thread() -> Iterator[None]:
    """NumPy's and SciPy's pools fight over the cores, and would make answers vary with them.

    The limit is the whole process's, so the last solve to end restores it.
    """
    global _users
    with _lock:
        if not _users and any(pool.num_threads > 1 for pool in find().lib_controllers):
            _limit.enter_context(find().limit(limits=1))
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            if not _users:
                _limit.close()
