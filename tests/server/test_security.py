"""One real server with everything on: mutual TLS, a token, metrics and a port for health."""

import http.client
import json
import os
import ssl
import subprocess
import time
from types import SimpleNamespace

import grpc
import pytest
import trustme
from grpc import StatusCode
from grpc_health.v1 import health_pb2
from prometheus_client.parser import text_string_to_metric_families

import surebound
from solver_core.model.errors import InputError
from support.rpcs import DIRECT, HEALTH, PATHS, REFLECTION, SERVICE, send
from support.service import EXAMPLES, SCRIPTS, serving
from surebound import cli
from surebound_proto import solver_pb2 as pb
from surebound_server.security import Security
from surebound_server.settings import Settings

TOKEN = "correct-horse-battery"
BEARER = ("authorization", f"Bearer {TOKEN}")
BLEND = EXAMPLES / "blend.mps"
SOLVE, LIST = (f"/{SERVICE.full_name}/{name}" for name in ("Solve", "ListModules"))
SERVING = health_pb2.HealthCheckResponse(status="SERVING").SerializeToString()


@pytest.fixture(scope="module")
def files(tmp_path_factory):
    folder, ours, theirs = tmp_path_factory.mktemp("tls"), trustme.CA(), trustme.CA()
    ours.cert_pem.write_to_path(folder / "ca")
    theirs.cert_pem.write_to_path(folder / "other_ca")
    for name, authority in (("server", ours), ("client", ours), ("stranger", theirs)):
        issued = authority.issue_cert("127.0.0.1")
        issued.cert_chain_pems[0].write_to_path(folder / name)
        issued.private_key_pem.write_to_path(folder / f"{name}_key")
    (folder / "token").write_text(TOKEN + "\n")
    return SimpleNamespace(**{path.name: path for path in folder.iterdir()})


@pytest.fixture(scope="module")
def server(files):
    command = [SCRIPTS / "surebound-server", "--workers", "1", "--tls-client-ca", files.ca]
    command += ["--tls-cert", files.server, "--tls-key", files.server_key]
    command += [f"--{port}=127.0.0.1:0" for port in ("listen", "metrics", "health-listen")]
    log, environment = files.ca.with_name("log"), os.environ | {"SUREBOUND_TOKEN": TOKEN}
    with (
        log.open("w") as errors,
        subprocess.Popen(command, env=environment, stdout=subprocess.PIPE, stderr=errors) as child,
    ):
        try:
            address, metrics, health = (child.stdout.readline().split()[-1].decode() for _ in "123")
            yield SimpleNamespace(address=address, metrics=metrics, health=health, log=log)
        finally:
            child.terminate()


def dial(server, files, who="client"):
    identity = [getattr(files, name).read_bytes() for name in (f"{who}_key", who)] if who else []
    tls = grpc.ssl_channel_credentials(files.ca.read_bytes(), *identity)
    return grpc.secure_channel(server.address, tls, DIRECT)


@pytest.fixture(scope="module")
def channel(server, files):
    with dial(server, files) as channel:
        yield channel


def logged(server, identifier):
    for _ in range(500):
        lines = map(json.loads, server.log.read_text().split("\n")[:-1])
        if found := [line for line in lines if line.get("request_id") == identifier]:
            return found
        time.sleep(0.01)
    pytest.fail("the call was not logged")


@pytest.mark.parametrize("path", [*PATHS, REFLECTION])
def test_only_the_right_token_is_admitted(channel, path):
    wrong = ["", "Bearer", "Bearer x", TOKEN, f"Basic {TOKEN}", BEARER[1][:-1], BEARER[1] + "y"]
    for metadata in [[], *([("authorization", text)] for text in wrong)]:
        call, responses = send(channel, path, b"", metadata=metadata)
        assert (call.code(), responses) == (StatusCode.UNAUTHENTICATED, [])
        assert TOKEN[:-1] not in call.details()
    call, _ = send(channel, path, b"", metadata=[BEARER])
    assert call.code() in (StatusCode.OK, StatusCode.INVALID_ARGUMENT)


@pytest.mark.parametrize("who", ["stranger", None, "plain text"])
def test_a_wrong_or_missing_certificate_is_refused_everywhere(server, files, who):
    plain = who == "plain text"
    with grpc.insecure_channel(server.address, DIRECT) if plain else dial(server, files, who) as c:
        codes = {send(c, path, b"", metadata=[BEARER])[0].code() for path in PATHS}
    assert codes == {StatusCode.UNAVAILABLE}


def test_health_needs_no_token_and_its_own_port_serves_nothing_else(server, channel):
    assert send(channel, HEALTH, b"")[1] == [SERVING]
    named = health_pb2.HealthCheckRequest(service=SERVICE.full_name).SerializeToString()
    with grpc.insecure_channel(server.health, DIRECT) as plain:
        assert send(plain, HEALTH, named)[1] == [SERVING]
        codes = {send(plain, path, b"")[0].code() for path in PATHS}
    assert codes == {StatusCode.UNIMPLEMENTED}


def test_the_python_client_presents_its_credentials(server, files, monkeypatch):
    model, tls = (
        surebound.read(BLEND),
        {"client_cert": files.client, "client_key": files.client_key},
    )
    monkeypatch.setenv("SUREBOUND_TOKEN", TOKEN)
    monkeypatch.setenv("SUREBOUND_TLS_CA", str(files.ca))
    with surebound.connect(server.address, **tls) as remote:
        assert remote.solve(model).status == "optimal"
        assert list(remote.stream(model))[-1].status == "optimal"
    for wrong, cause in [({"token": "x"}, "valid token"), ({"tls_ca": files.other_ca}, "reach")]:
        with (
            surebound.connect(server.address, **tls, **wrong) as remote,
            pytest.raises(surebound.ServerError, match=cause),
        ):
            remote.solve(model)


