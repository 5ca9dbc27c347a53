"""The `surebound-server` command."""

import argparse
import logging
import os
import signal
import sys
import time
from collections.abc import Sequence

from solver_core.model.errors import SureboundError
from surebound_proto.transport import DEFAULT_ADDRESS


def main(argv: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(
        prog="surebound-server", description="Serve surebound.v1 over gRPC until interrupted."
    )
    parser.add_argument(
        "--listen",
        default=DEFAULT_ADDRESS,
        metavar="HOST:PORT",
        help="port 0 takes a free one (default: %(default)s)",
    )
    address = parser.parse_args(argv).listen
    logging.basicConfig(format="%(asctime)s %(levelname)s %(message)s")

    # A handler may interrupt code that holds a lock, so these take none.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))

    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # read on import; we word its errors ourselves
    from surebound_server.service import Service

    try:
        service = Service(address)
    except SureboundError as error:
        print(f"{parser.prog}: {error}", file=sys.stderr)
        return 1
    print(f"listening on {service.address}", flush=True)
    while not signals:
        time.sleep(0.1)
    service.stop()
    return 0
