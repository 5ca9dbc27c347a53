"""The certificates here are worked out on paper, so the solver has no say in them."""

import copy
import json
import math
import subprocess
import sys
from fractions import Fraction

import pytest

from solver_core import formats
from solver_core.certificate import document, statement
from solver_core.certificate.checker import Confirmed, check
from solver_core.model.errors import CertificateError


def model(objective, constraints, variables="x in [0, oo]; y in [0, oo];"):
    text = f"variables {variables} minimize {objective}; constraints {constraints} end"
    return formats.parse(text.encode(), "model.bch")


def witness(*point, radii=None, targets=None, combinations=None):
    parts = {"radii": radii, "targets": targets, "combinations": combinations}
    return {"point": list(point)} | {name: part or {} for name, part in parts.items()}


def certificate(problem, status, objective=None, tolerance=None, **witnesses):
    system, goal = statement.system_of(problem), statement.goal_of(problem)
    return {
        "format": "surebound-certificate",
        "version": 1,
        "model": {"constraints": system.digest(), "objective": goal.digest()},
        "status": status,
        "objective": objective,
        "tolerance": tolerance,
        "witnesses": dict.fromkeys(["point", "multipliers", "farkas", "ray"]) | witnesses,
    }


def sealed(fields):
    """With a fresh checksum, so that only the mathematics can object."""
    return json.dumps(fields | {"checksum": document.checksum(fields)}).encode()


def edited(fields, path, value):
    place = fields = copy.deepcopy(fields)
    *parents, last = path.split(".")
    for key in parents:
        place = place[key]
    place[int(last) if isinstance(place, list) else last] = value
    return fields


# The third row is a tenth of the first. The optimum is 5/3, at (1/3, 1/3).
ROWS = "x + 2*y = 1; 2*x + y = 1; 0.1*x + 0.2*y = 0.1; x - y <= 0.5;"
DEPENDENT = model("x + y + 1", ROWS, "x in [0, oo]; y;")
NEAR, RADII = ("333/1000", "333/1000"), {"0": "1/100", "1": "1/100"}
CORRECTED = certificate(
    DEPENDENT,
    "optimal",
    [1.6, 1.7],
    0.1,
    point=witness(
        *NEAR, radii=RADII, targets={"0": "1", "1": "1"}, combinations={"2": {"0": "1/10"}}
    ),
    multipliers=witness("333/1000", "3/10", "0", "0", radii={"0": "1/40"}, targets={"1": "1"}),
)
EXACT = certificate(
    DEPENDENT,
    "optimal",
    [math.nextafter(5 / 3, 0), 5 / 3],
    1e-15,
    point=witness("1/3", "1/3"),
    multipliers=witness("1/3", "1/3", "0", "0"),
)
EMPTY = model("x", "x + y <= 1; x + y >= 1.000000000000000000001;")
FARKAS = certificate(EMPTY, "infeasible", farkas=witness("-1", "1"))
ENDLESS = model("-x", "x - 3*y = 1;")
RAY = certificate(ENDLESS, "unbounded", point=witness("1", "0"), ray=witness("3", "1"))


def test_each_kind_of_witness_is_accepted():
    assert check(DEPENDENT, sealed(CORRECTED)) == Confirmed("optimal", (1.6, 1.7), 0.1)
    low, high = check(DEPENDENT, sealed(EXACT)).objective
    assert low < Fraction(5, 3) < high
    assert check(EMPTY, sealed(FARKAS)) == Confirmed("infeasible")
    assert check(ENDLESS, sealed(RAY)) == Confirmed("unbounded")


def test_one_side_needs_only_its_own_witness():
    witnesses = EXACT["witnesses"]
    upper = certificate(DEPENDENT, "feasible", ["-Infinity", 2], point=witnesses["point"])
    lower = certificate(
        DEPENDENT, "narrowed", [1, "Infinity"], multipliers=witnesses["multipliers"]
    )
    assert check(DEPENDENT, sealed(upper)) == Confirmed("feasible", (-math.inf, 2))
    assert check(DEPENDENT, sealed(lower)) == Confirmed("narrowed", (1, math.inf))
    for path, value in (("status", "feasible"), ("objective.1", 2)):
        with pytest.raises(CertificateError, match="'point', which is missing"):
            check(DEPENDENT, sealed(edited(lower, path, value)))


