from surebound.text import harmless, width


def test_only_control_characters_are_escaped():
    assert harmless("größe\x1b[2J\n\x9b\u202e") == r"größe\x1b[2J\n\x9b\u202e"


def test_wide_and_combining_characters_are_measured():
    assert width("変数e\u0301") == 5
