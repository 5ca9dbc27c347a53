"""Exits with 0 if the server in this container is serving.

It asks on the server's port for health alone, which needs no certificate even under mutual TLS.
"""

import os
import sys

import grpc
from grpc_health.v1.health_pb2 import HealthCheckRequest, HealthCheckResponse
from grpc_health.v1.health_pb2_grpc import HealthStub

address = os.environ["SUREBOUND_HEALTH_LISTEN"]
with grpc.insecure_channel(address, [("grpc.enable_http_proxy", 0)]) as channel:
    try:
        status = HealthStub(channel).Check(HealthCheckRequest(), timeout=5).status
    except grpc.RpcError:
        sys.exit(f"no answer from {address}")
sys.exit(0 if status == HealthCheckResponse.SERVING else "not serving")
