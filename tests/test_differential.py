"""A quick slice of `python -m tools.differential`, and evidence that it can object."""

from collections import Counter
from fractions import Fraction

import pytest

from surebound import user_numbers
from tools.differential.trials import WAYS, run


@pytest.mark.parametrize("way", WAYS)
def test_every_way_of_writing_keeps_the_meaning(way):
    outcomes = [run(way, seed) for seed in range(100)]
    assert [(each.seed, each.fault) for each in outcomes if each.fault] == []
    assert Counter(each.ending for each in outcomes)["agreed"] >= 30


@pytest.mark.parametrize("way", ["scalars", "pyomo"])
def test_a_number_that_loses_its_reading_is_caught(monkeypatch, way):
    monkeypatch.setattr(user_numbers, "printed", Fraction)
    assert any("as translated" in run(way, seed).fault for seed in range(40))
