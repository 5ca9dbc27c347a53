"""What the adapters need beyond a result. Their callers expect plain numbers, which are guesses."""

from collections.abc import Callable
from typing import Any, NamedTuple

from solver_core.background import Listener, Wish
from solver_core.hints import DECIMAL_ADVICE
from solver_core.model.answer import Answer
from solver_core.model.arrays import Floats
from solver_core.model.box import Box
from surebound import local
from surebound.calls import Question, call
from surebound.model import Model
from surebound.result import Result

_SHOWN = 5


class Solved(NamedTuple):
    result: Result
    answer: Answer


def solve_here(
    model: Model, options: Any, on_the_way: Callable[[Answer], None] | None = None
) -> Solved:
    """Like `solve`, with the engine's own answer, which has the multipliers."""
    answers = []

    def run(question: Question, wish: Wish | None, _: Listener | None) -> Answer:
        answers.append(local._run(question, wish, on_the_way))
        return answers[0]

    return Solved(call(run, "solve", model, options), answers[0])


def middle(box: Box) -> Floats:
    centre: Floats = (box.lower / 2 + box.upper / 2).clip(box.lower, box.upper)
    return centre


def notes_for(result: Result, decimal_advice: str) -> list[str]:
    """The notes, with the way in which this adapter's users ask for decimals."""
    return [note.replace(DECIMAL_ADVICE, decimal_advice) for note in result.notes]


def some_of(items: list[str]) -> str:
    more = f"; and {len(items) - _SHOWN} more" if len(items) > _SHOWN else ""
    return "; ".join(items[:_SHOWN]) + more
