"""Options and answers, to and from their messages. A field has the same name on both sides."""

from collections.abc import Callable, Iterable, Mapping
from enum import StrEnum
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from google.protobuf.message import Message

from solver_core.model.answer import (
    Answer,
    Boxes,
    Conflict,
    Kind,
    ModuleInfo,
    Provenance,
    Status,
    Stop,
)
from solver_core.model.arrays import Ints
from solver_core.model.box import Box
from solver_core.model.errors import SureboundError
from solver_core.model.options import EXACT_OPTIONS, Options, parse_exact
from surebound_proto import solver_pb2 as pb
from surebound_proto.arrays import pack, unpack


class Codec(NamedTuple):
    encode: Callable[[Any], Any]
    decode: Callable[[Any], Any]


def _enum_codec(members: type[StrEnum], wire: Any) -> Codec:
    prefix = members.__name__.upper()
    numbers = {member: wire.Value(f"{prefix}_{member.name}") for member in members}
    by_number = {number: member for member, number in numbers.items()}

    def decode(number: int) -> StrEnum:
        if number not in by_number:
            raise SureboundError(f"this client is too old to know {prefix.lower()} {number}")
        return by_number[number]

    return Codec(numbers.__getitem__, decode)


def encode_box(box: Box) -> pb.Box:
    packed = pb.PackedBox(lower=pack(box.lower, np.float64), upper=pack(box.upper, np.float64))
    return pb.Box.FromString(packed.SerializeToString())


def decode_box(message: pb.Box) -> Box:
    packed = pb.PackedBox.FromString(message.SerializeToString())
    return Box(unpack(packed.lower, np.float64, "lower"), unpack(packed.upper, np.float64, "upper"))


def _encode_boxes(boxes: Boxes) -> pb.Boxes:
    kinds = list(map(_KIND.encode, boxes.kinds))
    return pb.Boxes(kinds=kinds, domains=encode_box(Box(boxes.lower, boxes.upper)))


def _decode_boxes(message: pb.Boxes) -> Boxes:
    kinds, (lower, upper) = tuple(map(_KIND.decode, message.kinds)), decode_box(message.domains)
    shape = len(kinds), len(lower) // max(1, len(kinds))
    if not len(lower) == len(upper) == shape[0] * shape[1]:
        raise SureboundError("the answer is malformed: its boxes differ in length")
    return Boxes(kinds, lower.reshape(shape), upper.reshape(shape))


def _encode_claims(claims: Mapping[str, Ints]) -> list[pb.Claim]:
    return [pb.Claim(module=name, constraints=taken.tolist()) for name, taken in claims.items()]


def _decode_claims(claims: Iterable[pb.Claim]) -> dict[str, Ints]:
    return {claim.module: np.array(claim.constraints[:], dtype=np.int64) for claim in claims}


def _encode_proofs(proofs: Mapping[str, Provenance]) -> list[pb.Proof]:
    return [pb.Proof(claim=claim, route=how.route, rung=how.rung) for claim, how in proofs.items()]


def _decode_proofs(proofs: Iterable[pb.Proof]) -> dict[str, Provenance]:
    return {proof.claim: Provenance(proof.route, proof.rung) for proof in proofs}


def _encode_conflict(conflict: Conflict) -> pb.Conflict:
    return pb.Conflict(**{part: indices.tolist() for part, indices in vars(conflict).items()})


def _decode_conflict(message: pb.Conflict) -> Conflict:
    parts = (message.constraints, message.lower, message.upper)
    return Conflict(*(np.array(part[:], dtype=np.int64) for part in parts))


def _encode_selection(chosen: bool | tuple[str, ...]) -> pb.VariableSelection | None:
    if isinstance(chosen, bool):
        return pb.VariableSelection(all=True) if chosen else None
    return pb.VariableSelection(names=chosen)


def _exact_codec(name: str) -> Codec:
    return Codec(lambda number: str(number) if number else None, partial(parse_exact, name=name))


