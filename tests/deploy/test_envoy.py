import json
import re
import shutil
import signal
import threading
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction
from itertools import combinations

import grpc
import pytest

from support.deployment import ROOT, TOKEN, deployed, shell, wait_until
from support.service import EXAMPLES, SCRIPTS
from surebound_proto import solver_pb2 as pb
from surebound_proto.solver_pb2_grpc import SolverServiceStub
from surebound_proto.transport import CHANNEL_OPTIONS
from surebound_server.workers.supervision import SHUTTING_DOWN

pytestmark = pytest.mark.skipif(not (SCRIPTS / "envoy").exists(), reason="Envoy is not installed")

BLEND = (EXAMPLES / "blend.mps").read_text()
OPTIMUM = Fraction(32, 35)
CALL = {"metadata": [("authorization", f"Bearer {TOKEN}")], "timeout": 60}
BLOCKS = re.findall(r"```sh\n(.*?)```", (ROOT / "docs/deployment.md").read_text(), re.S)
DOCUMENTED = [block for block in BLOCKS if "curl" in block]


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with deployed(tmp_path_factory.mktemp("envoy")) as deployment:
        yield deployment


@pytest.fixture
def stub(site):
    with grpc.insecure_channel(site.address, CHANNEL_OPTIONS) as channel:
        yield SolverServiceStub(channel)


@pytest.fixture
def post(site, tmp_path):
    """Sends JSON by curl, and gives the HTTP status and the body."""
    if not shutil.which("curl"):
        pytest.skip("curl is not installed")

    def send(method, request, token=TOKEN):
        body = tmp_path / "request.json"
        body.write_text(json.dumps(request))
        done = shell(
            'curl -sS -w "%{http_code}" --data-binary "@$BODY" -H "$HEADER" "$URL"',
            BODY=str(body),
            HEADER=f"authorization: Bearer {token}",
            URL=f"http://{site.address}/surebound.v1.SolverService/{method}",
        )
        return int(done.stdout[-3:]), done.stdout[:-3]

    return send


def question(text=BLEND):
    return pb.SolveRequest(file=pb.ModelFile(text=text))


def health_check(address):
    return shell("python deploy/healthcheck.py", SUREBOUND_HEALTH_LISTEN=address).returncode


def assert_solved(result):
    assert result.status == pb.STATUS_OPTIMAL
    assert result.objective.lower < OPTIMUM < result.objective.upper


def assert_solved_in_json(result):
    assert result["status"] == "STATUS_OPTIMAL"
    assert result["objective"]["lower"] < OPTIMUM < result["objective"]["upper"]


@pytest.mark.parametrize("command", DOCUMENTED, ids=["curl", "base64", "buf"])
def test_the_documented_commands_solve_a_model(site, command):
    for tool in ("jq", "curl"):
        if tool in command and not shutil.which(tool):
            pytest.skip(f"{tool} is not installed")
    ours = {"127.0.0.1:8080": site.address, "127.0.0.1:50051": next(iter(site.replicas))}
    done = shell(re.sub(r"(?<=http://)[^/]+", lambda address: ours[address[0]], command))
    assert done.returncode == 0, done.stderr
    assert_solved_in_json(json.loads(done.stdout)["result"])


def test_grpc_calls_and_streams_pass_through(stub):
    assert_solved(stub.Solve(question(), **CALL).result)
    assert_solved(stub.Stoppable(iter([pb.StoppableRequest(solve=question())]), **CALL).result)
    *_, last = stub.Stream(pb.StreamRequest(solve=question()), **CALL)
    assert last.final
    assert_solved(last.result)


def test_json_keeps_every_bit_of_a_bound(stub, post):
    text = "variables x in [0.1, 0.7]; y in [1e-320, oo]; z; constraints z = exp(x) / 3; end"
    sent = stub.Narrow(pb.NarrowRequest(file=pb.ModelFile(text=text)), **CALL).result.domains
    shown = json.loads(post("Narrow", {"file": {"text": text}})[1])["result"]["domains"]
    assert [float(end) for end in shown["lower"] + shown["upper"]] == [*sent.lower, *sent.upper]
    assert shown["upper"][1] == "Infinity"


