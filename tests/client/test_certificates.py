"""From the solver to the checker, in process and through a server."""

import json
import math
from fractions import Fraction

import numpy as np
import pytest

import surebound
from support.service import EXAMPLES, serving
from surebound.cli import main

BLEND, MIXED = EXAMPLES / "blend.mps", EXAMPLES / "mixed.bch"


@pytest.fixture(scope="module")
def address():
    with serving() as address:
        yield address


@pytest.fixture(params=["local", "remote"])
def solver(request, address):
    with surebound.connect(address) as server:
        yield surebound if request.param == "local" else server


def run(capsys, *arguments):
    return main(list(map(str, arguments))), *capsys.readouterr()


def plane():
    model = surebound.Model(floats="decimal")
    return model, model.variable("x", 0), model.variable("y", 0)


def test_an_optimum_is_confirmed_from_bytes_and_from_a_file(solver, tmp_path):
    model, path = surebound.read(BLEND), tmp_path / "proof"
    assert solver.solve(model).certificate is None
    result = solver.solve(model, certificate=path)
    assert set(result.proofs) == {"lower", "upper"}
    for verdict in (surebound.check(model, path), surebound.check(model, result.certificate)):
        assert (verdict.status, verdict.tolerance) == ("optimal", 1e-9)
        assert verdict.objective == result.objective
        assert Fraction(32, 35) in verdict.objective


@pytest.mark.parametrize("name", ["copy.mps", "copy.lp", "copy.bch", "copy.mps.gz"])
def test_a_certificate_survives_saving_the_model_again(name, tmp_path):
    model = surebound.read(BLEND)
    certificate = surebound.solve(model, certificate=True).certificate
    surebound.write(model, tmp_path / name)
    assert surebound.check(surebound.read(tmp_path / name), certificate).status == "optimal"


def test_an_infeasible_model_has_a_conflict_and_a_certificate(solver):
    model, x, y = plane()
    model.add(x <= 7, "harmless")
    model.add(x + y <= 1, "small")
    model.add(x - y >= 1.1, "apart")
    model.minimize(x)
    for ask in (solver.solve, solver.narrow):
        assert (
            surebound.check(model, ask(model, certificate=True).certificate).status == "infeasible"
        )
    result = solver.solve(model)
    assert vars(result.conflict) == {
        "constraints": ("small", "apart"),
        "lower": ("y",),
        "upper": (),
    }
    assert "constraints small, apart" in str(result)
    assert "lower bounds of y" in str(result)


def test_crossed_bounds_need_no_witness():
    model, x, _ = plane()
    model.minimize(x + model.variable("z", 2, 1))
    result = surebound.solve(model, certificate=True)
    assert surebound.check(model, result.certificate).status == "infeasible"


def test_an_unbounded_maximum_is_confirmed(solver):
    model, x, y = plane()
    model.add(0.3 * x - 0.7 * y == 0.1)
    model.maximize(x)
    result = solver.solve(model, certificate=True)
    assert surebound.check(model, result.certificate).status == "unbounded"


def test_narrowing_certifies_feasibility_alone():
    model = surebound.read(BLEND)
    verdict = surebound.check(model, surebound.narrow(model, certificate=True).certificate)
    assert (verdict.status, verdict.objective) == ("feasible", None)


def test_an_answer_cut_short_is_certified_as_it_stands():
    model = surebound.read(BLEND)
    result = surebound.solve(model, certificate=True, time_limit=0)
    verdict = surebound.check(model, result.certificate)
    assert (verdict.status, verdict.objective) == (result.status, result.objective)


