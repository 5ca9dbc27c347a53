"""One trial: a seeded program, written in one way, and compared with its meaning at some points."""

import random
import tempfile
import traceback
import warnings
from collections.abc import Callable
from decimal import Decimal
from fractions import Fraction
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import surebound
from solver_core.lifting import lift
from solver_core.model.problem import Problem
from solver_core.model.validation import validate
from tools.differential import in_files, in_python, meaning
from tools.differential.data import DTYPES, PYTHON_TYPES
from tools.differential.programs import SMOOTH, Generator, Program, Style

POINTS = 2

Writer = Callable[[Program, random.Random], surebound.Model | Problem]


class Way(NamedTuple):
    write: Writer
    style: Style
    refusals: tuple[type[Exception], ...] = ()  # the errors that it may raise in place of a model


def _through_file(suffix: str, save: Callable[[Program, random.Random, Path], object]) -> Writer:
    def write(program: Program, rng: random.Random) -> surebound.Model:
        with tempfile.TemporaryDirectory() as folder:
            save(program, rng, path := Path(folder, f"model.{suffix}"))
            return surebound.read(path)

    return write


def _typed(suffix: str, text: Callable[[Program], str]) -> Writer:
    return _through_file(suffix, lambda program, _, path: path.write_text(text(program)))


def _saved(suffix: str) -> Writer:
    def save(program: Program, rng: random.Random, path: Path) -> None:
        surebound.write(in_python.with_vectors(program, rng), path)

    return _through_file(suffix, save)


_ANY = Style(DTYPES + PYTHON_TYPES)
# A side of 1e30 is infinite in MPS and LP, so their programs hold no long integers.
_DECIMAL = Style((float, Decimal, np.float32, np.int8))
_LINEAR = _DECIMAL._replace(functions=(), divides=False)
WAYS = {
    "scalars": Way(in_python.with_scalars, _ANY),
    "vectors": Way(in_python.with_vectors, _ANY),
    "linear": Way(in_python.with_vectors, _ANY._replace(functions=())),
    "numpy": Way(
        partial(in_python.with_vectors, uses_numpy=True),
        _ANY,
        (TypeError, ValueError, AttributeError, surebound.InputError),
    ),
    "linprog": Way(in_python.with_linprog, _ANY._replace(functions=(), matrices_only=True)),
    "pyomo": Way(in_python.with_pyomo, Style((int, float), SMOOTH, switches=False)),
    "minibex": Way(_typed("bch", in_files.minibex), _DECIMAL),
    "lp": Way(_typed("lp", in_files.lp), _LINEAR),
    "mps": Way(_typed("mps", in_files.mps), _LINEAR),
    "saved-minibex": Way(_saved("bch"), _ANY),
    "saved-lp": Way(_saved("lp"), _LINEAR),
    "saved-mps": Way(_saved("mps"), _LINEAR),
}


class Outcome(NamedTuple):
    seed: int
    ending: str  # "agreed", "undefined" if only on that, "unsuitable", "refused" or "fault"
    fault: str = ""


def run(name: str, seed: int) -> Outcome:
    rng, way = random.Random(f"{name} {seed}"), WAYS[name]
    program = Generator(rng, way.style, is_decimal=rng.random() < 0.5).program()
    try:
        with warnings.catch_warnings(action="ignore", category=UserWarning):
            try:
                written = way.write(program, rng)
            except way.refusals:
                return Outcome(seed, "refused")
        return Outcome(seed, _compared(program, written, rng))
    except meaning.Unsuitable:
        return Outcome(seed, "unsuitable")
    except Exception:
        return Outcome(seed, "fault", traceback.format_exc().strip())


def _compared(program: Program, written: surebound.Model | Problem, rng: random.Random) -> str:
    problem = written if isinstance(written, Problem) else written._problem()
    validate(problem)
    lifted, ending = lift(problem), "undefined"
    stages = [("as translated", problem, None)]
    stages += [("as lifted", lifted.problem, lifted.redundant)] * (lifted.problem is not problem)
    for _ in range(POINTS):
        reach = rng.choice([1, 3])
        x = [Fraction(rng.randint(-reach * 300, reach * 997), 997) for _ in program.integer]
        x = [*(value * (rng.random() < 0.9) for value in x), Fraction(rng.randint(0, 1))]
        truth = meaning.of_program(program, x)
        for stage, form, redundant in stages:
            found = meaning.of_problem(form, x, redundant)
            if not truth.agrees_with(found):
                raise AssertionError(f"{stage} it is {_shown(found)}, not {_shown(truth)}")
        ending = ending if truth.slacks is None else "agreed"
    return ending


def _shown(each: meaning.Meaning) -> str:
    numbers = None if each.slacks is None else [float(v) for v in (*each.slacks, each.cost or 0)]
    return f"{[(str(low), str(high), flag) for low, high, flag in each.bounds]} {numbers}"
