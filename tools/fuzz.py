"""Feeds spoiled input to the readers, the certificate checker and the message decoder.

Each must answer or raise a SureboundError. Anything else is a fault: another exception, a warning,
a hang, a huge allocation, a problem that validation refuses, or a false claim that is confirmed.
An input depends only on its target and seed: `fuzz.py lp --first 17 --count 1 --show` repeats one.
"""

import argparse
import faulthandler
import resource
import signal
import sys
import traceback
import warnings
from collections import Counter
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from fractions import Fraction
from functools import cache, partial
from pathlib import Path
from random import Random

sys.path.append(str(Path(__file__).parents[1] / "tests"))

import fuzz_certificates
import fuzz_files

from solver_core import engine, formats
from solver_core.budget import Budget
from solver_core.certificate import checker
from solver_core.model.errors import InputError, SureboundError
from solver_core.model.options import Options
from solver_core.model.problem import Problem
from solver_core.model.validation import validate
from solver_core.prepared import Prepared
from support.mutations import DOUBLES, spoil_bytes, spoil_field
from support.service import rich_problem
from surebound.result import result_of
from surebound_proto import solver_pb2 as pb
from surebound_proto.problems import read_problem, write_problem
from surebound_proto.records import (
    decode_answer,
    decode_box,
    decode_options,
    encode_answer,
    encode_options,
)
from surebound_server.messages import parse

_LIMITS = formats.Limits(expansion=20_000)  # a file within the default may rightly take minutes
_HUGE = 2**29 if sys.platform == "darwin" else 2**19  # 512 MiB, in the units of ru_maxrss
_OPTIONS = [
    *[Options()] * 4,
    Options(method="ipm", certificate=True),
    Options(outer=True, inner=True, epsilon=Fraction(1, 10)),
    Options(outer=True, relative_epsilon=Fraction(1, 10)),
    Options(robust=True, inner=True),
    Options(uncertainty=Fraction(1, 100)),
    Options(precision=0.1, max_boxes=5),
]


class Fault(BaseException):
    """No handler in the product may swallow it."""


@dataclass
class Trial:
    random: Random
    time_limit: float  # of each call to the engine; 0 leaves the engine out
    show: Callable[[object], None]


@dataclass
class Tally:
    outcomes: Counter[str] = field(default_factory=Counter)
    faults: dict[str, list[int]] = field(default_factory=dict)  # the seeds of each


def _file(format: str, trial: Trial) -> None:
    trial.show(data := fuzz_files.spoiled(trial.random, format))
    problem = _read(data, trial.random.choice([*[format] * 9, None]))
    try:
        validate(replace(problem))  # a copy, since a sealed problem is not looked at again
    except InputError as error:
        raise Fault(f"the reader returned an invalid problem: {error}") from None
    _answer(problem, trial.random.choice(_OPTIONS), trial)


def _edges(trial: Trial) -> None:
    """A sound file with extreme numbers, since few spoiled ones reach the engine."""
    format = trial.random.choice(["minibex", "minibex", "lp", "mps"])
    trial.show(data := fuzz_files.text(trial.random, format, edgy=True).encode())
    _answer(_read(data, format), trial.random.choice(_OPTIONS), trial)


def _certificate(trial: Trial) -> None:
    problem, data, parts = fuzz_certificates.forged(trial.random)
    trial.show((parts, data))
    if not fuzz_certificates.is_true(checker.check(problem, data), parts):
        raise Fault("a false claim was confirmed")


def _request(trial: Trial) -> None:
    random = trial.random
    request = pb.SolveRequest(options=encode_options(random.choice(_OPTIONS)))
    write_problem(_problem(random.randrange(200)), request.model)
    for _ in range(random.choice([1, 1, 2, 3])):
        spoil_field(random, request)
    data = request.SerializeToString()
    trial.show(request)
    request = parse(pb.SolveRequest, spoil_bytes(random, data) if random.random() < 0.1 else data)
    problem, options = read_problem(request.model), decode_options(request.options)
    options.outer_indices(problem)
    _answer(problem, options, trial)
    if trial.time_limit:
        ends = [sorted(random.choices(DOUBLES, k=2)) for _ in problem.variables.names]
        box = pb.Box(lower=[low for low, _ in ends], upper=[high for _, high in ends])
        with suppress(SureboundError):
            Prepared(problem, Options()).narrow(decode_box(box), Budget(trial.time_limit))


def _response(trial: Trial) -> None:
    problem, options, data = _solved(trial.random.randrange(20))
    message = pb.Result.FromString(data)
    for _ in range(trial.random.choice([1, 1, 2, 3])):
        spoil_field(trial.random, message)
    trial.show(message)
    str(result_of(decode_answer(message), problem, options))


