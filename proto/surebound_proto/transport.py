"""What both ends of a connection must agree on."""

import ipaddress
import re

from solver_core.model.errors import InputError

DEFAULT_ADDRESS = "127.0.0.1:50051"

# Starts the details of the only RESOURCE_EXHAUSTED that is worth a retry.
OVERLOADED = "the server is overloaded"

# Protobuf's own ceiling. gRPC's default of 4 MiB holds only 300,000 nonzeros.
MAX_MESSAGE_BYTES = 2**31 - 1
# Pings tell a long solve from a vanished peer.
_PING_MILLISECONDS = 30_000

_MESSAGE_SIZES = (
    ("grpc.max_send_message_length", MAX_MESSAGE_BYTES),
    ("grpc.max_receive_message_length", MAX_MESSAGE_BYTES),
)
_KEEPALIVE = (
    ("grpc.keepalive_time_ms", _PING_MILLISECONDS),
    ("grpc.keepalive_timeout_ms", 20_000),
    ("grpc.http2.ping_timeout_ms", 20_000),
    ("grpc.http2.max_pings_without_data", 0),
)
CHANNEL_OPTIONS = (
    *_MESSAGE_SIZES,
    ("grpc.max_reconnect_backoff_ms", 2000),
    *_KEEPALIVE,
)
SERVER_OPTIONS = (
    *_MESSAGE_SIZES,
    *_KEEPALIVE,
    ("grpc.http2.min_ping_interval_without_data_ms", _PING_MILLISECONDS // 3),
    ("grpc.so_reuseport", 0),  # or a second server would share the port silently
)


def is_loopback(ip: str) -> bool:
    """False for anything that is not an IP address."""
    try:
        address = ipaddress.ip_address(ip)
    except ValueError:
        return False
    return (getattr(address, "ipv4_mapped", None) or address).is_loopback


def host_of(address: str) -> str:
    """The host of a well-formed HOST:PORT."""
    match = re.fullmatch(r"([\w.-]+|\[[\w:.%]+\]):(\d{1,5})", address, re.ASCII)
    if not match or int(match[2]) > 65535:
        raise InputError(f"an address must be HOST:PORT, like {DEFAULT_ADDRESS}, not {address!r}")
    return match[1]