def test_a_rational_may_have_a_hundred_thousand_digits():
    big = "1" + "0" * 100_000
    fields = edited(RAY, "witnesses.ray.point", [f"3/{big}", f"1/{big}"])
    assert check(ENDLESS, sealed(fields)).status == "unbounded"


@pytest.mark.parametrize(
    ("path", "value", "reason"),
    [
        ("format", "other", "not a Surebound certificate"),
        ("version", 2, "version 2"),
        ("version", True, "version True"),
        ("extra", 1, "just these fields"),
        ("model.constraints", "0" * 64, "another model"),
        ("model.objective", "0" * 64, "another model"),
        ("model.objective", None, "without an objective"),
        ("status", "best", "status must be"),
        ("status", "infeasible", "tolerance goes with"),
        ("objective", None, "two ends"),
        ("objective.0", 1.66, "'multipliers' does not give"),
        ("objective.1", 1.67, "'point' does not reach"),
        ("objective.0", 1.8, "empty"),
        ("objective.0", math.nan, "not a double"),
        ("objective.0", "-Infinity", "too wide"),
        ("tolerance", 0.01, "too wide"),
        ("tolerance", "Infinity", "too wide"),
        ("witnesses.point", None, "missing"),
        ("witnesses.multipliers", None, "missing"),
        ("witnesses.point.point", ["1"], "list of 2"),
        ("witnesses.point.point.0", "1/0", "not a rational"),
        ("witnesses.point.point.0", "3/10", "not shown to be reached"),
        ("witnesses.point.radii.0", "1/5000", "not shown to be reached"),
        ("witnesses.point.radii.0", "1/2", "entry 0 is not within"),
        ("witnesses.point.radii.0", "-1/100", "positive radius"),
        ("witnesses.point.radii", {"0": "1/100"}, "positive radius"),
        ("witnesses.point.radii.2", "1", "indices below 2"),
        ("witnesses.point.radii.-1", "1", "indices below 2"),
        ("witnesses.point.targets.1", "999/1000", "row 1 is not within"),
        ("witnesses.point.targets", {"0": "1", "2": "1/10"}, "not shown to be reached"),
        ("witnesses.point.combinations", {}, "row 2 is not within"),
        ("witnesses.point.combinations.2.0", "1/9", "does not add up"),
        ("witnesses.point.combinations.2", {"2": "1"}, "has no target"),
        ("witnesses.multipliers.point.3", "1/1000", "entry 3 is not within"),
        ("witnesses.multipliers.targets.1", "99/100", "row 1 is not within"),
    ],
)
def test_tampering_is_caught_without_the_checksum(path, value, reason):
    with pytest.raises(CertificateError, match=reason):
        check(DEPENDENT, sealed(edited(CORRECTED, path, value)))


@pytest.mark.parametrize(
    ("problem", "fields", "path", "value", "reason"),
    [
        (DEPENDENT, EXACT, "objective.0", 5 / 3, "does not give"),
        (DEPENDENT, EXACT, "objective.1", math.nextafter(5 / 3, 0), "does not reach"),
        (DEPENDENT, EXACT, "witnesses.point.point.0", f"{10**40}/{3 * 10**40 + 1}", "row 0"),
        (EMPTY, FARKAS, "witnesses.farkas.point", ["0", "0"], "no contradiction"),
        (EMPTY, FARKAS, "witnesses.farkas.point", ["0", "1"], "row 0"),
        (EMPTY, FARKAS, "witnesses.farkas", None, "missing"),
        (EMPTY, FARKAS, "objective", [0, 0], "where there is none"),
        (ENDLESS, RAY, "witnesses.ray.point", ["0", "0"], "does not improve"),
        (ENDLESS, RAY, "witnesses.ray.point", ["4", "1"], "row 0"),
        (ENDLESS, RAY, "witnesses.point.point", ["3", "1"], "row 0"),
        (ENDLESS, RAY, "status", "infeasible", "missing"),
    ],
)
def test_a_hair_is_enough(problem, fields, path, value, reason):
    with pytest.raises(CertificateError, match=reason):
        check(problem, sealed(edited(fields, path, value)))


