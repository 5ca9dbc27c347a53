"""Reading and solving in the caller's own process."""

import os
from collections.abc import Generator, Iterable, Iterator
from typing import Unpack

from solver_core import formats
from solver_core.background import Listener, Wish
from solver_core.budget import Budget
from solver_core.model.answer import Answer, ModuleInfo
from solver_core.model.errors import SureboundError
from solver_core.model.validation import validate
from surebound.calls import Question, call, call_many, follow, problem_of
from surebound.certificates import Verdict, verdict_of
from surebound.keywords import Keywords, options_of
from surebound.model import Model
from surebound.prepared import PreparedModel, PrepareKeywords
from surebound.result import Result


def read(path: str | os.PathLike[str], format: str | None = None) -> Model:
    """The model in a file, with every decimal exact."""
    return Model._from_problem(formats.read(path, format))


def write(model: Model, path: str | os.PathLike[str], format: str | None = None) -> None:
    """Saves the model with no loss, as "mps", "lp" or "minibex". By default the extension tells."""
    formats.write(problem_of(model, "write"), path, format)


def narrow(model: Model, **options: Unpack[Keywords]) -> Result:
    """Domains that hold every feasible point. Ignores the objective, and bounds its own effort."""
    return call(_run, "narrow", model, options)


def solve(model: Model, **options: Unpack[Keywords]) -> Result:
    """An enclosure of the optimum, and domains that hold every ε-optimal point.

    With no objective: every solution, in `boxes`.
    """
    return call(_run, "solve", model, options)


def stream(model: Model, **options: Unpack[Keywords]) -> Generator[Result, None, None]:
    """Ever tighter results, each valid by itself, and last the result of `solve`.

    A loop that falls behind gets the latest one. Leaving the loop cancels the work.
    """
    return follow(_run, model, options)


def narrow_many(
    models: Iterable[Model], **options: Unpack[Keywords]
) -> list[Result | SureboundError]:
    """For each model in order, the result of `narrow` or the error that it would raise."""
    return call_many(_run_each, "narrow", models, options)


def solve_many(
    models: Iterable[Model], **options: Unpack[Keywords]
) -> list[Result | SureboundError]:
    """For each model in order, the result of `solve` or the error that it would raise."""
    return call_many(_run_each, "solve", models, options)


def prepare(model: Model, **options: Unpack[PrepareKeywords]) -> PreparedModel:
    """The model made ready to narrow many boxes. Its objective is ignored."""
    from solver_core.prepared import Prepared

    problem, chosen = problem_of(model, "prepare"), options_of(options, model._decimal)
    validate(problem)
    return PreparedModel(model, problem, chosen, Prepared(problem, chosen))


def check(model: Model, certificate: bytes | str | os.PathLike[str]) -> Verdict:
    """What the certificate proves about the model. Raises CertificateError if it is rejected."""
    problem = problem_of(model, "check")
    validate(problem)
    return verdict_of(problem, certificate)


def list_modules() -> tuple[ModuleInfo, ...]:
    """The installed modules, in running order, and the kinds of constraint that they add."""
    from solver_core import registry

    return registry.describe()


def _run_each(questions: list[Question]) -> Iterator[Answer | SureboundError]:
    for question in questions:
        try:
            yield _run(question, None, None)
        except SureboundError as error:
            yield error


def _run(question: Question, wish: Wish | None, listener: Listener | None) -> Answer:
    from solver_core import engine  # slow to load, and a client of a server never needs it

    job, problem, options = question
    validate(problem)
    run = engine.narrow if job == "narrow" else engine.solve
    budget = Budget(options.time_limit, lambda: wish is not None and wish.cancelled())
    return run(problem, options, budget, listener)
