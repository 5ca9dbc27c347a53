"""Calls any RPC of the solver with raw bytes."""

import grpc

from surebound_proto import solver_pb2 as pb

SERVICE = pb.DESCRIPTOR.services_by_name["SolverService"]
PATHS = [f"/{SERVICE.full_name}/{method.name}" for method in SERVICE.methods]
REFLECTION = "/grpc.reflection.v1.ServerReflection/ServerReflectionInfo"
HEALTH = "/grpc.health.v1.Health/Check"
DIRECT = [("grpc.enable_http_proxy", 0)]


def send(channel, path, *payloads, **keywords):
    """The ended call and its responses. On the wire, every kind of call is a stream."""
    call, responses = channel.stream_stream(path)(iter(payloads), timeout=20, **keywords), []
    try:
        responses.extend(call)
    except grpc.RpcError:
        assert call.code() != grpc.StatusCode.OK
    return call, responses
