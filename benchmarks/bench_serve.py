"""Single evaluations on loopback, beside an empty route on the same FastAPI and uvicorn; then a soak."""

import asyncio
import statistics
import tempfile
import time
from collections.abc import Iterator
from itertools import count, cycle, product
from pathlib import Path

from fastapi import FastAPI, Response

from bench_access import role_requests, uphi_roles
from harness import duration, header, row
from serving import asking, serving

USERS, CONNECTIONS, ROUNDS, SECONDS, SOAK_SECONDS = 10_000, 16, 7, 2, 10

empty = FastAPI()


@empty.post("/access/v1/evaluation")
async def nothing() -> Response:
    return Response(b'{"decision": true}', media_type="application/json")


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
    known = cycle(
        [(asking(user, "data", name), int(user[1:]) // 10 == int(name)) for user, name, _ in role_requests(USERS)]
    )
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
        fresh, total = ((asking(f"x{n}", "data", f"y{n}"), False) for n in count()), 0
        for _ in range(4):
            total += len(asyncio.run(load(ours, fresh, SOAK_SECONDS, check=True)))
            row(f"{total:,} requests", f"{process.memory_info().rss / 1e6:.1f} MB")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        main(Path(scratch))
