"""The real Envoy, with the deployed configuration, before real servers. All on loopback."""

import json
import os
import re
import subprocess
import time
import urllib.request
from contextlib import ExitStack, contextmanager
from pathlib import Path

import yaml

from support.service import SCRIPTS

ROOT = Path(__file__).parents[2]
TOKEN = "a-token-for-the-deployment-tests"
ENVIRONMENT = {
    **{name: value for name, value in os.environ.items() if not name.startswith("SUREBOUND_")},
    "PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}",
    "no_proxy": "*",
    "SUREBOUND_TOKEN": TOKEN,
    "SUREBOUND_WORKERS": "1",
}


def wait_until(condition):
    give_up = time.monotonic() + 60
    while not (found := condition()):
        assert time.monotonic() < give_up, "the condition never came true"
        time.sleep(0.02)
    return found


def shell(command, **variables):
    return subprocess.run(
        ["bash", "-o", "pipefail", "-c", command],
        cwd=ROOT,
        env=ENVIRONMENT | variables,
        capture_output=True,
        text=True,
        timeout=60,
    )


@contextmanager
def deployed(folder):
    with ExitStack() as cleanup:
        yield Deployment(folder, cleanup)


class Deployment:
    """`address` is Envoy's, and `replicas` maps each server's address to its process."""

    def __init__(self, folder, cleanup):
        self._cleanup = cleanup
        servers = [self._start_server("127.0.0.1:0") for _ in range(2)]
        descriptors = _build_descriptors(folder)
        self.replicas = {_announced(server): server for server in servers}
        config, admin = folder / "envoy.json", folder / "admin"
        config.write_text(json.dumps(_on_loopback(self.replicas, descriptors)))
        flags = ["--disable-hot-restart", "--concurrency", "2", "--log-level", "error"]
        envoy = self._start("envoy", "-c", config, "--admin-address-path", admin, *flags)
        wait_until(lambda: envoy.poll() is not None or (admin.exists() and admin.read_text()))
        assert envoy.poll() is None, "Envoy refused its configuration"
        self._admin = admin.read_text()
        wait_until(lambda: self._ask("server_info")["state"] == "LIVE")
        [listener] = self._ask("listeners")["listener_statuses"]
        self.address = _address_of(listener["local_address"])
        self.wait_for_health()

    def restart(self, address):
        self.replicas[address].wait(60)
        self.replicas[address] = server = self._start_server(address)
        assert _announced(server) == address
        self.wait_for_health()

    def wait_for_health(self):
        healthy = {"eds_health_status": "HEALTHY"}
        wait_until(lambda: [host["health_status"] for host in self._hosts()] == [healthy] * 2)

    def counts(self, name):
        """One of Envoy's statistics, for each replica."""
        return {
            _address_of(host["address"]): int(stat.get("value", 0))
            for host in self._hosts()
            for stat in host["stats"]
            if stat["name"] == name
        }

    def _hosts(self):
        return self._ask("clusters")["cluster_statuses"][0].get("host_statuses", [])

    def _ask(self, page):
        direct = urllib.request.build_opener(urllib.request.ProxyHandler({}))
        with direct.open(f"http://{self._admin}/{page}?format=json", timeout=30) as response:
            return json.load(response)

    def _start_server(self, address):
        return self._start("surebound-server", "--listen", address)

    def _start(self, program, *arguments):
        command = [SCRIPTS / program, *arguments]
        process = subprocess.Popen(command, env=ENVIRONMENT, stdout=subprocess.PIPE, text=True)
        self._cleanup.enter_context(process)
        self._cleanup.callback(process.terminate)
        return process


def _announced(server):
    return re.match(r"listening on (\S+)", server.stdout.readline())[1]


def _address_of(entry):
    return "{address}:{port_value}".format(**entry["socket_address"])


def _build_descriptors(folder):
    """By the Dockerfile's own command."""
    [command] = re.findall(r"^RUN (buf build .*) \S+$", (ROOT / "Dockerfile").read_text(), re.M)
    path = str(folder / "surebound.binpb")
    built = shell(f'{command} "$OUTPUT"', OUTPUT=path)
    assert built.returncode == 0, built.stderr
    return path


def _on_loopback(replicas, descriptors):
    def loopback(port):
        return {"socket_address": {"address": "127.0.0.1", "port_value": int(port)}}

    text = (ROOT / "deploy/envoy.yaml").read_text()
    config = yaml.safe_load(text.replace("/etc/envoy/surebound.binpb", descriptors))
    [listener] = config["static_resources"]["listeners"]
    [cluster] = config["static_resources"]["clusters"]
    config["admin"]["address"] = listener["address"] = loopback(0)
    [group] = cluster["load_assignment"]["endpoints"]
    group["lb_endpoints"] = [
        {"endpoint": {"address": loopback(address.rpartition(":")[2])}} for address in replicas
    ]
    return config
