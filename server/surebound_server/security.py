"""Who may call: TLS, client certificates and the bearer token."""

import hashlib
import hmac
import ssl

import grpc

from surebound_proto.credentials import read_authority, read_identity, read_token
from surebound_server.settings import Settings

REFUSAL = "this server needs a valid token, sent as 'authorization: Bearer TOKEN'"


class Security:
    """Reads the operator's files once, so that a bad one stops the server from starting."""

    def __init__(self, settings: Settings) -> None:
        token = read_token(settings.token, settings.token_file)
        self._digest = None if token is None else _digest(token)
        self.grpc_tls: grpc.ServerCredentials | None = None
        self.http_tls: ssl.SSLContext | None = None
        if settings.tls_cert is not None and settings.tls_key is not None:
            self._load_tls(settings.tls_cert, settings.tls_key, settings.tls_client_ca)

    def admits(self, authorization: str | None) -> bool:
        """Compares digests in constant time, so that not even the token's length shows."""
        if self._digest is None:
            return True
        scheme, _, token = (authorization or "").partition(" ")
        matches = hmac.compare_digest(_digest(token.strip()), self._digest)
        return matches and scheme.lower() == "bearer"

    def _load_tls(self, cert: str, key: str, client_ca: str | None) -> None:
        self.http_tls = context = ssl.SSLContext(ssl.PROTOCOL_TLS_SERVER)
        identity, authority = read_identity(cert, key, context), None
        if client_ca is not None:
            authority = read_authority(client_ca, context)
            context.verify_mode = ssl.CERT_REQUIRED
        self.grpc_tls = grpc.ssl_server_credentials([identity], authority, authority is not None)


def _digest(token: str) -> bytes:
    return hashlib.sha256(token.encode(errors="backslashreplace")).digest()
