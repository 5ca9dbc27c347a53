"""Shows that the tests can fail: breaks each proof in turn, and runs the tests that should notice.

    python tools/mutate.py [WORD ...]

The faults are in mutations.toml, and words choose among them by name. All work is on a temporary
copy of the source. Exits with 1 if a fault goes unnoticed that is not marked as equivalent.
"""

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import tomllib
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from importlib.machinery import EXTENSION_SUFFIXES
from importlib.util import cache_from_source, find_spec
from pathlib import Path
from typing import NamedTuple

ROOT = Path(__file__).resolve().parent.parent
FOLDERS = ("solver_core", "proto", "server", "client", "tests", "examples")
SECONDS = 120  # for one run of tests

# An editable install's import hook outranks PYTHONPATH, and would load the checkout.
WITHOUT_HOOK = """import sys
sys.meta_path[:] = [each for each in sys.meta_path if "surebound" not in type(each).__module__]
"""
WHERE = "import surebound, solver_core.native._sums as k; print(surebound.__file__, k.__file__)"


class Mutation(NamedTuple):
    name: str
    file: str
    old: str  # occurs once in the file
    new: str
    tests: list[str]  # under tests/
    kernel: str = ""  # the one to rebuild
    equivalent: str = ""  # why no test can notice


def load() -> list[Mutation]:
    tables = tomllib.loads((ROOT / "tools" / "mutations.toml").read_text(encoding="utf-8"))
    return [Mutation(name, **fields) for name, fields in tables.items()]


class Copy:
    """The source and its installed kernels, in a folder of their own."""

    def __init__(self, folder: Path) -> None:
        self._folder, self._build = folder, folder / "build"
        for name in FOLDERS:
            shutil.copytree(
                ROOT / name, folder / name, ignore=shutil.ignore_patterns("__pycache__")
            )
        for name in ("pyproject.toml", "CMakeLists.txt"):
            shutil.copy(ROOT / name, folder)
        for source in ROOT.glob("solver_core/native/_*.cpp"):
            installed = find_spec(f"solver_core.native.{source.stem}")
            if not (installed and installed.origin):
                sys.exit(f"the kernel {source.stem} is not installed: run `make test` first")
            shutil.copy(installed.origin, self._kernel(source.stem))
        (folder / "sitecustomize.py").write_text(WITHOUT_HOOK)
        paths = [folder, folder / "proto", folder / "server", folder / "client"]
        self._environment = os.environ | {
            "PYTHONPATH": os.pathsep.join(map(str, paths)),
            "PATH": os.pathsep.join([str(Path(sys.executable).parent), os.environ["PATH"]]),
        }
        if self._must(sys.executable, "-c", WHERE).count(str(folder)) != 2:
            sys.exit("Python imports the checkout in place of its copy")

    @contextmanager
    def broken_by(self, mutation: Mutation) -> Iterator[None]:
        source = self._folder / mutation.file
        text = source.read_text(encoding="utf-8")
        touched = [source, *([self._kernel(mutation.kernel)] if mutation.kernel else [])]
        saved = {path: path.read_bytes() for path in touched}
        _write(source, text.replace(mutation.old, mutation.new).encode())
        if mutation.kernel:
            self._rebuild(mutation.kernel)
        yield
        for path, content in saved.items():
            _write(path, content)

    def fits(self, mutation: Mutation) -> bool:
        source = self._folder / mutation.file
        return source.exists() and source.read_text(encoding="utf-8").count(mutation.old) == 1

    def first_failure(self, tests: Sequence[str]) -> str | None:
        paths = (f"tests/{test}" for test in tests)
        done = self._run(sys.executable, "-m", "pytest", "-xq", "--tb=no", *paths, timeout=SECONDS)
        if done.returncode == 0:
            return None
        if failed := re.search(r"^FAILED tests/([^\s\[]+)", done.stdout, re.MULTILINE):
            return failed[1]
        sys.exit(f"the tests did not run:\n{done.stdout}")

    def _kernel(self, name: str) -> Path:
        return self._folder / "solver_core" / "native" / (name + EXTENSION_SUFFIXES[0])

    def _rebuild(self, kernel: str) -> None:
        if not self._build.exists():
            nanobind = self._must(sys.executable, "-m", "nanobind", "--cmake_dir").strip()
            self._must(
                *("cmake", "-S", ".", "-B", str(self._build), f"-Dnanobind_DIR={nanobind}"),
                *("-DCMAKE_BUILD_TYPE=Release", "-DCMAKE_CXX_FLAGS_RELEASE=-O1 -DNDEBUG"),
                f"-DPython_EXECUTABLE={sys.executable}",
            )
        self._must("cmake", "--build", str(self._build), "--target", kernel)
        shutil.copy(self._build / self._kernel(kernel).name, self._kernel(kernel))

    def _must(self, *command: str) -> str:
        done = self._run(*command)
        if done.returncode:
            sys.exit(f"{command[0]} failed:\n{done.stdout}")
        return done.stdout

    def _run(self, *command: str, timeout: float | None = None) -> subprocess.CompletedProcess[str]:
        return subprocess.run(
            command,
            cwd=self._folder,
            env=self._environment,
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            text=True,
            timeout=timeout,
        )


def _write(path: Path, content: bytes) -> None:
    """Python takes a file of the same size, written in the same second, for unchanged."""
    path.write_bytes(content)
    Path(cache_from_source(str(path))).unlink(missing_ok=True)


def _outcome(copy: Copy, mutation: Mutation) -> tuple[str, str]:
    if not copy.fits(mutation):
        return "STALE", f"its old text is not in {mutation.file} just once"
    with copy.broken_by(mutation):
        try:
            failure = copy.first_failure(mutation.tests)
        except subprocess.TimeoutExpired:
            return "HUNG", f"no verdict in {SECONDS} s"
    if failure:
        return "killed", failure
    return ("equivalent", mutation.equivalent) if mutation.equivalent else ("SURVIVED", "")


def main() -> int:
    parser = argparse.ArgumentParser(description="Break each proof, and see the tests fail.")
    parser.add_argument("words", nargs="*", help="only mutations whose name has one of these")
    words = parser.parse_args().words or [""]
    chosen = [each for each in load() if any(word in each.name for word in words)]
    if not chosen:
        parser.error("no mutation has such a name")
    counts, killers = Counter[str](), set[str]()
    with tempfile.TemporaryDirectory(prefix="surebound-mutate-") as folder:
        copy = Copy(Path(folder).resolve())
        for mutation in chosen:
            started = time.monotonic()
            outcome, detail = _outcome(copy, mutation)
            counts[outcome] += 1
            if outcome == "killed":
                killers.add(detail)
            seconds = time.monotonic() - started
            print(f"{outcome:10} {mutation.name:32} {seconds:3.0f} s  {detail}", flush=True)
        if killers and (failure := copy.first_failure(sorted(killers))):
            sys.exit(f"{failure} fails with no mutation, so its kills show nothing")
    print(", ".join(f"{count} {outcome.lower()}" for outcome, count in counts.items()))
    return int(bool(counts.keys() - {"killed", "equivalent"}))


if __name__ == "__main__":
    sys.exit(main())
