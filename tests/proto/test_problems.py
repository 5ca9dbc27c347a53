import random
from dataclasses import fields, is_dataclass, replace

import numpy as np
import pytest
from google.protobuf.message import DecodeError

from solver_core.model.errors import InputError
from solver_core.model.graph import Op
from solver_core.model.numbers import Numbers
from support.service import rich_problem
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import read_problem, write_problem


def message_of(problem):
    message = pb.Model()
    write_problem(problem, message)
    return pb.Model.FromString(message.SerializeToString())


def meaning(value):
    if isinstance(value, Numbers):
        return [value[index] for index in range(len(value))]
    if isinstance(value, np.ndarray):
        return value.dtype, value.tolist()
    if is_dataclass(value):
        return {field.name: meaning(getattr(value, field.name)) for field in fields(value)}
    return value


@pytest.mark.parametrize("changes", [{}, {"objective": None}])
def test_every_number_arrives_exactly(changes):
    problem = replace(rich_problem(), **changes)
    assert meaning(read_problem(message_of(problem))) == meaning(problem)


def test_plain_data_stays_plain():
    rows = read_problem(message_of(rich_problem())).rows
    assert rows.lower.low is rows.lower.high
    assert rows.coefficients.uncertain.tolist() == [True, False, False]


def test_unused_parts_may_be_left_out():
    problem = read_problem(pb.Model())
    assert (len(problem.variables), len(problem.rows), problem.objective) == (0, 0, None)


def test_a_decimal_flag_on_an_infinity_means_nothing():
    message = message_of(rich_problem())
    message.variables.lower.decimal = b"\x07\x07"
    assert read_problem(message).variables.lower.down.tolist() == [-np.inf, np.nextafter(0.1, 0)]


def test_the_wire_has_the_same_ops():
    assert dict(pb.Op.items()) == {"OP_UNSPECIFIED": 0} | {f"OP_{op.name}": op for op in Op}


@pytest.mark.parametrize(
    ("change", "complaint"),
    [
        ({"values": b"12345"}, r"variables\.upper\.values has 5 bytes"),
        ({"numerators": [b"\1"]}, "one numerator and one denominator"),
        ({"fraction_indices": bytes(8), "numerators": [b"\1"], "denominators": [b""]}, "positive"),
        (
            {"fraction_indices": bytes(8), "numerators": [b"\1" * 10**6], "denominators": [b"\3"]},
            "too many digits",
        ),
        (
            {"fraction_indices": bytes(16), "numerators": [b""] * 2, "denominators": [b"\1"] * 2},
            "two fractions",
        ),
    ],
)
def test_malformed_numbers_are_refused(change, complaint):
    message = message_of(rich_problem())
    message.variables.upper.CopyFrom(pb.Numbers(**{"values": bytes(16)} | change))
    with pytest.raises(InputError, match=complaint):
        read_problem(message)


def test_a_name_that_is_not_unicode_is_refused():
    with pytest.raises(InputError, match="not valid Unicode"):
        message_of(replace(rich_problem(), name="\udc80"))


def test_a_damaged_message_is_read_or_refused():
    rng = random.Random(1)
    sound = message_of(rich_problem()).SerializeToString()
    outcomes = set()
    for _ in range(1500):
        data = bytearray(sound)
        for _ in range(rng.randint(1, 3)):
            data[rng.randrange(len(data))] = rng.choice([0, 1, 127, 255, rng.randrange(256)])
        try:
            read_problem(pb.Model.FromString(bytes(data)))
            outcomes.add("read")
        except InputError:
            outcomes.add("refused")
        except DecodeError:
            pass
    assert outcomes == {"read", "refused"}
