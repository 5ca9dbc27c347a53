"""gRPC's standard services: health and reflection.

Their handlers take bytes, because gRPC would report a malformed message as INTERNAL.
"""

from __future__ import annotations

from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import grpc
from google.protobuf.message import DecodeError
from grpc_health.v1 import health, health_pb2
from grpc_reflection.v1alpha import reflection, reflection_pb2


class Health:
    """Has threads of its own, so that it answers however busy the solver is."""

    def __init__(self, service: str) -> None:
        self._servicer = servicer = health.HealthServicer()
        servicer.set(service, health_pb2.HealthCheckResponse.SERVING)

        def check(payload: bytes, context: grpc.ServicerContext) -> Any:
            return servicer.Check(_parsed(health_pb2.HealthCheckRequest, payload, context), context)

        def watch(payload: bytes, context: grpc.ServicerContext, send: object = None) -> Any:
            request = _parsed(health_pb2.HealthCheckRequest, payload, context)
            return servicer.Watch(request, context, send)

        threads = ThreadPoolExecutor(2)
        vars(check).update(experimental_thread_pool=threads)
        vars(watch).update(experimental_thread_pool=threads, experimental_non_blocking=True)
        write = health_pb2.HealthCheckResponse.SerializeToString
        handlers: dict[str, grpc.RpcMethodHandler[bytes, Any]] = {
            "Check": grpc.unary_unary_rpc_method_handler(check, None, write),
            "Watch": grpc.unary_stream_rpc_method_handler(watch, None, write),
        }
        self.routes = grpc.method_handlers_generic_handler(health.SERVICE_NAME, handlers)

    def stop_serving(self) -> None:
        self._servicer.enter_graceful_shutdown()


def reflection_routes(service: str) -> list[grpc.GenericRpcHandler]:
    servicer = reflection.ReflectionServicer((service, health.SERVICE_NAME))

    def describe(payloads: Iterator[bytes], context: grpc.ServicerContext) -> Any:
        requests = (_parsed(reflection_pb2.ServerReflectionRequest, p, context) for p in payloads)
        return servicer.ServerReflectionInfo(requests, context)

    write = reflection_pb2.ServerReflectionResponse.SerializeToString
    handler: grpc.RpcMethodHandler[bytes, Any]
    handler = grpc.stream_stream_rpc_method_handler(describe, None, write)
    return [  # the two versions have the same messages
        grpc.method_handlers_generic_handler(
            f"grpc.reflection.{version}.ServerReflection", {"ServerReflectionInfo": handler}
        )
        for version in ("v1", "v1alpha")
    ]


def _parsed(kind: Any, payload: bytes, context: grpc.ServicerContext) -> Any:
    try:
        return kind.FromString(payload)
    except DecodeError:
        cause = f"the request is not a well-formed {kind.DESCRIPTOR.full_name}"
    context.abort(grpc.StatusCode.INVALID_ARGUMENT, cause)
