"""The `surebound` command. Heavy imports wait until the arguments are known to need them."""

from __future__ import annotations

import argparse
import io
import os
import re
import sys
import threading
from collections.abc import Sequence
from contextlib import nullcontext, suppress
from pathlib import Path
from typing import TYPE_CHECKING, NoReturn, cast

import surebound
from solver_core.model.errors import InputError, SureboundError
from solver_core.model.options import EXACT_OPTIONS, METHODS, parse_exact
from surebound.keywords import Keywords, options_of
from surebound.text import harmless

if TYPE_CHECKING:
    from surebound.model import Model
    from surebound.result import Result

_COMMANDS = {
    "narrow": "domains that hold every feasible point; ignores the objective",
    "solve": "a proved optimum, or with no objective every solution, in boxes",
    "check": "verify a certificate against its model, without the solver",
}

_CREDENTIALS = {
    "token": ("TEXT", "the server's bearer token; SUREBOUND_TOKEN keeps it out of process lists"),
    "token_file": ("FILE", "the same, from a file"),
    "tls_ca": ("FILE", "use TLS, and trust this PEM certificate"),
    "client_cert": ("FILE", "use mutual TLS, with this PEM certificate"),
    "client_key": ("FILE", "its private key"),
}


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {harmless(message)} (see {self.prog} --help)\n")


def main(argv: Sequence[str] | None = None) -> int:
    parser = _parser()
    arguments, strays = parser.parse_known_args(argv)
    if strays:  # what follows a misspelt --token is a secret
        named = [stray.partition("=")[0] for stray in strays if stray.startswith("--")]
        parser.error(f"unrecognized arguments: {' '.join(named or strays)}")
    os.environ.setdefault("GRPC_VERBOSITY", "NONE")  # read on import; we word its errors ourselves
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        return _check(arguments) if arguments.command == "check" else _ask(arguments)
    except SureboundError as error:
        _tell(str(error))
    except MemoryError:
        _tell("out of memory")
    except KeyboardInterrupt:
        _tell("interrupted")
        if threading.active_count() > 1:
            os._exit(130)  # an orderly exit would wait for the work to end
        return 130
    return 1


def _parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="surebound",
        description="Find where the solutions of a model can be. Every answer is proved.",
        epilog="surebound COMMAND --help lists the options.",
    )
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, purpose in _COMMANDS.items():
        command = commands.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        add = command.add_argument
        add("file", metavar="FILE", help="an MPS, LP or Minibex model; - reads standard input")
        add("--json", action="store_true", help="print one JSON object, with exact doubles")
        if name == "check":
            add("certificate", metavar="CERTIFICATE", help="a file that --certificate wrote")
        else:
            _add_options(command)
    return parser


def _add_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument
    add("--server", metavar="HOST:PORT", help="ask a surebound-server instead of this process")
    add("--all", action="store_true", help="list every variable, constraint and box")
    add("--time-limit", type=float, metavar="SECONDS", help="then answer with what is proved")
    add(
        "--tolerance",
        type=float,
        metavar="T",
        help="optimal means width <= T * max(1, |value|); default 1e-9 for LPs, else 1e-4",
    )
    add("--precision", type=float, metavar="W", help="split no box that is narrower than W")
    add("--max-boxes", type=int, metavar="N", help="cover the solutions with at most N boxes")
    add("--method", choices=METHODS, help="ipm: no outside solver proposes anything")
    add("--modules", type=_names, metavar="A,B", help="run only these, such as ipm or propagation")
    add("--certificate", metavar="OUT", help="write a proof of an LP's answer, for surebound check")
    add("--robust", action="store_true", help="constraints hold for all values of uncertain data")
    add("--uncertainty", metavar="R", help="the relative error of rows' non-integer entries")
    add("--inner", action="store_true", help="a box of feasible, epsilon-optimal points")
    add = command.add_mutually_exclusive_group().add_argument
    add("--outer", action="store_true", help="make every domain tight")
    add("--outer-of", type=_names, action="extend", metavar="A,B", help="make only these tight")
    add = command.add_mutually_exclusive_group().add_argument
    add("--epsilon", metavar="E", help="admit points whose value is within E of the optimum")
    add("--relative-epsilon", metavar="E", help="the same, within E times the point's own value")
    add = command.add_argument_group("with --server").add_argument
    add("--tls", action="store_true", default=None, help="use TLS, and trust public authorities")
    for name, (metavar, purpose) in _CREDENTIALS.items():
        add(f"--{name.replace('_', '-')}", metavar=metavar, help=purpose)


def _names(text: str) -> list[str]:
    """A comma in brackets, as in x(1,2), is part of a name."""
    names = re.findall(r"(?:\([^()]*\)|\[[^\[\]]*\]|[^,])+", text)
    return [name.strip() for name in names if name.strip()]


def _check(arguments: argparse.Namespace) -> int:
    from surebound.json_output import json_of_verdict

    verdict = surebound.check(_read(arguments.file), arguments.certificate)
    return _print(json_of_verdict(verdict) if arguments.json else str(verdict))


def _ask(arguments: argparse.Namespace) -> int:
    out = arguments.certificate
    with suppress(OSError):
        if out and Path(out).samefile(arguments.file):
            raise InputError(f"the certificate would overwrite the model {out}")
    result = _answer(arguments)
    code = _print(_rendered(result, arguments))
    if out:
        from surebound.certificates import save

        if failure := save(result, out):
            _tell(failure)
            return code if result.certificate is None else 1
    return code


def _answer(arguments: argparse.Namespace) -> Result:
    flags = {name: getattr(arguments, name) for name in Keywords.__annotations__}
    for name in EXACT_OPTIONS:
        if flags[name] is not None:
            flags[name] = parse_exact(flags[name], name)
    if arguments.outer_of is not None:
        flags["outer"] = arguments.outer_of
    keywords = cast(Keywords, {name: value for name, value in flags.items() if value is not None})
    options_of(keywords)  # a wrong flag should not wait for a long file to be read
    keywords["certificate"] = arguments.certificate is not None  # saved once the answer is out
    address = arguments.server
    access = {name: getattr(arguments, name) for name in ("tls", *_CREDENTIALS)}
    if address is None and any(value is not None for value in access.values()):
        raise InputError("a token and the TLS options need --server")
    place = nullcontext(surebound) if address is None else surebound.connect(address, **access)
    with place as solver:
        run = solver.narrow if arguments.command == "narrow" else solver.solve
        model = _read(arguments.file)
        try:
            result: Result = run(model, **keywords)
        except surebound.Interrupted as interruption:
            result = interruption.result
    return result


def _read(file: str) -> Model:
    from solver_core import formats

    def warn(message: str) -> None:
        _tell(f"warning: {message}")

    if file != "-":
        problem = formats.read(file, warn=warn)
    elif sys.stdin is None:
        raise InputError("standard input is closed")
    else:
        problem = formats.parse(sys.stdin.buffer.read(), "<stdin>", warn=warn)
    return surebound.Model._from_problem(problem)


def _rendered(result: Result, arguments: argparse.Namespace) -> str:
    from surebound.json_output import json_of
    from surebound.table import table_of

    return json_of(result) if arguments.json else table_of(result, everything=arguments.all)


def _print(text: str) -> int:
    try:
        print(text, flush=True)
    except OSError as error:
        # Python flushes again as it exits, and would fail again.
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        if not isinstance(error, BrokenPipeError):  # a reader such as `head` has had enough
            _tell(f"cannot write the answer: {error.strerror}")
            return 1
    return 0


def _tell(message: str) -> None:
    print(f"surebound: {harmless(message)}", file=sys.stderr)