def test_the_command_line_presents_its_credentials(server, files, capsys):
    argv = ["solve", BLEND, "--json", "--server", server.address, "--tls-ca", files.ca]
    argv += ["--client-cert", files.client, "--client-key", files.client_key]
    assert cli.main([*map(str, argv), "--token-file", str(files.token)]) == 0
    assert json.loads(capsys.readouterr().out)["status"] == "optimal"
    assert cli.main([*map(str, argv), "--token", "hunter2"]) == 1
    with pytest.raises(SystemExit):
        cli.main([*map(str, argv), "--tokn", "hunter2"])
    errors = capsys.readouterr().err
    assert "UNAUTHENTICATED" in errors
    assert "hunter2" not in errors


def test_bad_credentials_stop_the_start_and_are_not_quoted(files):
    good = {"tls_cert": files.server, "tls_key": files.server_key}
    for settings, cause in [
        ({"token": ""}, "a token must be"),
        ({"token": "hunter2 é"}, "a token must be"),
        ({"token_file": "hunter2"}, "cannot read the token file"),
        (good | {"tls_key": files.client_key}, "not a PEM certificate and its unencrypted key"),
        (good | {"tls_client_ca": files.token}, "holds no PEM certificate"),
    ]:
        with pytest.raises(InputError, match=cause) as failure:
            Security(Settings(**settings))
        assert "hunter2" not in str(failure.value)


def test_a_token_works_without_tls_and_health_turns_as_the_server_stops():
    with serving(token=TOKEN, workers=1) as address:
        with surebound.connect(address, token=TOKEN) as remote:
            assert remote.list_modules()
        channel = grpc.insecure_channel(address, DIRECT)
        states = channel.unary_stream("/grpc.health.v1.Health/Watch")(b"", timeout=20)
        assert next(states) == SERVING
    with channel:
        assert next(states) == health_pb2.HealthCheckResponse(status=2).SerializeToString()


def test_a_call_is_one_line_of_the_log_and_text_stays_text(server, channel):
    name = '\x1b[2J\n{"level": "forged"}'
    payload = pb.SolveRequest(file={"text": "?", "name": name}).SerializeToString()
    call, _ = send(channel, SOLVE, payload, metadata=[BEARER, ("x-request-id", "job-17")])
    assert dict(call.trailing_metadata())["x-request-id"] == "job-17"
    (line,) = logged(server, "job-17")
    assert (line["method"], line["code"]) == ("Solve", "INVALID_ARGUMENT")
    assert line["details"] == call.details()
    assert "\x1b" not in server.log.read_text()


@pytest.mark.parametrize("offered", ['a "b"', "x" * 200])
def test_an_odd_request_id_is_replaced_and_no_token_is_logged(server, channel, offered):
    for token, code in ((TOKEN, "OK"), ("hunter2", "UNAUTHENTICATED")):
        metadata = [("authorization", f"Bearer {token}"), ("x-request-id", offered)]
        call, _ = send(channel, LIST, b"", metadata=metadata)
        identifier = dict(call.trailing_metadata())["x-request-id"]
        assert len(identifier) == 16
        assert [line["code"] for line in logged(server, identifier)] == [code]
        assert token not in server.log.read_text()


def scrape(server, files, *headers, certified=True):
    tls = ssl.create_default_context(cafile=files.ca)
    if certified:
        tls.load_cert_chain(files.client, files.client_key)
    connection = http.client.HTTPSConnection(server.metrics, context=tls, timeout=10)
    try:
        connection.request("GET", "/metrics", headers=dict(headers))
        response = connection.getresponse()
        return response.status, response.read().decode()
    finally:
        connection.close()


def test_metrics_count_calls_and_need_the_same_credentials(server, files, channel):
    def count():
        families = text_string_to_metric_families(scrape(server, files, BEARER)[1])
        samples = [sample for family in families for sample in family.samples]
        assert not any("Invented" in sample.labels.values() for sample in samples)
        return sum(s.value for s in samples if s.name == "surebound_requests_total")

    before = count()
    send(channel, LIST, b"", metadata=[BEARER])
    send(channel, f"/{SERVICE.full_name}/Invented", b"")
    assert count() == before + 1
    assert scrape(server, files) == (401, "")
    with pytest.raises((ssl.SSLError, ConnectionError)):
        scrape(server, files, BEARER, certified=False)


@pytest.mark.skipif(not (SCRIPTS / "buf").exists(), reason="needs buf")
def test_buf_solves_a_file_through_reflection(server, files):
    command = [SCRIPTS / "buf", "curl", "--protocol", "grpc", "--cacert", files.ca]
    command += ["--cert", files.client, "--key", files.client_key]
    command += ["-H", ": ".join(BEARER), "--reflect-header", "*"]
    command += ["--data", json.dumps({"file": {"text": BLEND.read_text()}})]
    command += [f"https://{server.address}{SOLVE}"]
    done = subprocess.run(command, capture_output=True, text=True, timeout=30)
    assert done.stderr == ""
    assert json.loads(done.stdout)["result"]["status"] == "STATUS_OPTIMAL"
