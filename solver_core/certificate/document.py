"""Checker, part 2: the certificate's file. Nothing in it is trusted, not even its shape."""

import hashlib
import json
import math
import re
from typing import Any, NamedTuple

from flint import fmpq, fmpz

from solver_core.model.errors import CertificateError

FORMAT, VERSION = "surebound-certificate", 1
INFINITIES = {"-Infinity": -math.inf, "Infinity": math.inf}
_FIELDS = "format version model status objective tolerance witnesses checksum"
_RATIONAL = re.compile(r"(-?[0-9]+)(?:/([1-9][0-9]*))?")


class Witness(NamedTuple):
    """Claims that a point of some system is had by moving `point` a little, or not at all."""

    point: list[fmpq]
    radii: dict[int, fmpq]  # column -> how far it may move
    targets: dict[int, fmpq]  # row -> its value after the move
    combinations: dict[int, dict[int, fmpq]]  # row -> weights of the rows that have targets


def load(data: bytes) -> dict[str, Any]:
    try:
        document = json.loads(data, object_pairs_hook=_without_repeats)
    except (ValueError, RecursionError) as error:
        raise CertificateError(f"it is cut short or is not JSON ({error})") from None
    if not isinstance(document, dict) or document.get("format") != FORMAT:
        raise CertificateError("it is not a Surebound certificate")
    version = document.get("version")
    if type(version) is not int or version != VERSION:
        raise CertificateError(f"it has version {version!r:.20}; this checker reads {VERSION}")
    return record(document, _FIELDS, "the certificate")


def checksum(document: dict[str, Any]) -> str:
    """Shows edits that leave the proof valid. No claim rests on it."""
    rest = {key: value for key, value in document.items() if key != "checksum"}
    text = json.dumps(rest, sort_keys=True, separators=(",", ":"))
    return hashlib.sha256(text.encode()).hexdigest()


def record(value: object, keys: str, place: str) -> dict[str, Any]:
    if not isinstance(value, dict) or value.keys() != set(keys.split()):
        raise CertificateError(f"{place} must have just these fields: {keys.replace(' ', ', ')}")
    return value


def double(value: object, place: str) -> float:
    if isinstance(value, str) and value in INFINITIES:
        return INFINITIES[value]
    if type(value) is int and abs(value) <= 2**53:
        return float(value)
    if not (isinstance(value, float) and math.isfinite(value)):
        raise CertificateError(f"{place} is not a double")
    return value


def witness(value: object, height: int, width: int) -> Witness:
    """A witness for a system with this many rows and columns."""
    fields = record(value, "point radii targets combinations", "it")
    if not isinstance(fields["point"], list) or len(fields["point"]) != width:
        raise CertificateError(f"its point must be a list of {width} numbers")
    combinations = _by_index(fields["combinations"], height, "combinations")
    return Witness(
        [_rational(text, "point") for text in fields["point"]],
        _sparse(fields["radii"], width, "radii"),
        _sparse(fields["targets"], height, "targets"),
        {row: _sparse(weights, height, "combinations") for row, weights in combinations.items()},
    )


def _rational(text: object, place: str) -> fmpq:
    if not (isinstance(text, str) and (match := _RATIONAL.fullmatch(text))):
        raise CertificateError(f'{text!r:.40} in its {place} is not a rational such as "-3/8"')
    return fmpq(fmpz(match[1]), fmpz(match[2] or 1))


def _by_index(value: object, size: int, place: str) -> dict[int, object]:
    if not isinstance(value, dict) or not all(
        re.fullmatch("0|[1-9][0-9]{0,17}", key) and int(key) < size for key in value
    ):
        raise CertificateError(f"its {place} must be an object whose keys are indices below {size}")
    return {int(key): entry for key, entry in value.items()}


def _sparse(value: object, size: int, place: str) -> dict[int, fmpq]:
    return {index: _rational(text, place) for index, text in _by_index(value, size, place).items()}


def _without_repeats(pairs: list[tuple[str, object]]) -> dict[str, object]:
    """Or a person could read one claim while the checker confirms another."""
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("a key is repeated")
    return fields
