import socket
from dataclasses import fields

import pytest

from solver_core.model.errors import InputError, SureboundError
from support.service import EXAMPLES
from surebound_server import service
from surebound_server.addresses import resolve
from surebound_server.limits import Limits
from surebound_server.settings import Settings, read_settings

FLAGS = [
    *(f"max_{field.name}" for field in fields(Limits)),
    *(field.name for field in fields(Settings) if field.name != "limits"),
]


def test_a_flag_wins_over_its_variable_and_an_empty_variable_is_unset():
    environment = {"SUREBOUND_QUEUE": "3", "SUREBOUND_MAX_NONZEROS": "7", "SUREBOUND_TOKEN": ""}
    settings = read_settings(["--queue", "0", "--max-memory", "2G"], environment)
    assert settings == Settings(queue=0, max_memory=2**31, limits=Limits(nonzeros=7))


@pytest.mark.parametrize(("text", "value"), [("1", True), ("TRUE", True), ("0", False)])
def test_a_switch_in_the_environment_can_be_off(text, value):
    assert read_settings([], {"SUREBOUND_INSECURE": text}).insecure is value


@pytest.mark.parametrize(
    ("argv", "environment", "cause"),
    [
        ("--workers 0", {}, "--workers must be a whole number above 0"),
        ("--max-seconds nan", {}, "--max-seconds must be a finite number"),
        ("--max-message-bytes 3G", {}, "at most 2147483647"),
        ("", {"SUREBOUND_MAX_MEMORY": "lots"}, "SUREBOUND_MAX_MEMORY must be a size"),
        ("", {"SUREBOUND_INSECURE": "perhaps"}, "SUREBOUND_INSECURE must be 1 or 0"),
        ("--tls-cert a", {}, "together"),
        ("--tls-client-ca a", {}, "needs --tls-cert"),
        ("--tokn hunter2", {}, "unknown option --tokn$"),
        ("--tokn=hunter2", {}, "unknown option --tokn$"),
        ("--token hunter hunter2", {}, "an argument has no option$"),
    ],
)
def test_a_bad_setting_is_named(argv, environment, cause):
    with pytest.raises(InputError, match=cause):
        read_settings(argv.split(), environment)


def test_help_and_the_manual_name_every_setting_and_help_shows_no_secret(capsys):
    environment = {"SUREBOUND_TOKEN": "hunter2"}
    with pytest.raises(SystemExit):
        read_settings(["--help"], environment)
    text, manual = capsys.readouterr().out, (EXAMPLES.parent / "docs/server.md").read_text()
    for flag in (f"--{name.replace('_', '-')}" for name in FLAGS):
        assert flag in text
        assert f"`{flag}" in manual
    assert "hunter2" not in text + repr(read_settings([], environment))


@pytest.fixture
def names(monkeypatch):
    """Looks names up in a table, so that no test asks a name server."""
    table = {"127.example": ["192.0.2.1"], "both": ["127.0.0.1", "192.0.2.1"], "me": ["127.0.0.9"]}
    real = socket.getaddrinfo

    def look_up(host, port, **keywords):
        ips = table.get(host, [host])
        return [x for ip in ips for x in real(ip, port, flags=socket.AI_NUMERICHOST, **keywords)]

    monkeypatch.setattr(socket, "getaddrinfo", look_up)


@pytest.mark.parametrize("host", ["127.0.0.1", "127.1", "[::1]", "[::ffff:127.0.0.1]", "me"])
def test_loopback_needs_no_protection(names, host):
    assert resolve(f"{host}:80", Settings())[1] == 80


@pytest.mark.parametrize("host", ["0.0.0.0", "0", "[::]", "192.0.2.1", "127.example", "both"])
def test_beyond_loopback_needs_protection_or_the_flag(names, host):
    with pytest.raises(SureboundError, match=r"beyond loopback.*--insecure"):
        resolve(f"{host}:80", Settings())
    for allowed in ({"insecure": True}, {"token": "t"}, {"tls_cert": "c", "tls_key": "k"}):
        assert resolve(f"{host}:80", Settings(**allowed))[1] == 80


@pytest.mark.parametrize("port", ["listen", "metrics", "health_listen"])
def test_the_refusal_comes_before_anything_is_bound(monkeypatch, port):
    monkeypatch.setattr(service.Service, "_serve_solver", lambda _: pytest.fail("went on to bind"))
    with pytest.raises(SureboundError, match="beyond loopback"):
        service.Service(Settings(**{port: "0.0.0.0:0"}))
