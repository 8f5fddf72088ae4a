"""Single evaluations on loopback, beside an empty route on the same FastAPI and uvicorn; then a soak."""

import asyncio
import json
import os
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import count, cycle, product
from pathlib import Path

import psutil
from fastapi import FastAPI, Response

from bench_access import role_requests, uphi_roles
from harness import duration, header, row

USERS, CONNECTIONS, ROUNDS, SECONDS, SOAK_SECONDS = 10_000, 16, 7, 2, 10

empty = FastAPI()


@empty.post("/access/v1/evaluation")
async def nothing() -> Response:
    return Response(b'{"decision": true}', media_type="application/json")


@contextmanager
def serving(*command: object) -> Iterator[tuple[int, psutil.Process]]:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        port = probe.getsockname()[1]
    arguments = [sys.executable, "-m", *map(str, command), "--host", "127.0.0.1", "--port", str(port)]
    options = {"cwd": Path(__file__).parent, "env": os.environ | {"UPHI_TOKEN": "t"}, "stderr": subprocess.DEVNULL}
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


def message(user: str, resource: str) -> bytes:
    asked = {
        "subject": {"type": "user", "id": user},
        "action": {"name": "read"},
        "resource": {"type": "data", "id": resource},
    }
    head = "POST /access/v1/evaluation HTTP/1.1\r\nHost: localhost\r\nAuthorization: Bearer t\r\n"
    body = json.dumps(asked)
    return f"{head}Content-Type: application/json\r\nContent-Length: {len(body)}\r\n\r\n{body}".encode()


async def load(port: int, requests: Iterator[tuple[bytes, bool]], seconds: float, *, check: bool) -> list[float]:
    """The time of each request."""
    times, end = [], time.perf_counter() + seconds

    async def connection() -> None:
        reader, writer = await asyncio.open_connection("127.0.0.1", port)
        while (start := time.perf_counter()) < end:
            request, allowed = next(requests)
            writer.write(request)
            reply = await reader.readuntil(b"}")
            times.append(time.perf_counter() - start)
            assert reply.startswith(b"HTTP/1.1 200") and (not check or reply.endswith(b"true}") is allowed)
        writer.close()

    await asyncio.gather(*(connection() for _ in range(CONNECTIONS)))
    return times


def main(folder: Path) -> None:
    uphi_roles(USERS, folder)
    known = cycle([(message(user, name), int(user[1:]) // 10 == int(name)) for user, name, _ in role_requests(USERS)])
    with (
        serving("uphi", "serve", folder / "roles.policy", "--db", folder / "uphi.db") as (ours, process),
        serving("uvicorn", "bench_serve:empty", "--no-access-log") as (theirs, _),
    ):
        times: dict[int, list[float]] = {theirs: [], ours: []}
        for _, port in product(range(ROUNDS), times):  # by turns, so that a busy machine slows both
            times[port] += asyncio.run(load(port, known, SECONDS, check=port == ours))
        header(f"{CONNECTIONS} connections", "requests a second", "of the empty route's", "p50", "p99")
        for name, port in {"an empty route": theirs, "`/access/v1/evaluation`": ours}.items():
            rate, cuts = len(times[port]) / ROUNDS / SECONDS, statistics.quantiles(times[port], n=100)
            row(
                name,
                f"{rate:,.0f}",
                f"{len(times[port]) / len(times[theirs]):.0%}",
                duration(cuts[49]),
                duration(cuts[98]),
            )
        header("soak, with ids never seen before", "memory")
        fresh, total = ((message(f"x{n}", f"y{n}"), False) for n in count()), 0
        for _ in range(4):
            total += len(asyncio.run(load(ours, fresh, SOAK_SECONDS, check=True)))
            row(f"{total:,} requests", f"{process.memory_info().rss / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