_KIND = _enum_codec(Kind, pb.Kind)
_STATUS = _enum_codec(Status, pb.Status)
_FLAG = Codec(bool, bool)
_NUMBER = Codec(float, float)
_TEXT = Codec(str, str)
_BOX = Codec(encode_box, decode_box)
_INTERVAL = Codec(
    lambda ends: pb.Interval(lower=ends[0], upper=ends[1]), lambda wire: (wire.lower, wire.upper)
)

OPTION_FIELDS = {
    "time_limit": _NUMBER,
    "tolerance": _NUMBER,
    "method": _TEXT,
    "modules": Codec(lambda names: pb.ModuleSelection(names=names), lambda wire: tuple(wire.names)),
    "certificate": _FLAG,
    "outer": Codec(_encode_selection, lambda wire: wire.all or tuple(wire.names)),
    "inner": _FLAG,
    "robust": _FLAG,
    "precision": _NUMBER,
    "max_boxes": Codec(int, int),
    **{name: _exact_codec(name) for name in EXACT_OPTIONS},
}

ANSWER_FIELDS = {
    "status": _STATUS,
    "stopped_by": _enum_codec(Stop, pb.Stop),
    "objective": _INTERVAL,
    "domains": _BOX,
    "point": _BOX,
    "inner": _BOX,
    "boxes": Codec(_encode_boxes, _decode_boxes),
    "outer_gaps": _BOX,
    "point_epsilon": _NUMBER,
    "point_relative_epsilon": _NUMBER,
    "stably_feasible": _FLAG,
    "progress": Codec(
        lambda counts: pb.Progress(done=counts[0], total=counts[1]),
        lambda wire: (wire.done, wire.total),
    ),
    "modules": Codec(_encode_claims, _decode_claims),
    "rests_on": Codec(list, tuple),
    "module_faults": Codec(
        lambda faults: [pb.ModuleFault(module=name, cause=why) for name, why in faults.items()],
        lambda wire: {fault.module: fault.cause for fault in wire},
    ),
    "proofs": Codec(_encode_proofs, _decode_proofs),
    "conflict": Codec(_encode_conflict, _decode_conflict),
    "certificate": Codec(bytes, bytes),
    "notes": Codec(list, tuple),
    "seconds": _NUMBER,
}


_DEFAULTS = Options()


def encode_options(options: Options) -> pb.Options:
    if options == _DEFAULTS:
        return pb.Options()
    return pb.Options(**_encoded(options, OPTION_FIELDS))


def decode_options(message: pb.Options) -> Options:
    if not message.ByteSize():
        return _DEFAULTS
    return Options(**_decoded(message, OPTION_FIELDS))


def encode_answer(answer: Answer) -> pb.Result:
    return pb.Result(**_encoded(answer, ANSWER_FIELDS))


def decode_answer(message: pb.Result) -> Answer:
    return Answer(**_decoded(message, ANSWER_FIELDS) | {"status": _STATUS.decode(message.status)})


def encode_modules(modules: Iterable[ModuleInfo]) -> pb.ListModulesResponse:
    return pb.ListModulesResponse(modules=[pb.ModuleInfo(**vars(info)) for info in modules])


def decode_modules(message: pb.ListModulesResponse) -> tuple[ModuleInfo, ...]:
    return tuple(
        ModuleInfo(m.name, m.package, m.version, m.built_in, tuple(m.kinds), m.fault or None)
        for m in message.modules
    )


def _encoded(record: object, fields: Mapping[str, Codec]) -> dict[str, Any]:
    """None is left unset."""
    return {
        name: codec.encode(value)
        for name, codec in fields.items()
        if (value := getattr(record, name)) is not None
    }


def _decoded(message: Message, fields: Mapping[str, Codec]) -> dict[str, Any]:
    """An unset field is left to the record's default."""
    return {field.name: fields[field.name].decode(value) for field, value in message.ListFields()}
