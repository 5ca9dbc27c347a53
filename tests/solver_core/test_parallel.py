import os
import subprocess
import sys
import time
from pathlib import Path

import pytest

from solver_core.budget import Budget
from solver_core.model.errors import InputError
from solver_core.parallel import cores, ordered_map
from support import chunks


@pytest.fixture
def helper(monkeypatch):
    """Runs a job until a helper has joined in, which leaves that one warm."""
    monkeypatch.setenv("SUREBOUND_THREADS", "2")
    for _ in range(20):
        results = list(ordered_map(chunks.tagged, 3, range(20), Budget()))
        if any(pid != os.getpid() for _, pid, _ in results):
            time.sleep(0.05)
            return results
    pytest.fail("no helper joined")


def test_results_come_in_order_and_helpers_have_one_blas_thread(helper):
    assert [value for value, _, _ in helper] == list(range(0, 60, 3))
    assert {threads for _, pid, threads in helper if pid != os.getpid()} == {"1"}


def test_one_thread_means_no_helper(helper, monkeypatch):
    monkeypatch.setenv("SUREBOUND_THREADS", "1")
    assert {pid for _, pid, _ in ordered_map(chunks.tagged, 1, range(5), Budget())} == {os.getpid()}


def test_a_cancel_reaches_the_helper_and_begins_no_more(helper):
    soon = time.monotonic() + 0.3
    budget = Budget(cancelled=lambda: time.monotonic() > soon)
    assert list(ordered_map(chunks.until_stopped, None, range(9), budget)) == ["cancelled"] * 2


def test_a_dead_helper_loses_nothing(helper):
    results = ordered_map(chunks.fatal_to_helpers, os.getpid(), range(6), Budget())
    assert list(results) == list(range(6))


@pytest.mark.parametrize("spare", [0, 1])
def test_a_helper_works_only_on_a_spare_core(helper, monkeypatch, spare):
    monkeypatch.setattr("solver_core.parallel.pool._spare", lambda: spare)
    results = ordered_map(chunks.tagged, 1, range(30), Budget())
    assert len({result[1] for result in results}) == 1 + spare


def test_an_error_is_raised_in_the_caller(helper):
    with pytest.raises(ValueError, match="five"):
        list(ordered_map(chunks.failing, None, range(9), Budget()))


@pytest.mark.parametrize("cap", ["0", "-1", "two", "1.5"])
def test_a_bad_cap_is_named(cap, monkeypatch):
    monkeypatch.setenv("SUREBOUND_THREADS", cap)
    with pytest.raises(InputError, match="SUREBOUND_THREADS"):
        cores()


def test_a_script_needs_no_main_guard(tmp_path):
    script = tmp_path / "script.py"
    script.write_text(
        "import os, sys\n"
        f"sys.path.append({str(Path(chunks.__file__).parents[1])!r})\n"
        "from support.chunks import tagged\n"
        "from solver_core.budget import Budget\n"
        "from solver_core.parallel import ordered_map\n"
        "print('begun', file=sys.stderr)\n"
        "print(any(r[1] != os.getpid() for r in ordered_map(tagged, 1, range(999), Budget())))\n"
    )
    environment = os.environ | {"SUREBOUND_THREADS": "2"}
    run = subprocess.run([sys.executable, script], env=environment, capture_output=True, timeout=60)
    assert (run.stdout, run.stderr) == (b"True\n", b"begun\n")
