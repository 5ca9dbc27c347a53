import json
import re
from fractions import Fraction as F
from itertools import product

import pytest

from support.service import EXAMPLES, serving
from surebound.cli import main


@pytest.fixture(scope="module", params=["in-process", "server"])
def where(request):
    with serving() as address:
        yield ["--server", address] if request.param == "server" else []


@pytest.fixture
def answers(where, capsys, monkeypatch):
    """Runs the commands that an example's own comment gives."""
    monkeypatch.chdir(EXAMPLES.parent)

    def answers(number):
        (path,) = EXAMPLES.glob(f"paper/{number}_*")
        for command in re.findall(r"surebound (solve .*)", path.read_text()):
            assert main([*command.split(), "--json", *where]) == 0
            answer = json.loads(capsys.readouterr().out)
            assert (answer["status"], answer["stopped_by"]) == ("optimal", None)
            yield answer

    return answers


def assert_tight(interval, lower, upper=None):
    upper = lower if upper is None else upper
    assert lower - 1e-6 < interval[0] <= lower
    assert upper <= interval[1] < upper + 1e-6


def test_no_double_fits(answers):
    (answer,) = answers(1)
    assert_tight(answer["objective"], F(8, 5))
    for name, value in {"x": F(3, 5), "y": F(3, 5), "z": F(2, 5)}.items():
        assert_tight(answer["domains"][name], value)
    assert not answer["stably_feasible"]


def test_production(answers):
    (answer,) = answers(2)
    assert_tight(answer["objective"], F(163, 7))
    for name, best in {"chairs": (F(13, 14), F(194, 77)), "tables": (F(188, 77), F(26, 7))}.items():
        assert_tight(answer["domains"][name], *best)
        for end, true, gap in zip(
            answer["domains"][name], best, answer["outer_gaps"][name], strict=True
        ):
            assert abs(F(end) - true) <= gap < 1e-6
    assert all(lo < hi for lo, hi in answer["inner"].values())
    for chairs, tables in product(*(map(F, ends) for ends in answer["inner"].values())):
        assert 2 * chairs + 3 * tables <= 13
        assert 3 * chairs + tables <= 10
        assert 4 * chairs + 5 * tables >= F(163, 7) - 1
    assert answer["stably_feasible"]
    assert 0 < answer["point_relative_epsilon"] < answer["point_epsilon"] < 1e-7


def test_transport(answers):
    (answer,) = answers(3)
    assert_tight(answer["objective"], 17)
    plan = {"tea_nn": 1, "tea_sn": 3, "tea_ss": 5, "wool_nn": 3, "wool_ss": 2}
    for name, domain in answer["domains"].items():
        assert_tight(domain, plan.get(name, 0))


def test_bonds(answers):
    assert_tight(next(answers(4))["objective"], F(562, 11))


def test_bonds_with_uncertain_coupons(answers):
    _, answer = answers(4)
    # The worst coupons are 1% lower. Costs stay exact, and the same three rows bind.
    long = 30 / (F(11, 10) * F(99, 100))
    short = 10 - F(99, 1000) * long
    medium = 20 - F(99, 1000) * long
    price = F(95, 100) * short + F(9, 10) * medium + F(105, 100) * long
    assert_tight(answer["objective"], price)


def test_an_uncertain_cost(answers):
    (answer,) = answers(5)
    assert_tight(answer["objective"], -2, -1)
    assert_tight(answer["domains"]["y"], -1, 1)
    lo, hi = answer["domains"]["x"]
    assert -0.34 < lo <= 0
    assert 1 <= hi < 1 + 1e-6
