"""What an operator can set. Each setting is declared once, for its flag and its variable."""

import argparse
import math
import os
import re
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, NamedTuple, NoReturn, TypeVar

from solver_core.model.errors import InputError
from surebound_proto.transport import DEFAULT_ADDRESS, MAX_MESSAGE_BYTES, host_of
from surebound_server.limits import Limits

_T = TypeVar("_T")
_LOG_LEVELS = ("debug", "info", "warning", "error")
_SWITCH = {"1": True, "true": True, "yes": True, "0": False, "false": False, "no": False}


class _Kind(NamedTuple):
    metavar: str
    expected: str
    read: Callable[[str], Any]  # raises ValueError or KeyError


def _whole(text: str, least: int = 1) -> int:
    if not least <= int(text) < 2**63:
        raise ValueError
    return int(text)


def _seconds(text: str) -> float:
    if not 0 <= float(text) < math.inf:
        raise ValueError
    return float(text)


def _bytes(text: str) -> int:
    if not (match := re.fullmatch(r"(\d+)(?:([KMGT])(?:I?B)?)?", text.upper())):
        raise ValueError
    return _whole(str(int(match[1]) << 10 * " KMGT".index(match[2] or " ")))


def _address(text: str) -> str:
    host_of(text)
    return text


_COUNT = _Kind("N", "a whole number above 0", _whole)
_ROOM = _Kind("N", "a whole number that is at least 0", lambda text: _whole(text, least=0))
_SECONDS = _Kind("SECONDS", "a finite number that is at least 0", _seconds)
_BYTES = _Kind("BYTES", "a size such as 1000000, 512M or 8G", _bytes)
_ADDRESS = _Kind("HOST:PORT", f"HOST:PORT, like {DEFAULT_ADDRESS}", _address)
_FILE = _Kind("FILE", "a path", str)
_TEXT = _Kind("TEXT", "text", str)
_FLAG = _Kind("", "1 or 0", lambda text: _SWITCH[text.lower()])
_LEVEL = _Kind("LEVEL", " or ".join(_LOG_LEVELS), lambda text: _LOG_LEVELS[_LOG_LEVELS.index(text)])

_LIMITS = {
    "message_bytes": "one message, after gRPC has decompressed it",
    "file_bytes": "a model file, after unpacking",
    "inflation": "unpacked size over packed size, once a file unpacks to 64M",
    "nonzeros": "entries of a model's matrix",
    "nodes": "nodes of a model's expressions",
    "variables": "variables of a model",
    "constraints": "constraints of a model",
    "batch": "questions in one batch",
    "boxes": "boxes that a request may ask for",
    "nesting": "brackets inside one another",
    "call_depth": "loops, sums and calls inside one another",
    "expansion": "steps that a file's loops, sums and functions unfold into",
    "digits": "digits of one number",
    "exponent": "the power of ten in one number",
}


def _setting(default: _T, kind: _Kind, purpose: str, *, secret: bool = False) -> _T:
    return field(default=default, repr=not secret, metadata={"kind": kind, "purpose": purpose})


def _cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


@dataclass(frozen=True, kw_only=True)
class Settings:
    listen: str = _setting(DEFAULT_ADDRESS, _ADDRESS, "port 0 takes a free one")
    workers: int = _setting(_cores(), _COUNT, "processes that solve")
    queue: int = _setting(128, _ROOM, "calls that may wait for a worker")
    max_seconds: float = _setting(3600.0, _SECONDS, "solving time of one request")
    max_memory: int = _setting(16 << 30, _BYTES, "memory of one request")
    drain_seconds: float = _setting(20.0, _SECONDS, "how long calls may go on after SIGTERM")
    scheduler: str | None = _setting(None, _TEXT, "the address of a Dask scheduler")
    tls_cert: str | None = _setting(None, _FILE, "serve TLS with this PEM certificate chain")
    tls_key: str | None = _setting(None, _FILE, "its PEM private key")
    tls_client_ca: str | None = _setting(None, _FILE, "demand client certificates that it signed")
    token: str | None = _setting(None, _TEXT, "demand this bearer token", secret=True)
    token_file: str | None = _setting(None, _FILE, "the same, from a file")
    insecure: bool = _setting(False, _FLAG, "allow listening beyond loopback with no TLS or token")
    metrics: str | None = _setting(None, _ADDRESS, "serve Prometheus metrics at /metrics here")
    health_listen: str | None = _setting(
        None, _ADDRESS, "also serve health alone here, with no TLS"
    )
    log_level: str = _setting("info", _LEVEL, "warning leaves out the calls that succeed")
    limits: Limits = field(default_factory=Limits)

    def __post_init__(self) -> None:
        if (self.tls_cert is None) != (self.tls_key is None):
            raise InputError("give --tls-cert and --tls-key together")
        if self.tls_client_ca is not None and self.tls_cert is None:
            raise InputError("--tls-client-ca needs --tls-cert and --tls-key")
        if self.token is not None and self.token_file is not None:
            raise InputError("give --token or --token-file, not both")
        if not self.max_seconds > 0:
            raise InputError("--max-seconds must be above 0")
        if self.limits.message_bytes > MAX_MESSAGE_BYTES:
            raise InputError(f"--max-message-bytes can be at most {MAX_MESSAGE_BYTES}")


class _Declared(NamedTuple):
    name: str
    kind: _Kind
    purpose: str
    default: object

    @property
    def flag(self) -> str:
        return "--" + self.name.replace("_", "-")

    @property
    def variable(self) -> str:
        return "SUREBOUND_" + self.name.upper()

    def read(self, text: str, origin: str) -> object:
        try:
            return self.kind.read(text)
        except (ValueError, KeyError):
            raise InputError(f"{origin} must be {self.kind.expected}, not {text!r}") from None


def _declared() -> Iterator[_Declared]:
    for setting in fields(Settings):
        if setting.metadata:
            yield _Declared(setting.name, default=setting.default, **setting.metadata)
    for name, purpose in _LIMITS.items():
        kind = _BYTES if name.endswith("_bytes") else _COUNT
        yield _Declared(f"max_{name}", kind, purpose, getattr(Limits, name))


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        raise InputError(message)


def read_settings(argv: Sequence[str] | None, environment: Mapping[str, str]) -> Settings:
    """A flag wins over its variable, and an empty variable counts as unset."""
    flags, strays = _parser().parse_known_args(argv)
    if strays:
        # What follows a misspelt --token is a secret, so only a flag's name is repeated.
        name = re.match(r"--[a-z-]+(?==|$)", strays[0])
        raise InputError(f"unknown option {name[0]}" if name else "an argument has no option")
    values: dict[str, Any] = {}
    for setting in _declared():
        if (text := getattr(flags, setting.name)) is not None:
            values[setting.name] = setting.read(text, setting.flag)
        elif text := environment.get(setting.variable):
            values[setting.name] = setting.read(text, setting.variable)
    limits = {name: values.pop(f"max_{name}") for name in _LIMITS if f"max_{name}" in values}
    return Settings(**values, limits=Limits(**limits))


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="surebound-server",
        description="Serve surebound.v1 over gRPC until interrupted.",
        epilog="Each option is also a variable: SUREBOUND_MAX_SECONDS for --max-seconds.",
        allow_abbrev=False,
    )
    for setting in _declared():
        if setting.kind is _FLAG:
            parser.add_argument(setting.flag, action="store_const", const="1", help=setting.purpose)
        else:
            default = "" if setting.default is None else f" (default: {setting.default})"
            purpose = setting.purpose + default
            parser.add_argument(setting.flag, metavar=setting.kind.metavar, help=purpose)
    return parser
