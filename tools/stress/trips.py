"""The ways by which a question and its answer travel. None may change a claim."""

import json
import re
import tempfile
from dataclasses import replace
from fractions import Fraction
from pathlib import Path
from typing import Any

from gmpy2 import mpq

import surebound
from solver_core.model.answer import Answer
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from surebound import Model, Result
from surebound.json_output import json_of
from surebound.table import table_of
from surebound_proto import problems, records
from surebound_proto import solver_pb2 as pb
from tools.stress.claims import ends_of, require

_NUMBER = r"-?(?:inf|[\d.]+(?:[eE][-+]?\d+)?)"
_SPAN = re.compile(rf"\[({_NUMBER}), ({_NUMBER})\]|({_NUMBER})")


def through_file(model: Model, extension: str) -> Model:
    """In Minibex, if the format asked for cannot hold the model."""
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, f"model.{extension}")
        try:
            surebound.write(model, path)
        except surebound.InputError:
            surebound.write(model, path := path.with_suffix(".bch"))
        try:
            return surebound.read(path)
        except surebound.InputError as error:
            raise AssertionError(f"a written file is refused: {error}") from error


def question_through_wire(problem: Problem, options: Options) -> tuple[Problem, Options]:
    problems.write_problem(problem, message := pb.Model())
    sent = _resent(records.encode_options(options))
    return problems.read_problem(_resent(message)), records.decode_options(sent)


def answer_through_wire(answer: Answer) -> Answer:
    return records.decode_answer(_resent(records.encode_answer(answer)))


def _resent(message: Any) -> Any:
    return type(message).FromString(message.SerializeToString())


def judge_json(result: Result) -> None:
    def ends(box: Any) -> Any:
        return box and [[float(end) for end in pair] for pair in box.values()]

    read = json.loads(json_of(result))
    require(read["status"] == result.status, "JSON changes the status")
    for key in ("domains", "point", "inner", "outer_gaps"):
        require(ends(read[key]) == ends_of(getattr(result, key)), f"JSON changes {key}")
    objective = [float(end) for end in read["objective"] or ()]
    require(objective == list(result.objective or ()), "JSON changes the objective")
    boxes = [ends(box["domains"]) for box in read["boxes"] or ()]
    require(boxes == (ends_of(result.boxes) or []), "JSON changes the boxes")


def judge_text(result: Result) -> None:
    """Printed intervals hold the proved ones, and printed inner boxes lie inside theirs."""
    lines = table_of(replace(result, notes=()), everything=True).splitlines()
    rows = {first: rest for first, _, rest in (line.strip().partition(" ") for line in lines)}
    if result.objective is not None:
        _judge_span(_spans(rows["objective"])[0], result.objective, False)
    for name in result.domains or ():
        (low, _), (high, _), *others = _spans(rows[name])
        _judge_span((low, high), result.domains[name], False)
        shown = [box for box in (result.point, result.inner) if box is not None]
        for span, box in zip(others, shown, strict=True):
            _judge_span(span, box[name], box is result.inner)
    for number, (kind, box) in enumerate(result.boxes or (), 1):
        for span, ends in zip(_spans(rows[str(number)]), box.values(), strict=True):
            _judge_span(span, ends, kind == "inner")


def _spans(text: str) -> list[tuple[Any, Any]]:
    def number(word: str) -> Any:
        return float(word) if "inf" in word else mpq(Fraction(word))

    return [(number(lo or both), number(hi or both)) for lo, hi, both in _SPAN.findall(text)]


def _judge_span(printed: Any, proved: Any, inward: bool) -> None:
    (a, b), (low, high) = (proved, printed) if inward else (printed, proved)
    require(a <= low <= high <= b, "text is rounded the wrong way")
