"""A helper process of the embedded pool."""

import os
import pickle
import queue
import sys
import threading
from contextlib import suppress
from multiprocessing.connection import Connection
from typing import Any

from solver_core import overflow
from solver_core.budget import Budget

_IDLE = 60.0  # seconds after which a helper exits


@overflow.unreported()
def _serve(connection: Connection) -> None:
    """A helper's life. It gets a job as bytes, a chunk as a tuple, and None for a cancel."""
    inbox: queue.SimpleQueue[tuple[Any, threading.Event]] = queue.SimpleQueue()

    def listen() -> None:
        cancelled = threading.Event()
        try:
            while True:
                if (message := connection.recv()) is None:
                    cancelled.set()
                else:
                    inbox.put((message, cancelled := threading.Event()))
        finally:
            os._exit(0)  # the caller is gone

    threading.Thread(target=listen, daemon=True).start()
    with suppress(Exception):  # the caller runs the chunk again, and meets the error itself
        while True:
            message, cancelled = inbox.get(timeout=_IDLE)
            if isinstance(message, bytes):
                function, shared = pickle.loads(message)
                connection.send(None)
            else:
                chunk, seconds = message
                connection.send(function(shared, chunk, Budget(seconds, cancelled.is_set)))
    os._exit(0)


if __name__ == "__main__":
    _serve(Connection(int(sys.argv[1])))
