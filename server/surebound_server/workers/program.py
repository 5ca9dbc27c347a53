"""A worker's life: warm up, and then carry out one order at a time."""

import ctypes
import gc
import os
import signal
import sys
import threading
from multiprocessing.connection import Connection

from surebound_server.workers.channel import Board, Reply

_PR_SET_PDEATHSIG = 1


def main() -> None:
    connection, board = Connection(int(sys.argv[1])), Board(int(sys.argv[2]))
    _die_with_the_server()
    from solver_core import parallel
    from surebound_server import logs
    from surebound_server.requests import Desk
    from surebound_server.statuses import failure_of

    try:
        settings = connection.recv()
        logs.configure(settings.log_level)
        desk = Desk(settings, board, lambda response: connection.send((Reply.INTERIM, response)))
        try:
            desk.warm_up()
            parallel.use_scheduler(settings.scheduler)
        except Exception as error:
            connection.send((Reply.FAILURE, failure_of(error)))
            return
        parallel.share_cores(board.spare_cores)
        gc.freeze()
        connection.send((Reply.READY, None))
        while True:
            order = connection.recv()
            try:
                connection.send((Reply.FINAL, desk.carry_out(order)))
            except Exception as error:
                connection.send((Reply.FAILURE, failure_of(error)))
            del order
    except (EOFError, OSError):
        os._exit(0)


def _die_with_the_server() -> None:
    # A service manager signals every process, and a drain needs the workers alive.
    signal.signal(signal.SIGTERM, lambda *_: None)
    if sys.platform == "linux":  # works even if a runaway holds the interpreter's lock
        ctypes.CDLL(None).prctl(_PR_SET_PDEATHSIG, signal.SIGKILL)

    def await_end() -> None:
        os.read(0, 1)  # the server holds the other end, and never writes
        os.killpg(0, signal.SIGKILL)

    threading.Thread(target=await_end, daemon=True).start()


if __name__ == "__main__":
    main()
