"""Draws one trial from its seed, runs it, and judges every answer that it gives."""

import itertools
import signal
import time
import traceback
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import replace
from random import Random
from typing import NamedTuple

import numpy as np

import surebound
from solver_core import engine
from solver_core.budget import Budget
from solver_core.model.answer import Answer
from solver_core.model.validation import validate
from surebound.calls import question_of
from surebound.result import result_of
from tools.stress import trips
from tools.stress.claims import ends_of
from tools.stress.families import FAMILIES, Trial
from tools.stress.numbers import OutOfRange

_HANG_SECONDS = 10  # of processor time, so that a busy machine does not look like a hang


class Outcome(NamedTuple):
    family: str
    seed: int
    ending: str  # the status and why it stopped, or "refused", or "fault"
    fault: str | None
    seconds: float


class Hang(BaseException):
    """Not an Exception, so that the engine cannot take it for a module's failure."""


def draw(family: str, seed: int) -> Trial:
    rng = Random(f"{family} {seed}")
    while True:
        with suppress(OutOfRange):
            return FAMILIES[family][0](rng)


def run(family: str, seed: int, polls: int | None = None) -> Outcome:
    """`polls` replaces the family's own cap on the work."""
    started, fault = time.process_time(), None
    try:
        with _watched():
            trial = draw(family, seed)
            trial = trial if polls is None else replace(trial, polls=polls)
            ending = _prepared(trial) if trial.job == "prepared" else _asked(trial)
    except (Exception, Hang):
        ending, fault = "fault", traceback.format_exc()
    return Outcome(family, seed, ending, fault, time.process_time() - started)


@contextmanager
def _watched() -> Iterator[None]:
    def interrupt(*_: object) -> None:
        raise Hang

    previous = signal.signal(signal.SIGVTALRM, interrupt)
    signal.setitimer(signal.ITIMER_VIRTUAL, _HANG_SECONDS)
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", RuntimeWarning)
            yield
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, previous)


def _asked(trial: Trial) -> str:
    model, polls, answers = trial.case.model, itertools.count(), list[Answer]()
    budget = Budget(cancelled=lambda: next(polls) >= trial.polls)
    try:
        if trial.trip not in (None, "wire"):
            model = trips.through_file(model, trial.trip)
        _, problem, options = question_of(trial.job, model, trial.job, trial.options)
        validate(problem)
        if trial.trip == "wire":
            problem, options = trips.question_through_wire(problem, options)
        ask = engine.narrow if trial.job == "narrow" else engine.solve
        answers.append(ask(problem, options, budget, answers.append if trial.streamed else None))
    except surebound.SureboundError:
        return "refused"
    for answer in answers:
        if trial.trip == "wire":
            answer = trips.answer_through_wire(answer)
        result = result_of(answer, problem, options)
        trial.case.judge(result, trial.job, trial.options)
        if trial.trip == "wire":
            trips.judge_json(result)
            trips.judge_text(result)
    return f"{result.status}/{result.stopped_by}" if result.stopped_by else str(result.status)


def _prepared(trial: Trial) -> str:
    case = trial.case
    with surebound.prepare(case.model, modules=trial.options["modules"]) as prepared:
        box = case.some_box()
        lower, upper = np.array(box).T.copy()
        is_left = prepared.contract(lower, upper)
        case.judge_box(box, np.stack([lower, upper], axis=1).tolist() if is_left else None)
        box = case.some_box()
        result = prepared.narrow(dict(zip(prepared.names, box, strict=True)))
        case.judge_box(box, ends_of(result.domains))
    return str(result.status)
