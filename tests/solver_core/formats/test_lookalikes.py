import pytest

from solver_core.formats import parse

# The second name first stands on line 4 of each.
FILES = [
    ("lp", "min\n {0}\nst\n r: {0} + {1} >= 1\nend"),
    ("lp", "min x\nst\n {0}: x >= 1\n {1}: x >= 2\nend"),
    ("mps", "ROWS\n N {0}\n L r\n L {1}\nCOLUMNS\n x r 1\nENDATA"),
    ("mps", "COLUMNS\n {0} o 1\n\n {1} o 1\nROWS\n N o\nENDATA"),
    ("mbx", 'variables\n "{0}";\n\n "{1}"[2];\nend'),
    ("mbx", 'variables x;\nconstraints\n "{0}": x <= 1;\n "{1}": x <= 2;\nend'),
]


def warnings_of(text, extension):
    warnings = []
    parse(text.encode(), f"m.{extension}", warn=warnings.append)
    return warnings


@pytest.mark.parametrize(("extension", "text"), FILES)
@pytest.mark.parametrize(
    "names",
    [
        ("\u00e9t\u00e9", "e\u0301te\u0301"),
        ("load", "lo\u200bad"),
        ("load\u00ad", "load"),
        ("load", "load\ufe0f"),
        ("cost", "\u0441ost"),
        ("\u0391", "\u0410"),
        ("x1", "\uff581"),
        ("\u00b5", "\u03bc"),
    ],
)
def test_names_that_look_alike_warn(extension, text, names):
    (warning,) = warnings_of(text.format(*names), extension)
    assert warning.startswith(f"m.{extension}:4: {names[1]!a} looks like {names[0]!a}")


@pytest.mark.parametrize(("extension", "text"), FILES)
@pytest.mark.parametrize("names", [("e", "\u00e9"), ("a", "\u03b1"), ("y", "Y"), ("l1", "ll")])
def test_names_that_look_different_do_not(extension, text, names):
    assert not warnings_of(text.format(*names), extension)


def test_a_minibex_constant_may_look_like_a_variable():
    (warning,) = warnings_of("constants \u0430 = 1;\nvariables a; end", "mbx")
    assert warning.startswith("m.mbx:2: 'a' looks like")
