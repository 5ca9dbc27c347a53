"""Runs every code block of the README and the docs, against a real server."""

import json
import os
import re
import shlex
import subprocess
import sys
import tomllib
from contextlib import ExitStack

import pytest
import trustme

from solver_core import engine, formats
from solver_core.budget import Budget
from solver_core.model.options import Options
from support.service import EXAMPLES, SCRIPTS, install_example_module, server_process

ROOT = EXAMPLES.parent
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
ADDRESS = re.compile(r"(127\.0\.0\.1|localhost|solver\.example):50051")
# These build, install or measure, or need processes that tests/deploy and tests/server start.
RUN_ELSEWHERE = re.compile(r"^(make|docker|pip|dask|\.) |benchmarks/|:8080/|--scheduler|^jq ")


def blocks(page):
    return re.findall(r"^ *```(\w*)\n(.*?)^ *```", page.read_text(), re.MULTILINE | re.DOTALL)


def commands(script):
    """Each ends at the first line end that is outside quotes and not continued."""
    command = ""
    for line in script.splitlines(keepends=True):
        command += line
        if command.count("'") % 2 == 0 and not line.rstrip().endswith(("\\", "|")):
            yield command.strip()
            command = ""


@pytest.fixture(scope="module")
def environment(tmp_path_factory):
    path = os.pathsep.join([str(SCRIPTS), os.environ["PATH"]])
    return install_example_module(tmp_path_factory.mktemp("site")) | {"PATH": path}


@pytest.fixture(scope="module")
def address(environment):
    with server_process("--workers", "1", env=environment) as address:
        yield address


@pytest.fixture
def folder(tmp_path):
    for name in ("examples", "proto"):
        (tmp_path / name).symlink_to(ROOT / name)
    authority = trustme.CA()
    issued = authority.issue_cert("127.0.0.1")
    authority.cert_pem.write_to_path(tmp_path / "ca.pem")
    issued.cert_chain_pems[0].write_to_path(tmp_path / "server.pem")
    issued.private_key_pem.write_to_path(tmp_path / "server.key")
    return tmp_path


def run(command, folder, environment):
    done = subprocess.run(command, cwd=folder, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, f"{command}\n{done.stderr}"
    return done.stdout


def run_script(script, address, folder, environment):
    """A server that the script starts listens on loopback, whatever the page says."""
    with ExitStack() as servers:
        for command in commands(script):
            if not command or RUN_ELSEWHERE.search(command):
                continue
            if export := re.fullmatch(r"export (\w+)=(.*)", command):
                value = run(["bash", "-c", f"printf %s {export[2]}"], folder, environment)
                environment = environment | {export[1]: value}
            elif command.startswith("surebound-server"):
                flags = shlex.split(re.sub(r"--listen \S+", "", command), comments=True)[1:]
                server = server_process(*flags, "--workers", "1", cwd=folder, env=environment)
                address = servers.enter_context(server)
            else:
                run(
                    ["bash", "-eo", "pipefail", "-c", ADDRESS.sub(address, command)],
                    folder,
                    environment,
                )


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_block_runs(page, address, folder, environment):
    python = []
    for language, code in blocks(page):
        if language == "python":
            python.append(ADDRESS.sub(address, code))
        elif language == "sh":
            run_script(code, address, folder, environment)
        elif language in formats.FORMATS:
            problem = formats.parse(code.encode(), page.name, language)
            assert engine.narrow(problem, Options(), Budget()).domains
        elif language in ("json", "toml"):
            assert (json if language == "json" else tomllib).loads(code)
        else:
            assert language == "text", f"name this block's language:\n{code}"
    if python:
        run([sys.executable, "-c", "\n".join(python)], folder, environment)


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_every_link_leads_somewhere(page):
    for target, heading in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if heading:
            titles = re.findall(r"^#+ (.*)", path.read_text().lower(), re.MULTILINE)
            assert heading in [re.sub(r"[^\w -]", "", title).replace(" ", "-") for title in titles]


def test_the_readme_lists_every_page():
    readme = PAGES[0].read_text()
    assert [page.name for page in PAGES[1:] if f"docs/{page.name}" not in readme] == []


@pytest.mark.parametrize(
    "example",
    [
        path
        for path in sorted(EXAMPLES.rglob("*"))
        if path.suffix in (".mps", ".lp", ".bch", ".mbx")
    ],
    ids=lambda path: path.name,
)
def test_every_example_model_has_a_solution(example):
    answer = engine.solve(formats.read(example), Options(), Budget())
    assert answer.status in ("optimal", "feasible")
