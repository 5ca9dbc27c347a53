"""The way from a user's call to a result, whichever side the engine is on."""

import os
import warnings
from collections.abc import Callable
from dataclasses import replace
from typing import Literal

from solver_core.model.answer import Answer
from solver_core.model.errors import InputError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from surebound import certificates
from surebound.keywords import Keywords, options_of
from surebound.model import Model
from surebound.result import Result, result_of

Job = Literal["narrow", "solve"]
Runner = Callable[[Job, Problem, Options], Answer]


def call(run: Runner, job: Job, model: Model, keywords: Keywords) -> Result:
    problem, options = problem_of(model, job), options_of(keywords)
    result = result_of(run(job, problem, options), problem)
    path = keywords.get("certificate")
    if isinstance(path, str | os.PathLike) and (failure := certificates.save(result, path)):
        # An exception would lose the answer.
        warnings.warn(failure, stacklevel=3)
        return replace(result, notes=(*result.notes, failure))
    return result


def problem_of(model: Model, taker: str) -> Problem:
    if not isinstance(model, Model):
        raise InputError(
            f"{taker} takes a Model, not a {type(model).__name__}; surebound.read loads a file"
        )
    return model._problem()