TARGETS: dict[str, Callable[[Trial], None]] = {
    **{format: partial(_file, format) for format in formats.FORMATS},
    "edges": _edges,
    "certificate": _certificate,
    "request": _request,
    "response": _response,
}


def _read(data: bytes, format: str | None) -> Problem:
    return formats.parse(data, "file", format, warn=lambda _: None, limits=_LIMITS)


@cache
def _problem(seed: int) -> Problem:
    random = Random(seed)
    while seed % 10:
        format = random.choice(formats.FORMATS)
        with suppress(InputError):
            return _read(fuzz_files.text(random, format).encode(), format)
    return rich_problem()


@cache
def _solved(seed: int) -> tuple[Problem, Options, bytes]:
    """The budget counts polls, not seconds, so that the answer is the same in every run."""
    problem, options, polls = _problem(seed), _OPTIONS[seed % len(_OPTIONS)], iter(range(50))
    answer = engine.solve(problem, options, Budget(cancelled=lambda: next(polls, None) is None))
    return problem, options, encode_answer(replace(answer, seconds=0)).SerializeToString()


def _answer(problem: Problem, options: Options, trial: Trial) -> None:
    trial.show(options)
    for job in (engine.narrow, engine.solve) if trial.time_limit else ():
        with suppress(SureboundError):
            answer = job(problem, options, Budget(trial.time_limit))
            if answer.certificate:
                try:
                    checker.check(problem, answer.certificate)
                except SureboundError as error:
                    raise Fault(f"the solver's own certificate fails: {error}") from None
            try:
                str(result_of(decode_answer(encode_answer(answer)), problem, options))
            except SureboundError as error:
                raise Fault(f"the solver's own answer is refused: {error}") from None


def run(
    target: str,
    seeds: Iterable[int],
    time_limit: float = 0.01,
    patience: float = 5,
    show: bool = False,
) -> Tally:
    """`patience` is the processor time after which one input counts as a hang."""

    def hang(*_: object) -> None:
        raise Fault("a hang")

    tally, before = Tally(), signal.signal(signal.SIGPROF, hang)
    for seed in seeds:
        trial = Trial(Random(f"{target} {seed}"), time_limit, print if show else lambda _: None)
        try:
            tally.outcomes[_outcome(TARGETS[target], trial, patience)] += 1
        except (Exception, Fault) as error:
            place = traceback.extract_tb(error.__traceback__)[-1]
            kind = f"{type(error).__name__}: {error!s:.100} ({place.filename}:{place.lineno})"
            tally.outcomes["faults"] += 1
            tally.faults.setdefault(kind, []).append(seed)
            if show:
                traceback.print_exc()
    signal.signal(signal.SIGPROF, before)
    return tally


def _outcome(target: Callable[[Trial], None], trial: Trial, patience: float) -> str:
    outcome, peak = "accepted", _peak_memory()
    signal.setitimer(signal.ITIMER_PROF, patience)
    try:
        with warnings.catch_warnings(action="error"):
            target(trial)
    except SureboundError as error:
        if not (0 < len(str(error)) < 1000 and str(error).isprintable()):
            raise Fault(f"an unclear message: {str(error)!a}") from None
        outcome = "refused"
    finally:
        signal.setitimer(signal.ITIMER_PROF, 0)
    if _peak_memory() - peak > _HUGE:
        raise Fault("a huge allocation")
    return outcome


def _peak_memory() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("targets", nargs="*", help=f"of {', '.join(TARGETS)}; default: all")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--count", type=int, default=2000, help="inputs for each target")
    parser.add_argument("--time-limit", type=float, default=0.01, help="0 leaves the engine out")
    parser.add_argument("--patience", type=float, default=5, help="seconds that count as a hang")
    parser.add_argument("--show", action="store_true", help="print inputs and tracebacks")
    given = parser.parse_args()
    if unknown := set(given.targets) - set(TARGETS):
        parser.error(f"there is no target {min(unknown)!r}")

    def watched() -> Iterable[int]:
        """A kernel that hangs never lets the signal's handler run."""
        for seed in range(given.first, given.first + given.count):
            faulthandler.dump_traceback_later(12 * given.patience, exit=True)
            yield seed
        faulthandler.cancel_dump_traceback_later()

    faulthandler.enable()
    faults = 0
    for target in given.targets or TARGETS:
        tally = run(target, watched(), given.time_limit, given.patience, given.show)
        counts = ", ".join(f"{count} {name}" for name, count in sorted(tally.outcomes.items()))
        print(f"{target}: {counts}", flush=True)
        for kind, seeds in tally.faults.items():
            print(f"  seeds {seeds[:3]} of {len(seeds)}: {kind}", flush=True)
        faults += len(tally.faults)
    return 1 if faults else 0


if __name__ == "__main__":
    sys.exit(main())
