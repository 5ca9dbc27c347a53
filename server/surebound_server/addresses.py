"""Where the server may listen."""

import ipaddress
import socket

from solver_core.model.errors import SureboundError
from surebound_proto.transport import host_of, is_loopback
from surebound_server.settings import Settings


def resolve(address: str, settings: Settings) -> tuple[list[str], int]:
    """The IP addresses, IPv4 first, and the port. Binding these binds just what was checked."""
    host, port = host_of(address).strip("[]"), int(address.rpartition(":")[2])
    try:
        found = socket.getaddrinfo(host, port, type=socket.SOCK_STREAM)
    except (OSError, UnicodeError):
        raise cannot_listen(address) from None
    ips = list(dict.fromkeys(str(entry[4][0]) for entry in found))
    protected = any(x is not None for x in (settings.tls_cert, settings.token, settings.token_file))
    if not (protected or settings.insecure or all(map(is_loopback, ips))):
        raise SureboundError(
            f"{address} is beyond loopback: give --tls-cert and --tls-key, or a token, "
            "or --insecure to serve anyone who can reach it"
        )
    return sorted(ips, key=lambda ip: ipaddress.ip_address(ip).version), port


def cannot_listen(address: str) -> SureboundError:
    return SureboundError(
        f"cannot listen on {address}: the port is not free, or the host is not this machine"
    )
