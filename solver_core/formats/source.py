"""A file's bytes, unpacked and decoded once for every format, and messages about places in it."""

from __future__ import annotations

import bz2
import codecs
import gzip
import io
import re
import zlib
from collections.abc import Callable
from dataclasses import dataclass

from solver_core.formats.limits import Limits
from solver_core.model.errors import InputError

_CHUNK = 1 << 20
_QUICK_TO_UNPACK = 64 << 20
_ADDRESSABLE = 2**32 - 2  # words are known by 32-bit offsets
_MARKS = (  # UTF-32 first: its little-endian mark starts with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_OTHER_ARCHIVES = {b"PK\x03\x04": "zip", b"\xfd7zXZ": "xz", b"\x28\xb5\x2f\xfd": "zstd"}
_PLAIN = {"\ufeff": "", "\u00a0": " ", "\u202f": " ", "\u3000": " "}


class LineError(InputError):
    """An error that knows its line, so that of two readings the better can be reported."""

    line = 0


@dataclass(frozen=True)
class Source:
    """`text` is valid UTF-8 whose lines end in a line feed."""

    name: str
    text: bytes
    limits: Limits
    warn: Callable[[str], None]

    @staticmethod
    def of(data: bytes, name: str, limits: Limits, warn: Callable[[str], None]) -> Source:
        text = _to_utf8(_unpack(data, name, limits), name, warn).removesuffix(b"\x1a")
        source = Source(name, text, limits, warn)
        if len(text) > _ADDRESSABLE:
            raise InputError(f"{name}: a text of 4 GiB or more cannot be read")
        if b"\0" in text:
            raise source.error(source.line_at(text.index(b"\0")), "a zero byte: this is not text")
        return source

    def line_at(self, offset: int) -> int:
        return self.text.count(b"\n", 0, offset) + 1

    def error(self, line: int, cause: str) -> LineError:
        error = LineError(f"{self.name}:{line}: {cause}")
        error.line = line
        return error

    def warning(self, line: int, cause: str) -> None:
        self.warn(f"{self.name}:{line}: {cause}")


def quoted(word: str) -> str:
    """The user's word for a message: short, and with control characters escaped."""
    return repr(word if len(word) <= 60 else word[:57] + "...")


def more_like_it(count: int) -> str:
    """The end of a warning that names the first of `count` cases."""
    return f" (and {count - 1} more like it)" if count > 1 else ""


def _unpack(data: bytes, name: str, limits: Limits) -> bytes:
    gzipped = data.startswith(b"\x1f\x8b")
    if gzipped or re.match(rb"BZh[1-9]", data):
        packed, unpacked = io.BytesIO(data), io.BytesIO()
        try:
            with gzip.GzipFile(fileobj=packed) if gzipped else bz2.BZ2File(packed) as stream:
                while unpacked.tell() <= limits.file_bytes and (chunk := stream.read(_CHUNK)):
                    unpacked.write(chunk)
                    if unpacked.tell() > max(_QUICK_TO_UNPACK, limits.inflation * packed.tell()):
                        cause = "the unpacked size, over the packed size,"
                        raise InputError(f"{name}: {cause} {limits.exceeded('inflation')}")
        except (OSError, EOFError, zlib.error) as error:
            raise InputError(f"{name}: the compressed file is cut short or damaged") from error
        data = unpacked.getvalue()
    if len(data) > limits.file_bytes:
        raise InputError(f"{name}: the text {limits.exceeded('file_bytes')}")
    for magic, archive in _OTHER_ARCHIVES.items():
        if data.startswith(magic):
            raise InputError(f"{name}: unpack this {archive} file first, or use gzip or bzip2")
    return data


def _wide_encoding(data: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    # Every format starts with an ASCII character, half of which is zero in UTF-16.
    if data[:2].count(0) == 1:
        return "utf-16-be" if data[0] == 0 else "utf-16-le"
    return None


def _to_utf8(data: bytes, name: str, warn: Callable[[str], None]) -> bytes:
    if encoding := _wide_encoding(data):
        try:
            data = data.decode(encoding).encode()
        except UnicodeDecodeError as error:
            raise InputError(f"{name}: the {encoding} text is cut short or damaged") from error
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.isascii():
        return data
    data = data.removeprefix(codecs.BOM_UTF8)
    try:
        text = data.decode()
    except UnicodeDecodeError as error:
        # Windows-1252, with Latin-1 in its five gaps so that different names stay different.
        page = {byte: bytes([byte]).decode("cp1252", "ignore") or chr(byte) for byte in range(256)}
        text = data.decode("latin-1").translate(page)
        if b"\0" not in data:
            line = data.count(b"\n", 0, error.start) + 1
            warn(f"{name}:{line}: the text is not UTF-8, so it is read as Windows-1252")
    for odd, plain in _PLAIN.items():
        text = text.replace(odd, plain)
    return text.encode()
