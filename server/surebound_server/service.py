"""Builds the gRPC server around the solver's handlers, and stops it in good order."""

from concurrent.futures import ThreadPoolExecutor

import grpc

from solver_core.model.errors import SureboundError
from surebound_proto.transport import SERVER_OPTIONS, host_of
from surebound_server.handlers import Handlers

_DELIVERY_SECONDS = 1  # for the last answers to leave


class Service:
    """Listens from the moment it is made, at `address`."""

    def __init__(self, address: str) -> None:
        host = host_of(address)
        self._handlers = Handlers()
        self._server = grpc.server(
            ThreadPoolExecutor(self._handlers.threads),
            [self._handlers.routes],
            interceptors=[],
            options=SERVER_OPTIONS,
        )
        try:
            port = self._server.add_insecure_port(address)
        except RuntimeError:
            raise SureboundError(
                f"cannot listen on {address}: the port is not free, or the host is not this machine"
            ) from None
        self.address = f"{host}:{port}"
        self._handlers.start()
        self._server.start()

    def stop(self) -> None:
        """Refuse new calls, and have the running ones finish or return what they have proved."""
        self._handlers.drain()
        self._server.stop(_DELIVERY_SECONDS).wait()
        self._handlers.close()
