"""The way from a user's call to a result, whichever side the engine is on."""

import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import Future
from dataclasses import replace
from types import FrameType
from typing import Literal, NamedTuple

from solver_core.background import Background, Listener, Wish
from solver_core.model.answer import Answer
from solver_core.model.errors import InputError, SureboundError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from surebound import certificates
from surebound.keywords import Keywords, options_of
from surebound.model import Model
from surebound.result import Result, result_of

Job = Literal["narrow", "solve"]

_DEFAULTS = Options()


class Question(NamedTuple):
    job: Job
    problem: Problem
    options: Options


# Without a wish nobody can cancel the work, and without a listener nobody follows it.
Runner = Callable[[Question, Wish | None, Listener | None], Answer]


class Interrupted(KeyboardInterrupt):
    """Ctrl-C ended a call. `result` is the best answer that was proved by then."""

    def __init__(self, result: Result) -> None:
        super().__init__("the best answer so far is this exception's .result")
        self.result = result


def call(run: Runner, job: Job, model: Model, keywords: Keywords) -> Result:
    question = question_of(job, model, job, keywords)
    # Ctrl-C reaches only the main thread, and a profiler sees only its own.
    if threading.current_thread() is not threading.main_thread() or sys.getprofile():
        return delivered(run(question, None, None), question, keywords)
    if _is_small_program(question.problem):
        return _waited(run, question, keywords)
    (result,) = _results(lambda wish, _: run(question, wish, None), question, keywords)
    return result


def call_and_wait(run: Runner, job: Job, model: Model, keywords: Keywords) -> Result:
    """Like `call`, for a runner that only waits, and so needs no thread to stay interruptible."""
    return _waited(run, question_of(job, model, job, keywords), keywords)


def _is_small_program(problem: Problem) -> bool:
    """No kernel keeps one of these for long, so Ctrl-C is seen without the cost of a thread."""
    objective, rows = problem.objective, problem.rows
    is_linear = objective and objective.root is None and not len(problem.relations)
    is_plain = not (problem.custom or problem.variables.integer.any())
    return bool(is_linear and is_plain) and len(rows) <= 1_000 and len(rows.columns) <= 100_000


def _waited(run: Runner, question: Question, keywords: Keywords) -> Result:
    previous = signal.getsignal(signal.SIGINT)
    if threading.current_thread() is not threading.main_thread() or not callable(previous):
        return delivered(run(question, None, None), question, keywords)
    wish: Wish = Future()

    def interrupt(number: int, frame: FrameType | None) -> None:
        try:
            previous(number, frame)
        except KeyboardInterrupt:
            if wish.cancelled():
                raise
            wish.cancel()

    signal.signal(signal.SIGINT, interrupt)
    try:
        answer = run(question, wish, None)
    except SureboundError:
        if wish.cancelled():
            raise KeyboardInterrupt from None
        raise
    finally:
        if signal.getsignal(signal.SIGINT) is interrupt:
            signal.signal(signal.SIGINT, previous)
    result = delivered(answer, question, keywords)
    if wish.cancelled():
        raise Interrupted(result)
    return result


class Batch:
    """Many models with the same options. A bad one spoils only its own place in the results."""

    def __init__(self, job: Job, models: Iterable[Model], keywords: Keywords) -> None:
        taker = f"{job}_many"
        if isinstance(models, str) or not isinstance(models, Iterable):
            raise InputError(f"{taker} takes a list of models, not a {type(models).__name__}")
        options_of(keywords)  # a wrong option is no one model's fault
        if isinstance(keywords.get("certificate"), str | os.PathLike):
            raise InputError(f"{taker} cannot write many certificates to one path: pass True")
        self._asked: list[Question | SureboundError] = []
        for model in models:
            try:
                self._asked.append(question_of(job, model, taker, keywords))
            except SureboundError as error:
                self._asked.append(error)
        self.questions = [each for each in self._asked if isinstance(each, Question)]

    def results(self, outcomes: Iterable[Answer | SureboundError]) -> list[Result | SureboundError]:
        """Takes one outcome for each of `questions`."""
        answers = iter(outcomes)

        def result(question: Question) -> Result | SureboundError:
            answer = next(answers, None) or SureboundError("the server left this model unanswered")
            if isinstance(answer, SureboundError):
                return answer
            return result_of(answer, question.problem, question.options)

        return [result(each) if isinstance(each, Question) else each for each in self._asked]


def call_many(
    run: Callable[[list[Question]], Iterable[Answer | SureboundError]],
    job: Job,
    models: Iterable[Model],
    keywords: Keywords,
) -> list[Result | SureboundError]:
    batch = Batch(job, models, keywords)
    return batch.results(run(batch.questions))


def follow(run: Runner, model: Model, keywords: Keywords) -> Generator[Result, None, None]:
    question = question_of("solve", model, "stream", keywords)
    return _results(lambda wish, listener: run(question, wish, listener), question, keywords)


def problem_of(model: Model, taker: str) -> Problem:
    if not isinstance(model, Model):
        raise InputError(
            f"{taker} takes a Model, not a {type(model).__name__}; surebound.read loads a file"
        )
    return model._problem()


def question_of(job: Job, model: Model, taker: str, keywords: Keywords) -> Question:
    problem = problem_of(model, taker)
    options = options_of(keywords, model._decimal) if keywords else _DEFAULTS
    options.outer_indices(problem)  # refuses an unknown name
    return Question(job, problem, options)


def _results(
    work: Callable[[Wish, Listener], Answer], question: Question, keywords: Keywords
) -> Generator[Result, None, None]:
    background = Background(work)
    try:
        background.start()
        try:
            for answer in background.on_the_way():
                yield result_of(answer, question.problem, question.options)
        except KeyboardInterrupt:
            background.cancel()
            raise Interrupted(delivered(background.final(), question, keywords)) from None
        yield delivered(background.final(), question, keywords)
    finally:
        background.cancel()


def delivered(answer: Answer, question: Question, keywords: Keywords) -> Result:
    result = result_of(answer, question.problem, question.options)
    path = keywords.get("certificate")
    if isinstance(path, str | os.PathLike) and (failure := certificates.save(result, path)):
        # An exception would lose the answer.
        warnings.warn(failure, stacklevel=_callers_level())
        return replace(result, notes=(*result.notes, failure))
    return result


def _callers_level() -> int:
    """The stack level of the user's own code, as seen by the function that asks."""
    level = 1
    while sys._getframe(level).f_globals.get("__package__") == __package__:
        level += 1
    return level
