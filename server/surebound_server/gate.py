"""Stands before every call but health checks: demands the token, then logs and counts the call."""

from __future__ import annotations

import logging
import re
import secrets
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any

import grpc

from surebound_server import logs
from surebound_server.metrics import Metrics
from surebound_server.security import REFUSAL, Security

REQUEST_ID = "x-request-id"
_HEALTH = "/grpc.health.v1.Health/"
_SANE_ID = re.compile(r"[\w.:=/+-]{1,128}", re.ASCII)
_KINDS: dict[tuple[bool, bool], tuple[str, Callable[..., Any]]] = {
    (False, False): ("unary_unary", grpc.unary_unary_rpc_method_handler),
    (False, True): ("unary_stream", grpc.unary_stream_rpc_method_handler),
    (True, False): ("stream_unary", grpc.stream_unary_rpc_method_handler),
    (True, True): ("stream_stream", grpc.stream_stream_rpc_method_handler),
}

_log = logging.getLogger(__name__)
_log.addHandler(logging.NullHandler())  # silent until the log is configured


class Gate(grpc.ServerInterceptor):
    def __init__(self, security: Security, metrics: Metrics | None) -> None:
        self._security, self._metrics = security, metrics

    def intercept_service(
        self, continuation: Callable[[grpc.HandlerCallDetails], Any], details: Any
    ) -> Any:
        handler = continuation(details)
        if handler is None or details.method.startswith(_HEALTH):
            return handler
        headers = dict(details.invocation_metadata)
        if not self._security.admits(headers.get("authorization")):
            handler = _REFUSE
        method, identifier = details.method.rpartition("/")[2], headers.get(REQUEST_ID, "")
        if not _SANE_ID.fullmatch(identifier):
            identifier = secrets.token_hex(8)
        kind, make = _KINDS[handler.request_streaming, handler.response_streaming]
        behave = getattr(handler, kind)

        def answer(request: object, context: grpc.ServicerContext) -> object:
            with self._observed(method, identifier, context):
                return behave(request, context)

        def answers(request: object, context: grpc.ServicerContext) -> Iterator[object]:
            with self._observed(method, identifier, context):
                yield from behave(request, context)

        observed = answers if handler.response_streaming else answer
        return make(observed, handler.request_deserializer, handler.response_serializer)

    @contextmanager
    def _observed(self, method: str, identifier: str, context: Any) -> Iterator[None]:
        # In the trailers, because a proxy or a client retries only a call that sent no headers.
        context.set_trailing_metadata(((REQUEST_ID, identifier),))
        logs.request_id.set(identifier)
        started, peer, code = time.perf_counter(), context.peer(), grpc.StatusCode.UNKNOWN
        if self._metrics:
            self._metrics.began()
        try:
            yield
            code = grpc.StatusCode.OK
        finally:
            code = context.code() or (code if context.is_active() else _cut_short(context))
            seconds = time.perf_counter() - started
            if self._metrics:
                self._metrics.ended(method, code.name, seconds)
            fields: dict[str, object] = {
                "request_id": identifier,
                "method": method,
                "code": code.name,
            }
            fields |= {"seconds": round(seconds, 6), "peer": peer}
            if details := context.details():
                fields["details"] = details.decode(errors="replace")
            level = logging.INFO if code == grpc.StatusCode.OK else logging.WARNING
            record = partial(_log.log, level, "request", extra={"fields": fields})
            if not context.add_callback(record):  # so that the answer does not wait for the log
                record()


def _cut_short(context: grpc.ServicerContext) -> grpc.StatusCode:
    late = context.time_remaining() < 0.01  # the client's clock ends the call, a moment before ours
    return grpc.StatusCode.DEADLINE_EXCEEDED if late else grpc.StatusCode.CANCELLED


def _refuse(requests: object, context: grpc.ServicerContext) -> None:
    context.abort(grpc.StatusCode.UNAUTHENTICATED, REFUSAL)


# Takes a stream whatever the method, so that a stranger's message is never read into memory.
_REFUSE: Any = grpc.stream_unary_rpc_method_handler(_refuse)
