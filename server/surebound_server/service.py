"""Builds the gRPC server around the solver's handlers, and stops it in good order."""

from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack, suppress

import grpc

from surebound_proto.transport import SERVER_OPTIONS, host_of
from surebound_server.addresses import cannot_listen, resolve
from surebound_server.gate import Gate
from surebound_server.handlers import SERVICE, Handlers
from surebound_server.metrics import Metrics, MetricsServer
from surebound_server.security import Security
from surebound_server.settings import Settings
from surebound_server.standard import Health, reflection_routes

_DELIVERY_SECONDS = 1  # for the last answers to leave
_HEALTH_MESSAGE_BYTES = 4096


class Service:
    """Listens from the moment it is made, at `address`."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._security = settings, Security(settings)
        for address in filter(None, (settings.listen, settings.metrics, settings.health_listen)):
            resolve(address, settings)  # every refusal comes before any port is opened
        self._health = Health(SERVICE)
        self._metrics = Metrics(settings.workers) if settings.metrics else None
        with ExitStack() as self._closing:
            self.address = self._serve_solver()
            self.metrics_address = settings.metrics and self._serve_metrics(settings.metrics)
            self.health_address = settings.health_listen and self._serve_health(
                settings.health_listen
            )
            self._closing = self._closing.pop_all()

    def stop(self) -> None:
        """Refuse new calls, and have the running ones finish or return what they have proved."""
        with self._closing:
            self._health.stop_serving()
            self._handlers.drain()

    def _serve_solver(self) -> str:
        self._handlers = Handlers(self._settings)
        self._closing.callback(self._handlers.close)
        server = grpc.server(
            ThreadPoolExecutor(self._handlers.threads),
            [self._handlers.routes, self._health.routes, *reflection_routes(SERVICE)],
            interceptors=[Gate(self._security, self._metrics)],
            options=_options(self._settings.limits.message_bytes),
        )
        address = self._bind(server, self._settings.listen, self._security.grpc_tls)
        self._handlers.start()
        server.start()
        self._closing.callback(lambda: server.stop(_DELIVERY_SECONDS).wait())
        return address

    def _serve_health(self, address: str) -> str:
        """For probes that cannot shake hands, which mutual TLS would shut out."""
        options = _options(_HEALTH_MESSAGE_BYTES)
        server = grpc.server(ThreadPoolExecutor(1), [self._health.routes], options=options)
        address = self._bind(server, address, None)
        server.start()
        self._closing.callback(lambda: server.stop(0).wait())
        return address

    def _serve_metrics(self, address: str) -> str:
        assert self._metrics
        ips, port = resolve(address, self._settings)
        try:
            server = MetricsServer(ips[0], port, self._metrics, self._security)
        except OSError:
            raise cannot_listen(address) from None
        self._closing.callback(server.stop)
        return f"{host_of(address)}:{server.server_port}"

    def _bind(self, server: grpc.Server, address: str, tls: grpc.ServerCredentials | None) -> str:
        def bind(ip: str, port: int) -> int:
            target = f"[{ip}]:{port}" if ":" in ip else f"{ip}:{port}"
            return server.add_secure_port(target, tls) if tls else server.add_insecure_port(target)

        (first, *others), port = resolve(address, self._settings)
        try:
            port = bind(first, port)
        except RuntimeError:
            raise cannot_listen(address) from None
        for ip in others:
            with suppress(RuntimeError):  # localhost may name ::1 on a machine without IPv6
                bind(ip, port)
        return f"{host_of(address)}:{port}"


def _options(message_bytes: int) -> list[tuple[str, int]]:
    return list((dict(SERVER_OPTIONS) | {"grpc.max_receive_message_length": message_bytes}).items())
