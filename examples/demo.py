"""Start a server, send it a mixed linear and nonlinear model, print the domains, and stop it."""

import subprocess
import sysconfig
from pathlib import Path

import surebound

SERVER = Path(sysconfig.get_path("scripts"), "surebound-server")
EXAMPLE = Path(__file__).with_name("mixed.bch")

print(EXAMPLE.read_text())
with subprocess.Popen([SERVER, "--listen", "127.0.0.1:0"], stdout=subprocess.PIPE) as process:
    try:
        announcement = process.stdout.readline().decode()
        if not announcement:
            raise SystemExit("The server did not start.")
        print(f"A server is {announcement}")
        with surebound.connect(announcement.split()[-1]) as server:
            print(server.narrow(surebound.read(EXAMPLE)))
    finally:
        process.terminate()
print("\nThe server has stopped.")
