"""Reads a request's bytes strictly."""

from functools import cache
from typing import Any, TypeVar

from google.protobuf.message import DecodeError, Message
from google.protobuf.unknown_fields import UnknownFieldSet

from solver_core.model.errors import InputError

_M = TypeVar("_M", bound=Message)


def parse(kind: type[_M], payload: bytes, name: str | None = None) -> _M:
    try:
        request = kind.FromString(payload)
    except DecodeError:
        name = name or kind.DESCRIPTOR.name
        raise InputError(f"the request is not a well-formed surebound.v1.{name}") from None
    _refuse_unknown_fields(request, "request")
    return request


def _refuse_unknown_fields(message: Message, place: str) -> None:
    """To skip a newer client's constraint or option would be to answer another question."""
    if len(unknown := UnknownFieldSet(message)):
        raise InputError(f"{place} has field {unknown[0].field_number}, unknown to this server")
    for name, is_single in _nested(message.DESCRIPTOR):
        if not is_single:
            for part in getattr(message, name):
                _refuse_unknown_fields(part, f"{place}.{name}")
        elif message.HasField(name):
            _refuse_unknown_fields(getattr(message, name), f"{place}.{name}")


@cache
def _nested(descriptor: Any) -> tuple[tuple[str, bool], ...]:
    return tuple((f.name, f.has_presence) for f in descriptor.fields if f.message_type)
