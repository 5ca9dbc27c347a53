"""Opens the channel to a server, with TLS and a token if they are asked for."""

from __future__ import annotations

import os
import ssl
from collections.abc import Callable
from functools import partial
from types import ModuleType
from typing import Any, TypedDict

import grpc

from solver_core.model.errors import InputError
from surebound_proto.credentials import File, read_authority, read_identity, read_token
from surebound_proto.transport import CHANNEL_OPTIONS, host_of, is_loopback


class Credentials(TypedDict, total=False):
    """Each falls back on a variable of the environment, such as SUREBOUND_TOKEN."""

    token: str | None
    token_file: File | None
    tls: bool | None  # implied by the three below
    tls_ca: File | None  # who signed the server's certificate; by default, a public authority
    client_cert: File | None
    client_key: File | None


def open_channel(address: str, credentials: Credentials, flavour: ModuleType = grpc) -> Any:
    """The flavour is `grpc` or `grpc.aio`."""
    host = host_of(address)
    given = _with_environment(credentials)
    token = read_token(given.get("token"), given.get("token_file"))
    # A proxy named in the environment cannot reach this machine's loopback.
    loopback = host.lower() == "localhost" or is_loopback(host.strip("[]"))
    target = f"dns:///{address}"
    options = (*CHANNEL_OPTIONS, ("grpc.enable_http_proxy", int(not loopback)))
    if tls := _tls(given):
        channel = flavour.secure_channel(target, tls, options)
    else:
        channel = flavour.insecure_channel(target, options)
    return channel if token is None else _WithToken(channel, token)


def _with_environment(credentials: Credentials) -> dict[str, Any]:
    if unknown := credentials.keys() - Credentials.__annotations__.keys():
        raise TypeError(f"connect() got an unexpected keyword argument {min(unknown)!r}")
    given = {name: value for name, value in credentials.items() if value is not None}
    found: dict[str, Any] = {
        name: text
        for name in Credentials.__annotations__
        if (text := os.environ.get(f"SUREBOUND_{name.upper()}"))
    }
    if "tls" in found:
        found["tls"] = found["tls"].lower() not in ("0", "false", "no")
    if given.get("tls") is False:
        found = {name: found[name] for name in found.keys() & {"token", "token_file"}}
    if given.keys() & {"token", "token_file"}:
        found = {name: found[name] for name in found.keys() - {"token", "token_file"}}
    return found | given


def _tls(given: dict[str, Any]) -> grpc.ChannelCredentials | None:
    authority, cert, key = map(given.get, ("tls_ca", "client_cert", "client_key"))
    if (cert is None) != (key is None):
        raise InputError("give client_cert and client_key together")
    if not given.get("tls") and authority is None and cert is None:
        return None
    checker = ssl.SSLContext(ssl.PROTOCOL_TLS_CLIENT)
    roots = None if authority is None else read_authority(authority, checker)
    identity = (None, None) if cert is None or key is None else read_identity(cert, key, checker)
    return grpc.ssl_channel_credentials(roots, *identity)


class _WithToken:
    """A channel whose calls carry the token. gRPC's own call credentials work only over TLS."""

    def __init__(self, channel: grpc.Channel, token: str) -> None:
        self._metadata = (("authorization", f"Bearer {token}"),)
        self.close = channel.close
        for kind in ("unary_unary", "unary_stream", "stream_unary", "stream_stream"):
            setattr(self, kind, partial(self._method, getattr(channel, kind)))

    def _method(self, make: Callable[..., Any], *args: object, **keywords: object) -> _Method:
        return _Method(make(*args, **keywords), self._metadata)


class _Method:
    def __init__(self, method: Any, metadata: tuple[tuple[str, str], ...]) -> None:
        self._method, self._metadata = method, metadata

    def __call__(self, request: object, **keywords: object) -> Any:
        return self._method(request, metadata=self._metadata, **keywords)

    def future(self, request: object, **keywords: object) -> Any:
        return self._method.future(request, metadata=self._metadata, **keywords)
