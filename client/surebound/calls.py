"""The way from a user's call to a result, whichever side the engine is on."""

from collections.abc import Callable
from typing import Literal

from solver_core.model.answer import Answer
from solver_core.model.errors import InputError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from surebound.keywords import Keywords, options_of
from surebound.model import Model
from surebound.result import Result, result_of

Job = Literal["narrow", "solve"]
Runner = Callable[[Job, Problem, Options], Answer]


def call(run: Runner, job: Job, model: Model, keywords: Keywords) -> Result:
    if not isinstance(model, Model):
        raise InputError(
            f"{job} takes a Model, not a {type(model).__name__}; surebound.read loads a file"
        )
    options = options_of(keywords)
    problem = model._problem()
    return result_of(run(job, problem, options), problem)
