"""A fraction in range reads back from Minibex, however large its two parts are."""

from fractions import Fraction

import pytest

import surebound
from solver_core.lifting import lift


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize(
    "size",
    [Fraction(10**309 + 1, 7), Fraction(7, 3**670), Fraction(3**1240, 7**700)],
    ids=["numerator", "denominator", "both"],
)
def test_a_written_fraction_reads_back(tmp_path, sign, size):
    number, model = sign * size, surebound.Model()
    x = model.variable("x", lower=number)
    model.add(number * x <= number)
    model.add(surebound.sin(number * x) >= number)
    surebound.write(model, tmp_path / "model.bch")
    read = lift(surebound.read(tmp_path / "model.bch")._problem()).problem
    assert read.variables.lower[0] == read.relations.lower[-1] == number
    assert read.rows.coefficients.low[0] == read.rows.upper.low[0] == number