def test_a_combination_cannot_hide_an_inconsistent_row():
    problem = model("x + y + 1", ROWS.replace("= 0.1;", "= 0.10000000000000000001;"))
    fields = certificate(
        problem, "feasible", ["-Infinity", 2], point=CORRECTED["witnesses"]["point"]
    )
    with pytest.raises(CertificateError, match="row 2 is not within"):
        check(problem, sealed(fields))


def test_rounding_cannot_make_a_singular_matrix_regular():
    for k in range(2, 40):
        problem = model("x", f"x + {k}*y = 1; x/7 + {k}*y/7 = 1/7 + 1e-40;", "x; y;")
        point = witness("1", "0", radii={"0": "1/3", "1": "1/11"})
        point["targets"] = {"0": "1", "1": str(Fraction(1, 7) + Fraction(1, 10**40))}
        with pytest.raises(CertificateError, match="not shown to be reached"):
            check(problem, sealed(certificate(problem, "feasible", ["-Infinity", 9], point=point)))


def test_no_damage_to_the_file_goes_unseen():
    data = sealed(CORRECTED)
    for at in range(len(data)):
        for damaged in (data[:at], data[:at] + bytes([data[at] ^ 1]) + data[at + 1 :]):
            with pytest.raises(CertificateError):
                check(DEPENDENT, damaged)
    for junk in (b"\xff\xfe\x00", b"[" * 100_000, b"[]", b'{"status": "feasible",' + data[1:]):
        with pytest.raises(CertificateError):
            check(DEPENDENT, junk)


def test_a_value_of_any_wrong_type_is_refused():
    def paths(value, prefix=""):
        for key, part in enumerate(value) if isinstance(value, list) else value.items():
            if part is not None:
                yield f"{prefix}{key}"
            if isinstance(part, list | dict):
                yield from paths(part, f"{prefix}{key}.")

    for path in paths(CORRECTED):
        for value in (None, True, "", [[]], {"a": 1}, 10**400):
            with pytest.raises(CertificateError):
                check(DEPENDENT, sealed(edited(CORRECTED, path, value)))


def test_a_certificate_follows_the_mathematics_and_not_the_spelling():
    rows = (
        "2*(b + a/2) - 1 = 0; b + sqrt(4)*a = exp(0); (a + 2*b)/10 = 0.1; -(b - a^1) <= 4^(-0.5);"
    )
    assert check(model("1 + b + a", rows, "a in [0, oo]; b;"), sealed(EXACT)).status == "optimal"


@pytest.mark.parametrize(
    ("objective", "rows", "variables", "reason"),
    [
        ("x + y + 2", ROWS, "x in [0, oo]; y;", "objective differs"),
        ("x + y + 1", ROWS, "x in [0, 9]; y;", "bounds differ"),
        ("x + y + 1", ROWS.replace("0.5", "0.50000000000000000001"), "x in [0, oo]; y;", "differ"),
        ("x + y + 1", ROWS.replace("0.5", "[0.5, 0.6]"), "x in [0, oo]; y;", "not a linear"),
        ("x + y + 1", ROWS.replace("0.5", "0.5 + 0*ln(-x)"), "x in [0, oo]; y;", "not a linear"),
        ("x + y + ln(-x)^0", ROWS, "x in [0, oo]; y;", "not a linear"),
        ("x*y", ROWS, "x in [0, oo]; y;", "not a linear"),
    ],
)
def test_another_model_is_refused(objective, rows, variables, reason):
    with pytest.raises(CertificateError, match=reason):
        check(model(objective, rows, variables), sealed(EXACT))


def test_the_checker_loads_nothing_of_the_solver():
    script = "import sys, solver_core.certificate.checker; print(*sys.modules)"
    loaded = subprocess.check_output([sys.executable, "-c", script], text=True).split()
    parts = {name.split(".")[1] for name in loaded if name.startswith("solver_core.")}
    assert parts <= {"certificate", "model", "native"}
    assert {name for name in loaded if ".native." in name} <= {"solver_core.native._decimals"}


def test_multipliers_of_zero_are_no_contradiction():
    with pytest.raises(CertificateError, match="no contradiction"):
        check(EMPTY, sealed(certificate(EMPTY, "infeasible", farkas=witness("0", "0"))))
