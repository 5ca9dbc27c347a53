import math
import subprocess
import sys
from fractions import Fraction

import pytest

from surebound import InputError, Interval, Model, narrow

interval = pytest.importorskip("interval").interval

USES = [
    lambda x, u: u * x[0] == 4,
    lambda x, u: u + x[0] <= 4,
    lambda x, u: u >= x[0],
    lambda x, u: u == x[0] / u,
    lambda x, u: x[0] ** u <= 4,
    lambda x, u: u * x <= 4,
    lambda x, u: x <= u,
    lambda x, u: x <= [u, 3],
    lambda x, u: [u, 1] @ x <= 4,
    lambda x, u: [[u, 1], [2, u]] @ x <= 4,
]


@pytest.mark.parametrize("use", USES)
def test_a_value_means_what_an_interval_does(use):
    def domains(data):
        model = Model()
        model.add(use(model.variables("x", 2, 1, 100), data))
        return dict(narrow(model).domains)

    assert domains(interval[1, 2]) == domains(Interval(1, 2))
    assert domains(interval[1, 2])["x[0]"].upper < 100
    with pytest.raises(InputError, match="union of 2 components"):
        domains(interval([1, 2], [3, 4]))


def test_conversions():
    assert Interval(-math.inf, 0.1).to_pyinterval() == interval[-math.inf, 0.1]
    assert Interval(Fraction(1, 3), Fraction(1, 3)).to_pyinterval() == interval[1] / 3
    assert interval([1, 2], 3) in Interval(0, 3)
    assert interval([1, 2], 4) not in Interval(0, 3)
    with pytest.raises(InputError, match="empty"):
        Interval.from_pyinterval(interval())


def test_no_extra_is_needed():
    code = """
import sys
sys.modules["interval"] = sys.modules["pyomo"] = None
import surebound
surebound.linprog([1]).proved.objective.to_pyinterval()
"""
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert "to_pyinterval needs pyinterval" in run.stderr.splitlines()[-1]
