import random

import pytest
from flint import fmpq

from solver_core.certificate.document import Witness
from solver_core.certificate.points import enclose
from solver_core.certificate.statement import System
from solver_core.model.errors import CertificateError


def test_dependent_rows_that_disagree_by_a_hair_have_no_point():
    """Rounded, such rows are often regular, and some even have an inverse that seems exact."""
    rng, zero = random.Random(1), fmpq(0)
    targets = {0: zero, 1: zero, 2: fmpq(1, 10**40)}
    witness = Witness([zero] * 3, dict.fromkeys(range(3), fmpq(1)), targets, {})
    for _ in range(100):
        a, b = ({j: fmpq(rng.randint(1, 9)) for j in range(3)} for _ in "ab")
        rows = [a, b, {j: a[j] + b[j] for j in range(3)}]
        system = System(rows, [(side, side) for side in targets.values()], [(None, None)] * 3)
        with pytest.raises(CertificateError, match="not shown to be reached"):
            enclose(system, witness)
