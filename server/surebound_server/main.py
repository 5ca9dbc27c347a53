"""The `surebound-server` command."""

import os
import signal
import sys
import time
from collections.abc import Sequence

from solver_core.model.errors import InputError, SureboundError
from solver_core.model.floating_point import require_sound_environment


def main(argv: Sequence[str] | None = None) -> int:
    # A handler may interrupt code that holds a lock, so these take none.
    signals: list[int] = []
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda received, _: signals.append(received))

    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # read on import; we word its errors ourselves
    from surebound_server import logs
    from surebound_server.settings import read_settings

    try:
        settings = read_settings(argv, os.environ)
        logs.configure(settings.log_level)
        from surebound_server.service import Service

        require_sound_environment()  # each worker checks its kernels too
        service = Service(settings)
    except SureboundError as error:
        print(f"surebound-server: {error}", file=sys.stderr)
        return 2 if isinstance(error, InputError) else 1
    lines = {
        "listening": service.address,
        "metrics": service.metrics_address,
        "health": service.health_address,
    }
    print("\n".join(f"{what} on {where}" for what, where in lines.items() if where), flush=True)
    while not signals:
        time.sleep(0.1)
    service.stop()
    return 0
