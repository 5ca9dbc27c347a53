"""Prometheus metrics, behind the same TLS and token as the solver."""

import socket
import threading
from collections.abc import Iterable
from socketserver import TCPServer, ThreadingMixIn
from typing import Any
from wsgiref.simple_server import WSGIRequestHandler, WSGIServer
from wsgiref.types import StartResponse, WSGIEnvironment

import prometheus_client as prometheus

from surebound_server.security import Security

_BUCKETS = (0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100, 300, 1000, 3600)


class Metrics:
    """Labels are the server's own method names and gRPC's codes, never a caller's text."""

    def __init__(self, workers: int) -> None:
        self.registry = registry = prometheus.CollectorRegistry()
        prometheus.ProcessCollector(registry=registry)
        prometheus.Gauge("surebound_workers", "Processes that solve", registry=registry).set(
            workers
        )
        self._calls = prometheus.Counter(
            "surebound_requests", "Calls that have ended", ["method", "code"], registry=registry
        )
        self._seconds = prometheus.Histogram(
            "surebound_request_seconds",
            "How long calls took, waiting included",
            ["method"],
            buckets=_BUCKETS,
            registry=registry,
        )
        self._open = prometheus.Gauge(
            "surebound_requests_in_flight", "Calls that are running or waiting", registry=registry
        )

    def began(self) -> None:
        self._open.inc()

    def ended(self, method: str, code: str, seconds: float) -> None:
        self._open.dec()
        self._calls.labels(method, code).inc()
        self._seconds.labels(method).observe(seconds)


class _Scrape(WSGIRequestHandler):
    timeout = 10

    def log_message(self, format: str, *args: Any) -> None:
        """Scrapes are not logged."""


class MetricsServer(ThreadingMixIn, WSGIServer):
    daemon_threads = True

    def __init__(self, ip: str, port: int, metrics: Metrics, security: Security) -> None:
        self.address_family = socket.AF_INET6 if ":" in ip else socket.AF_INET
        super().__init__((ip, port), _Scrape)
        self._security, self._page = security, prometheus.make_wsgi_app(metrics.registry)
        if tls := security.http_tls:
            # Shaking hands on accept would let one silent client block the rest.
            self.socket = tls.wrap_socket(self.socket, True, do_handshake_on_connect=False)
        self.set_app(self._answer)
        threading.Thread(target=self.serve_forever, args=(0.1,), daemon=True).start()

    def server_bind(self) -> None:
        """Skips the reverse lookup of the host's name, which can take seconds."""
        TCPServer.server_bind(self)
        self.server_name, self.server_port = self.socket.getsockname()[:2]
        self.setup_environ()

    def handle_error(self, request: object, client_address: object) -> None:
        """A failed handshake or a dropped connection is the client's to report."""

    def stop(self) -> None:
        self.shutdown()
        self.server_close()

    def _answer(self, request: WSGIEnvironment, respond: StartResponse) -> Iterable[bytes]:
        if not self._security.admits(request.get("HTTP_AUTHORIZATION")):
            respond("401 Unauthorized", [("WWW-Authenticate", "Bearer")])
            return []
        page: Iterable[bytes] = self._page(request, respond)
        return page