def test_a_json_stream_has_one_object_a_line(post):
    status, body = post("Stream", {"solve": {"file": {"text": BLEND}}})
    *_, last = map(json.loads, body.splitlines())
    assert (status, last["final"]) == (200, True)
    assert_solved_in_json(last["result"])


def test_json_errors_have_a_status_and_a_cause(post):
    status, body = post("Solve", {"file": {"text": "variables x; constraints y <= 1; end"}})
    assert (status, json.loads(body)["code"]) == (400, 3)
    assert "'y'" in json.loads(body)["message"]
    assert post("Solve", {"file": {"text": BLEND}}, token="wrong")[0] == 401
    assert post("Guess", {})[0] == 404


def test_large_messages_pass_both_ways(stub, post):
    names = [f"x{index}{'_' * 200}" for index in range(25_000)]  # 5 MB
    text = f"Minimize\n obj: {' + '.join(names)}\nSubject To\n c: {names[0]} >= 1\nEnd\n"
    request = pb.NarrowRequest(file=pb.ModelFile(text=text, name="wide.lp"))
    assert stub.Narrow(request, **CALL).names.variables == names
    status, body = post("Narrow", {"file": {"text": text, "name": "wide.lp"}})
    assert status == 200, body
    assert json.loads(body)["names"]["variables"] == names


def test_a_busy_replica_is_avoided(site, stub):
    variables = "".join(f"x{index} in [-9, 9]; " for index in range(12))
    waves = " + ".join(f"sin(x{i} * x{j} + {i})" for i, j in combinations(range(12), 2))
    hard = question(f"variables {variables} minimize {waves}; constraints x0 + x1 <= 9; end")
    wait_until(lambda: not any(site.counts("rq_active").values()))
    long_call = stub.Solve.future(hard, **CALL)
    try:
        [busy] = wait_until(lambda: [at for at, n in site.counts("rq_active").items() if n])
        before = site.counts("rq_total")[busy]
        for _ in range(25):
            wait_until(lambda: sum(site.counts("rq_active").values()) == 1)
            assert_solved(stub.Solve(question(), **CALL).result)
        assert site.counts("rq_total")[busy] == before
        assert not long_call.done()
    finally:
        long_call.cancel()


def test_envoy_knows_the_words_of_a_draining_server():
    assert f"{{exact: {SHUTTING_DOWN}}}" in (ROOT / "deploy/envoy.yaml").read_text()


def test_the_health_check_passes_on_a_live_server(site):
    assert health_check(next(iter(site.replicas))) == 0


@pytest.mark.parametrize("ending", [signal.SIGTERM, signal.SIGKILL], ids=["stopped", "killed"])
def test_losing_a_replica_under_load_costs_at_most_a_retry(site, stub, ending):
    address, server = next(iter(site.replicas.items()))
    results, refusals, enough = [], [], threading.Event()

    def keep_calling():
        while not enough.is_set():
            try:
                results.append(stub.Solve(question(), **CALL).result)
            except grpc.RpcError as error:
                refusals.append(error.code())

    with ThreadPoolExecutor(4) as pool:
        callers = [pool.submit(keep_calling) for _ in range(4)]
        try:
            wait_until(lambda: len(results) >= 10 and site.counts("rq_active")[address])
            server.send_signal(ending)
            server.wait(60)
            so_far = len(results)
            wait_until(lambda: len(results) >= so_far + 10)
        finally:
            enough.set()
    for caller in callers:
        caller.result()
    assert_solved(stub.Solve(question(), **CALL).result)
    assert health_check(address) == 1
    site.restart(address)

    assert set(refusals) <= {grpc.StatusCode.UNAVAILABLE}
    assert len(refusals) <= len(callers)  # only calls that were open on that replica
    for result in results:
        if not result.HasField("stopped_by"):
            assert_solved(result)
        elif result.HasField("objective"):  # the drain cut it short
            assert result.objective.lower < OPTIMUM < result.objective.upper
