"""The `surebound` command. Heavy imports wait until the arguments are known to need them."""

from __future__ import annotations

import argparse
import io
import os
import re
import shutil
import sys
import threading
from collections.abc import Sequence
from contextlib import ExitStack, suppress
from functools import partial
from typing import TYPE_CHECKING, NoReturn, cast

import surebound
from solver_core.model.errors import InputError, SureboundError
from solver_core.model.options import EXACT_OPTIONS, METHODS, parse_exact
from surebound.keywords import Keywords, options_of
from surebound.text import harmless

if TYPE_CHECKING:
    from surebound.model import Model
    from surebound.progress import Moment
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
        command = commands.add_parser(
            name,
            help=purpose,
            description=purpose,
            usage=f"surebound {name} FILE {'CERTIFICATE ' * (name == 'check')}[options]",
            allow_abbrev=False,
            formatter_class=partial(argparse.HelpFormatter, max_help_position=26),
        )
        add = command.add_argument
        add("file", metavar="FILE", help="an MPS, LP or Minibex model; - reads standard input")
        if name == "check":
            add("--json", action="store_true", help="print one JSON object, with exact doubles")
            add("certificate", metavar="CERTIFICATE", help="a file that --certificate wrote")
        else:
            _add_options(command)
    return parser


def _add_options(command: argparse.ArgumentParser) -> None:
    add = command.add_argument_group("output").add_argument
    add("--json", action="store_true", help="print one JSON object, with exact doubles")
    add("--all", action="store_true", help="list every variable, constraint and box")
    add("--csv", metavar="OUT", help="write the boxes, or else the domains, as CSV")
    add("--plot", metavar="OUT", help="draw the answer in a .png, .svg or .pdf file")
    add("--plot-of", type=_names, metavar="X,Y", help="the two variables on the picture's axes")
    add("--certificate", metavar="OUT", help="write an LP's proof, for surebound check")

    question = command.add_argument_group("what to find")
    add = question.add_mutually_exclusive_group().add_argument
    add("--outer", action="store_true", help="make every domain tight")
    add("--outer-of", type=_names, action="extend", metavar="A,B", help="make only these tight")
    add = question.add_argument
    add("--inner", action="store_true", help="a box of feasible, epsilon-optimal points")
    add("--robust", action="store_true", help="hold for all values of uncertain data")
    add("--uncertainty", metavar="R", help="the relative error of rows' non-integer entries")
    add = question.add_mutually_exclusive_group().add_argument
    add("--epsilon", metavar="E", help="admit points within E of the optimum (default 0)")
    add("--relative-epsilon", metavar="E", help="the same, within E times the point's own value")

    add = command.add_argument_group("effort").add_argument
    add("--time-limit", type=float, metavar="SECONDS", help="then answer with what is proved")
    add(
        "--tolerance",
        type=float,
        metavar="T",
        help="optimal means width <= T * max(1, |value|) (default 1e-9 for LPs, else 1e-4)",
    )
    add(
        "--precision",
        type=float,
        metavar="W",
        help="split no box narrower than W (default 1e-6 for isolated solutions, else 1e-3)",
    )
    add("--max-boxes", type=int, metavar="N", help="return at most N boxes (default 10,000)")
    add("--method", choices=METHODS, help="ipm: no outside solver proposes anything")
    add(
        "--modules",
        type=_names,
        metavar="A,B",
        help="run only these; built in are propagation, shaving, ipm and relaxation",
    )

    add = command.add_argument_group("on a server").add_argument
    add("--server", metavar="HOST:PORT", help="ask a surebound-server instead of this process")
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
    _check_outputs(arguments)
    result, history = _answer(arguments)
    code = _print(_rendered(result, arguments))
    if arguments.certificate:
        from surebound.certificates import save

        if failure := save(result, arguments.certificate):
            _tell(failure)
            code = code if result.certificate is None else 1
    if arguments.csv:
        try:
            result.to_csv(arguments.csv)
        except InputError as error:
            _tell(str(error))
            code = 1
    if arguments.plot:
        from surebound import pictures

        try:
            pictures.plot(result, arguments.plot, arguments.plot_of, history)
        except Exception as error:  # matplotlib names no errors of its own
            _tell(str(error) if isinstance(error, InputError) else f"cannot draw: {error!r:.200}")
            code = 1
    return code


def _check_outputs(arguments: argparse.Namespace) -> None:
    """A long solve should not end in a complaint that could have come first."""
    from surebound.outputs import check_writable, is_same_file

    taken = {"the model": arguments.file}
    for flag, what in (("certificate", "certificate"), ("csv", "CSV file"), ("plot", "picture")):
        if (out := getattr(arguments, flag)) is not None:
            for other, path in taken.items():
                if is_same_file(out, path):
                    raise InputError(f"the {what} would overwrite {other} {out}")
            taken[f"the {what}"] = out
    if arguments.csv is not None:
        check_writable(arguments.csv)
    if arguments.plot is not None:
        from surebound import pictures

        pictures.check(arguments.plot)
    elif arguments.plot_of is not None:
        raise InputError("--plot-of needs --plot")


def _answer(arguments: argparse.Namespace) -> tuple[Result, list[Moment]]:
    from surebound.progress import Progress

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
    with ExitStack() as stack:
        server = address is not None and stack.enter_context(surebound.connect(address, **access))
        model = _read(arguments.file)
        if arguments.plot_of is not None:
            from surebound.pictures import axes_of

            axes_of(model._problem().variables.names, arguments.plot_of)
        progress = stack.enter_context(Progress(sys.stderr))
        job, solver = arguments.command, server or surebound
        try:
            if progress.is_shown or arguments.plot:
                result = progress.follow(server or None, job, model, keywords, bool(arguments.plot))
            else:
                result = (solver.narrow if job == "narrow" else solver.solve)(model, **keywords)
        except surebound.Interrupted as interruption:
            result = interruption.result
    return result, progress.history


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

    if arguments.json:
        return json_of(result)
    is_terminal = sys.stdout is not None and sys.stdout.isatty()
    columns = shutil.get_terminal_size().columns if is_terminal else None
    return table_of(
        result, arguments.all, columns, getattr(sys.stdout, "encoding", None) or "utf-8"
    )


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
    if sys.stderr is not None:  # or print would fall back on standard output
        with suppress(OSError):
            print(f"surebound: {harmless(message)}", file=sys.stderr)
