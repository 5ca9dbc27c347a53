import ctypes
import platform
from contextlib import contextmanager

import numpy as np
import pytest

import surebound
from solver_core import self_check
from support.service import EXAMPLES

# Bits of the SSE control register, which ends the C library's floating-point environment.
FAULTS = {"upward": 0x4000, "downward": 0x2000, "flush to zero": 0x8000, "denormals are zero": 0x40}


@contextmanager
def environment(bits):
    library, saved = ctypes.CDLL(None), (ctypes.c_uint32 * 8)()
    library.fegetenv(saved)
    library.fesetenv((ctypes.c_uint32 * 8)(*saved[:7], saved[7] | bits))
    try:
        yield
    finally:
        library.fesetenv(saved)


@pytest.mark.skipif(
    (platform.system(), platform.machine()) != ("Linux", "x86_64"), reason="sets SSE's register"
)
@pytest.mark.parametrize("fault", FAULTS)
def test_nothing_is_claimed_in_a_changed_environment(fault):
    model = surebound.read(EXAMPLES / "blend.mps")
    certificate = surebound.solve(model, certificate=True).certificate
    prepared = surebound.prepare(model)
    for call in (
        lambda: surebound.read(EXAMPLES / "blend.mps"),
        lambda: surebound.solve(model),
        lambda: surebound.narrow(model),
        lambda: surebound.check(model, certificate),
        prepared.narrow,
    ):
        with (
            pytest.raises(surebound.SureboundError, match="void the proofs"),
            environment(FAULTS[fault]),
        ):
            call()
    assert surebound.solve(model).status == "optimal"


@pytest.mark.parametrize(
    ("kernel", "wrong"),
    [
        ("residuals", (np.zeros(1), np.zeros(1))),
        ("enclose", (np.array([1 + 2.0**-29, 5e-324]),) * 3),
    ],
)
def test_kernels_that_lose_rounding_errors_are_refused(monkeypatch, kernel, wrong):
    monkeypatch.setattr(self_check, kernel, lambda *_: wrong)
    self_check._kernels_are_sound.cache_clear()
    try:
        with pytest.raises(surebound.SureboundError, match="Build Surebound again"):
            self_check.self_check()
    finally:
        self_check._kernels_are_sound.cache_clear()
