import threading

import numpy as np
import pytest

from solver_core import engine
from solver_core.budget import Budget
from solver_core.linear import interior
from solver_core.linear.ipm import cholesky
from solver_core.linear.program import Matrix
from solver_core.linear.proofs.enclosure import Enclosure
from solver_core.linear.solve import Ladder
from solver_core.model.options import Options
from solver_core.stoppable import unless_stopped
from support.programs import INF, as_problem, program

PROGRAM = program([1, 1], [[1, 2], [2, 1]], [(3, INF)] * 2, [(0, 9)] * 2)


def test_work_gives_its_result_or_its_error():
    assert unless_stopped(lambda: 7, Budget()) == 7
    with pytest.raises(ZeroDivisionError):
        unless_stopped(lambda: 1 / 0, Budget())


def test_a_large_program_stops_in_the_middle_of_a_step(monkeypatch):
    monkeypatch.setattr(Matrix, "is_large", True)
    assert Ladder(Enclosure(PROGRAM, 1e-9), "ipm", Budget()).run().status == "optimal"
    begun, released, iterates = threading.Event(), threading.Event(), interior.iterates

    def stuck(*arguments, **options):
        begun.set()
        released.wait()
        return iterates(*arguments, **options)

    monkeypatch.setattr(interior, "iterates", stuck)
    try:
        enclosure = Ladder(Enclosure(PROGRAM, 1e-9), "ipm", Budget(cancelled=begun.is_set)).run()
    finally:
        released.set()
    assert enclosure.status == "narrowed"


def test_a_long_factorisation_reads_the_lower_triangle_too(monkeypatch):
    monkeypatch.setattr(cholesky, "_LONG_CALL", 0)
    factor = cholesky._cholesky(np.array([[4.0, 99], [2, 10]], order="F"), np.ones(2))
    assert np.allclose(factor, [[2, 0], [1, 3]])


def test_a_long_certificate_gives_way_to_a_stop(monkeypatch):
    begun, released = threading.Event(), threading.Event()
    monkeypatch.setattr("solver_core.linear.route._QUICK_TO_CERTIFY", 0)
    monkeypatch.setattr(
        "solver_core.linear.certificate.write", lambda *_: begun.set() or released.wait()
    )
    budget = Budget(cancelled=begun.is_set)
    try:
        answer = engine.solve(as_problem(PROGRAM), Options(certificate=True), budget)
    finally:
        released.set()
    assert (answer.status, answer.stopped_by, answer.certificate) == ("optimal", "cancelled", None)
    assert answer.notes == ("There is no certificate: the work was stopped before it was written.",)
