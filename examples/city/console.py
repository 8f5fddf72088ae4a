"""Opens the console on this city, with a fresh token and a database that is thrown away afterwards.

The number of people may be given: `python console.py 100000`.
"""

import os
import signal
import socket
import subprocess
import sys
import tempfile
import threading
import time
import webbrowser
from datetime import UTC, datetime, timedelta
from pathlib import Path

import make_staff

UPHI = [sys.executable, "-m", "uphi"]
HOST, USUAL_PORT = "127.0.0.1", 8181
SCOPES = "check,report,preview,dispatch,delegate,audit,inspect"
MORNING = timedelta(hours=9, minutes=30)  # the shifts are moved so that it is always this late in their day


def free_port() -> int:
    try:
        probe = socket.create_server((HOST, USUAL_PORT))
    except OSError:
        probe = socket.create_server((HOST, 0))
    with probe:
        return probe.getsockname()[1]


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex((HOST, port)) == 0


def open_browser(address: str) -> None:
    """Not a browser for the terminal, which could not run the page."""
    os.environ.pop("TERM", None)
    threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()


def serve(scratch: Path, people: int) -> int:
    staff, database, port = scratch / "staff.csv", ["--db", scratch / "uphi.db"], free_port()
    with staff.open("w", newline="") as file:
        make_staff.write(file, datetime.now(UTC) - MORNING, people)
    adding = subprocess.run([*UPHI, "token", "add", "demo", "--may", SCOPES, *database], capture_output=True, text=True)
    if adding.returncode:
        sys.exit(adding.stderr)
    policy = os.path.relpath(Path(__file__).with_name("city.policy"))
    with subprocess.Popen([*UPHI, "serve", policy, "--users", staff, "--port", str(port), *database]) as server:
        for stop in (signal.SIGINT, signal.SIGTERM):
            signal.signal(stop, lambda *_: server.terminate())
        while server.poll() is None and not is_listening(port):
            time.sleep(0.1)
        if server.poll() is None:
            address = f"http://{HOST}:{port}/#token={adding.stdout.strip()}"  # a browser does not send what follows #
            print(f"\nIf no browser opens, go to {address}\nCtrl-C stops the server.\n", flush=True)
            open_browser(address)
        return server.wait()


if __name__ == "__main__":
    with tempfile.TemporaryDirectory(prefix="uphi-") as folder:
        sys.exit(serve(Path(folder), int(sys.argv[1]) if sys.argv[1:] else 300))
