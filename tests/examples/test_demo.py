import subprocess
import sys

import pytest

from support.service import EXAMPLES


def test_the_demo_prints_the_diamonds_bounds():
    output = subprocess.check_output([sys.executable, EXAMPLES / "demo.py"], text=True, timeout=60)
    row = next(line.split() for line in output.splitlines() if line.startswith("x "))
    assert [float(end) for end in row[1:3]] == pytest.approx([0.25, 1.75], abs=1e-5)
    assert output.endswith("The server has stopped.\n")
