"""Keeps BLAS to one thread while we solve."""

import threading
from collections.abc import Iterator
from contextlib import contextmanager
from functools import cache

from threadpoolctl import LibController, ThreadpoolController

_lock = threading.Lock()
_limited: list[tuple[LibController, int]] = []  # each pool with its own number of threads
_users = 0


@cache
def find() -> list[LibController]:
    """The BLAS libraries that are loaded."""
    return list(ThreadpoolController().select(user_api="blas").lib_controllers)


@contextmanager
def one_thread() -> Iterator[None]:
    """NumPy's and SciPy's pools fight over the cores, and would make answers vary with them.

    The limit is the whole process's, so the last solve to end restores it.
    """
    global _users
    with _lock:
        if not _users:
            _limited.extend((pool, count) for pool in find() if (count := pool.num_threads) > 1)
            for pool, _ in _limited:
                _resize(pool, 1)
        _users += 1
    try:
        yield
    finally:
        with _lock:
            _users -= 1
            while _limited and not _users:
                _resize(*_limited.pop())


def _resize(pool: LibController, count: int) -> None:
    """Newer threadpoolctl silently ignores all but the Python thread that last set a limit."""
    release = getattr(pool, "clear_controlling_thread", lambda force: None)
    release(force=True)
    pool.set_num_threads(count)
    release(force=True)
