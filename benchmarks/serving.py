"""A server on loopback, and requests to it that cost the client next to nothing."""

import json
import os
import socket
import subprocess
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import psutil


@contextmanager
def serving(*command: object) -> Iterator[tuple[int, psutil.Process]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    arguments = [sys.executable, "-m", *map(str, command), "--host", "127.0.0.1", "--port", str(port)]
    environment = os.environ | {"UPHI_TOKEN": "t", "UPHI_ADMIN_TOKEN": "a"}
    options = {"cwd": Path(__file__).parent, "env": environment, "stderr": subprocess.DEVNULL}
    with subprocess.Popen(arguments, **options) as process:
        try:
            while process.poll() is None and not is_listening(port):
                time.sleep(0.1)
            yield port, psutil.Process(process.pid)
        finally:
            process.terminate()


def is_listening(port: int) -> bool:
    with socket.socket() as probe:
        return probe.connect_ex(("127.0.0.1", port)) == 0


def posting(path: str, document: object, token: str = "t") -> bytes:
    head, body = f"POST {path} HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer {token}\r\n", json.dumps(document)
    return f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


def asking(user: str, kind: str, resource: str) -> bytes:
    subject, action = {"type": "user", "id": user}, {"name": "read"}
    asked = {"subject": subject, "action": action, "resource": {"type": kind, "id": resource}}
    return posting("/access/v1/evaluation", asked)
