"""Reads tokens, certificates and keys, for either end. No message quotes a secret."""

import os
import re
import ssl
from pathlib import Path

from solver_core.model.errors import InputError

File = str | os.PathLike[str]

_MAX_TOKEN = 4096  # gRPC drops headers from 8 KiB


def read_token(token: str | None, file: File | None) -> str | None:
    if file is not None:
        token = _read(file, "the token file").decode("latin-1")
    if token is None:
        return None
    if not isinstance(token, str) or not re.fullmatch(rf"[!-~]{{1,{_MAX_TOKEN}}}", token.strip()):
        raise InputError(f"a token must be 1 to {_MAX_TOKEN} ASCII characters, with no spaces")
    return token.strip()


def read_identity(cert: File, key: File, context: ssl.SSLContext) -> tuple[bytes, bytes]:
    """The key and the chain. They are loaded into `context`, which checks them as gRPC does not."""
    identity = _read(key, "the TLS key"), _read(cert, "the TLS certificate")
    try:
        context.load_cert_chain(cert, key, password="")
    except OSError:
        raise InputError(
            f"{cert} and {key} are not a PEM certificate and its unencrypted key"
        ) from None
    return identity


def read_authority(file: File, context: ssl.SSLContext) -> bytes:
    certificates = _read(file, "the TLS authority's certificate")
    try:
        context.load_verify_locations(file)
    except OSError:
        raise InputError(f"{file} holds no PEM certificate") from None
    return certificates


def _read(file: File, what: str) -> bytes:
    """The path is not repeated: it may be the secret itself, given in place of its file."""
    try:
        return Path(file).read_bytes()
    except OSError as error:
        raise InputError(f"cannot read {what}: {error.strerror}") from None
    except (TypeError, ValueError):
        raise InputError(f"{what} must be given as a path") from None