@pytest.mark.parametrize("tolerance", [1e-9, 3e-16])
@pytest.mark.parametrize("seed", range(12))
def test_planted_optima_with_dependent_rows(seed, tolerance):
    random = np.random.default_rng(seed)

    def tenths(*shape):
        return random.integers(-30, 30, shape).astype(object) * Fraction(1, 10)

    matrix, best = tenths(4, 9), abs(tenths(9)) * (np.arange(9) < 3 + seed % 3) / 7
    matrix = np.vstack([matrix, tenths(4) @ matrix])
    costs = tenths(5) @ matrix + abs(tenths(9)) * (best == 0)
    model, sign = surebound.Model(), (-1) ** seed
    x = [model.variable(f"x{j}", 0 if j else None) for j in range(9)]
    model.add(x[0] >= 0)
    for row in matrix:
        model.add(sum(a * v for a, v in zip(row, x, strict=True)) == row @ best)
    objective = sum(c * v for c, v in zip(costs, x, strict=True)) + Fraction(1, 3)
    (model.minimize if sign > 0 else model.maximize)(sign * objective)
    result = surebound.solve(model, certificate=True, tolerance=tolerance)
    verdict = surebound.check(model, result.certificate)
    assert (verdict.status, verdict.objective) == ("optimal", result.objective)
    assert sign * (costs @ best + Fraction(1, 3)) in verdict.objective


def test_python_keeps_the_answer_when_nothing_can_be_written(tmp_path):
    with pytest.warns(UserWarning, match="cannot write the certificate"):
        result = surebound.solve(surebound.read(BLEND), certificate=tmp_path / "no" / "proof")
    assert result.status == "optimal"
    assert result.certificate
    with pytest.warns(UserWarning, match="linear program"):
        result = surebound.narrow(surebound.read(MIXED), certificate=tmp_path / "proof")
    assert result.domains
    assert not (tmp_path / "proof").exists()


def test_wrong_arguments_are_named():
    model = surebound.read(BLEND)
    with pytest.raises(surebound.InputError, match="certificate must be"):
        surebound.solve(model, certificate=math.pi)
    with pytest.raises(surebound.InputError, match="bytes or a path"):
        surebound.check(model, None)
    with pytest.raises(surebound.InputError, match="takes a Model"):
        surebound.check(BLEND, b"")


def test_the_command_writes_checks_and_rejects(capsys, address, tmp_path):
    local, remote = tmp_path / "local", tmp_path / "remote"
    answer = json.loads(run(capsys, "solve", BLEND, "--json", "--certificate", local)[1])
    assert set(answer["proofs"]["lower"]) == {"route", "rung"}
    run(capsys, "solve", "--certificate", remote, BLEND, "--server", address)
    assert local.read_bytes() == remote.read_bytes()
    code, out, _ = run(capsys, "check", BLEND, local, "--json")
    assert code == 0
    assert json.loads(out) == {
        "status": "optimal",
        "objective": answer["objective"],
        "tolerance": 1e-9,
    }
    assert "accepted" in run(capsys, "check", BLEND, local)[1]

    other = tmp_path / "other.mps"
    other.write_text(BLEND.read_text().replace("fibre 0.8", "fibre 0.7"))
    remote.write_bytes(local.read_bytes()[:-20])
    cases = (other, local, "another model"), (BLEND, remote, "cut short"), (BLEND, "no", "No such")
    for model, certificate, reason in cases:
        code, out, err = run(capsys, "check", model, certificate)
        assert (code, out, err.count("\n")) == (1, "", 1)
        assert reason in err


def test_the_command_loses_neither_answer_nor_model(capsys, tmp_path):
    code, out, err = run(capsys, "solve", BLEND, "--certificate", tmp_path)
    assert (code, "optimal" in out, "cannot write the certificate" in err) == (1, True, True)
    code, out, err = run(capsys, "narrow", MIXED, "--certificate", tmp_path / "proof")
    assert (code, "status" in out, "linear program" in err) == (0, True, True)
    copy = tmp_path / "blend.mps"
    copy.write_bytes(BLEND.read_bytes())
    assert "would overwrite" in run(capsys, "solve", copy, "--certificate", copy)[2]
    assert copy.read_bytes() == BLEND.read_bytes()
