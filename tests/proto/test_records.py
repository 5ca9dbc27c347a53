import math
from dataclasses import fields, replace
from fractions import Fraction

import numpy as np
import pytest
from google.protobuf.json_format import MessageToDict

from solver_core.model.answer import Answer, Conflict, Provenance, Status, Stop
from solver_core.model.box import Box
from solver_core.model.errors import InputError, SureboundError
from solver_core.model.options import Options
from surebound.keywords import Keywords
from surebound_proto import records
from surebound_proto import solver_pb2 as pb
from surebound_proto.transport import host_of

ANSWER = Answer(
    status=Status.FEASIBLE,
    stopped_by=Stop.TIME_LIMIT,
    objective=(0.0, math.inf),
    domains=Box(np.array([-math.inf, 0.0]), np.array([5e-324, 0.1])),
    modules={"ipm": np.array([0, 2])},
    notes=("A note.",),
    seconds=0.5,
)


def test_no_field_is_left_behind():
    options = {field.name for field in fields(Options)}
    assert options == set(records.OPTION_FIELDS) == set(pb.Options.DESCRIPTOR.fields_by_name)
    assert options == set(Keywords.__annotations__)
    answer = {field.name for field in fields(Answer)} - {"multipliers", "iterations"}
    assert answer == set(records.ANSWER_FIELDS) == set(pb.Result.DESCRIPTOR.fields_by_name)


@pytest.mark.parametrize(
    "options",
    [
        Options(),
        Options(time_limit=0, tolerance=0, modules=()),
        Options(time_limit=math.inf, method="ipm", modules=("b", "a"), certificate=True),
        Options(epsilon=Fraction(1, 3), uncertainty=5e-324, outer=True, inner=True, robust=True),
        Options(relative_epsilon=0.1, outer=("b", "a,c")),
        Options(outer=()),
    ],
)
def test_options_keep_zero_apart_from_unset(options):
    data = records.encode_options(options).SerializeToString()
    assert records.decode_options(pb.Options.FromString(data)) == options


@pytest.mark.parametrize(
    "answer",
    [ANSWER, replace(ANSWER, domains=Box(np.empty(0), np.empty(0)))]
    + [replace(ANSWER, inner=ANSWER.domains, outer_gaps=ANSWER.domains, progress=(0, 4))]
    + [replace(ANSWER, point_epsilon=0.0, point_relative_epsilon=math.inf, stably_feasible=False)]
    + [Answer(status=status) for status in Status]
    + [replace(ANSWER, stopped_by=stop, point=ANSWER.domains) for stop in Stop],
)
def test_an_answer_arrives_unchanged(answer):
    data = records.encode_answer(answer).SerializeToString()
    np.testing.assert_equal(vars(records.decode_answer(pb.Result.FromString(data))), vars(answer))


def test_proofs_conflict_and_certificate_arrive_unchanged():
    conflict = Conflict(np.array([0, 3]), np.array([], dtype=np.int64), np.array([1]))
    proofs = {"infeasible": Provenance("ipm", "exact")}
    answer = Answer(status=Status.INFEASIBLE, proofs=proofs, conflict=conflict, certificate=b"\0")
    data = records.encode_answer(answer).SerializeToString()
    arrived = records.decode_answer(pb.Result.FromString(data))
    assert (arrived.proofs, arrived.certificate) == (proofs, b"\0")
    np.testing.assert_equal(vars(arrived.conflict), vars(conflict))


def test_an_answer_reads_well_as_json():
    assert MessageToDict(records.encode_answer(ANSWER)) == {
        "status": "STATUS_FEASIBLE",
        "stoppedBy": "STOP_TIME_LIMIT",
        "objective": {"lower": 0, "upper": "Infinity"},
        "domains": {"lower": ["-Infinity", 0], "upper": [5e-324, 0.1]},
        "modules": [{"module": "ipm", "constraints": [0, 2]}],
        "notes": ["A note."],
        "seconds": 0.5,
    }


def test_an_unknown_status_is_not_guessed():
    with pytest.raises(SureboundError, match="status 77"):
        records.decode_answer(pb.Result(status=77))


@pytest.mark.parametrize("address", ["", "localhost", ":80", "a:b", "a:65536", "::1:80", "a/b:1"])
def test_a_malformed_address_is_refused(address):
    with pytest.raises(InputError, match="HOST:PORT"):
        host_of(address)
