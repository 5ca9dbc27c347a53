"""Seeded ways to spoil a message."""

import math
import struct

from google.protobuf.descriptor import FieldDescriptor as Field
from google.protobuf.message import Message

DOUBLES = [
    math.nan,
    math.inf,
    -math.inf,
    0.0,
    -0.0,
    -1.0,
    0.5,
    3.0,
    5e-324,
    1e-300,
    1.7e308,
    -1e308,
]
INTEGERS = [0, 1, 2, 3, 7, -1, 2**31 - 1, -(2**31)]
TEXTS = [
    "",
    "x",
    "ipm",
    "lp",
    "mps",
    "0.1",
    "1/0",
    "1e999",
    "1e300",
    "-1",
    "nan",
    "\0\x1b",
    "é" * 99,
]
WORDS = [b"1e999", b"1e308", b"-oo", b"inf", b"nan", b"0", b"-1", b"(", b")", b"^", b"/0", b"\xff"]


def spoil_bytes(random, data):
    at = random.randrange(len(data) + 1)
    aligned = at - at % 8
    double = struct.pack("<d", random.choice(DOUBLES))
    integer = struct.pack("<i", random.choice(INTEGERS))
    return random.choice(
        [
            data[:at],
            data[:aligned],
            data + data[:8],
            data[:at] + random.randbytes(1) + data[at + 1 :],
            data[:at] + bytes([random.randrange(52)]) + data[at + 1 :],
            data[:at] + b"\xc3\x28" + data[at + 2 :],  # not UTF-8
            data[:aligned] + double + data[aligned + 8 :],
            data[:aligned] + double + data[aligned + 8 :],
            data[:aligned] + integer + data[aligned + 4 :],
            random.randbytes(random.randrange(30)),
        ]
    )


def spoil_file(random, data):
    parts = data.split(separator := random.choice([b" ", b"\n"]))
    filled = [index for index, part in enumerate(parts) if part] or [0]
    parts[random.choice(filled)] = random.choice([b"", random.choice(parts), random.choice(WORDS)])
    return separator.join(parts) if random.random() < 0.8 else spoil_bytes(random, data)


def spoil_field(random, message):
    """Changes one field, set or not, at any depth."""
    owner, field = random.choice(list(_fields(message)))
    old = getattr(owner, field.name)
    if random.random() < 0.15:
        owner.ClearField(field.name)
    elif isinstance(old, Message):
        old.SetInParent()
    elif isinstance(old, bytes | str | int | float):
        setattr(owner, field.name, _value(random, field, old))
    elif field.message_type:
        old.add()
    elif old and random.random() < 0.7:
        index = random.randrange(len(old))
        old[index] = _value(random, field, old[index])
    else:
        old.append(_value(random, field, b""))


def _fields(message):
    yield from ((message, field) for field in message.DESCRIPTOR.fields)
    for field, value in message.ListFields():
        if field.message_type:
            for part in [value] if isinstance(value, Message) else value:
                yield from _fields(part)


def _value(random, field, old):
    if field.type == Field.TYPE_BYTES:
        return spoil_bytes(random, old)
    pools = {Field.TYPE_STRING: TEXTS, Field.TYPE_DOUBLE: DOUBLES, Field.TYPE_BOOL: [False, True]}
    return random.choice(pools.get(field.type, INTEGERS))
