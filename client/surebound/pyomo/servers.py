"""The `server` argument: an address, or a connection that stays open."""

from __future__ import annotations

from contextlib import AbstractContextManager, nullcontext
from typing import TYPE_CHECKING

from solver_core.model.errors import InputError

if TYPE_CHECKING:
    from surebound.remote import Connection


def connected(server: str | Connection) -> AbstractContextManager[Connection]:
    from surebound.remote import Connection, connect  # loads gRPC

    if not isinstance(server, str | Connection):
        raise InputError(f"server must be HOST:PORT or a connection, not {server!r:.60}")
    return connect(server) if isinstance(server, str) else nullcontext(server)
