"""Checks on a server that is idle, and on the same one under a day's work; and the cost of a commit."""

import asyncio
import json
import random
import statistics
import sys
import tempfile
import time
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import count, cycle
from pathlib import Path
from typing import Any

sys.path.append(str(Path(__file__).parents[1] / "tests/support"))

from harness import duration, header, median_ratio, ratio, row
from postgres import running_postgres
from serving import asking, posting, serving

USERS, OPEN, FEW_OPEN = 100_000, 500, 5
ROUNDS, SECONDS = 3, 20
CHECKS = {"on a permit": 200, "on a grant": 50}  # a second
BATCHES, BATCH = 10, 100  # of reports, a second
POLICY = """users "staff.csv"
role Medic
attribute station: text
attribute event.patient: text
permit rota: read on rota when IS(role, Medic)
team aid {
  task crew * 2: IS(role, Medic)
  grant read on chart for 4h when IS(resource.id, event.patient)
}"""


class Client:
    """It opens another connection whenever all are busy, so that no request waits for an earlier one."""

    def __init__(self, port: int) -> None:
        self._port, self._idle = port, list[tuple[asyncio.StreamReader, asyncio.StreamWriter]]()

    async def __call__(self, request: bytes) -> Any:
        self._idle = [each for each in self._idle if not each[0].at_eof()]
        reader, writer = self._idle.pop() if self._idle else await asyncio.open_connection("127.0.0.1", self._port)
        writer.write(request)
        head = await reader.readuntil(b"\r\n\r\n")
        body = await reader.readexactly(int(head.partition(b"content-length: ")[2].split()[0]))
        self._idle.append((reader, writer))
        assert head.startswith(b"HTTP/1.1 200"), body
        return json.loads(body)


@dataclass
class Timings:
    spans: list[tuple[float, float]] = field(default_factory=list)  # when each was sent, and how long it took
    denied: int = 0

    def p99(self, *periods: tuple[float, float]) -> float:
        times = [took for sent, took in self.spans if any(start <= sent < end for start, end in periods)]
        return statistics.quantiles(times, n=100)[98]


async def steadily(client: Client, requests: Iterator[bytes], rate: float, timings: Timings) -> None:
    """On a timetable, whatever became of the earlier ones: a stall counts against every request that meets it."""

    async def one(request: bytes) -> None:
        sent = time.perf_counter()
        timings.denied += (await client(request)).get("decision") is False
        timings.spans.append((sent, time.perf_counter() - sent))

    start = time.perf_counter()
    async with asyncio.TaskGroup() as tasks:
        for n in range(int(SECONDS * rate)):
            await asyncio.sleep(start + n / rate - time.perf_counter())
            tasks.create_task(one(next(requests)))


def write_staff(folder: Path, newcomer: str) -> None:
    rng = random.Random(1)
    rows = (f"u{n},Medic,s{n % 200},{50 + rng.random():.5f},{10 + rng.random():.5f}\n" for n in range(USERS))
    (folder / f"{newcomer}.csv").write_text(f"id,roles,station,lat,lon\n{''.join(rows)}{newcomer},Medic,,,\n")


def reports(size: int) -> list[bytes]:
    rng = random.Random(size)
    moves = [{"user": f"u{n}", "lat": 50 + rng.random(), "lon": 10 + rng.random()} for n in range(USERS)]
    rng.shuffle(moves)
    return [posting("/dispatch/v1/reports", {"reports": moves[n : n + size]}, "a") for n in range(0, USERS, size)]


def commit(n: int) -> bytes:
    seats = [{"event": f"e{n}", "task": "crew", "user": f"u{2 * n + k}", "minutes": 1} for k in range(2)]
    head = {"format": 1, "status": "optimal", "mode": "solo", "issued_at": "2026-01-05T09:30:00Z"}
    event = {"id": f"e{n}", "team": "aid", "attributes": {"patient": f"p{n}"}, "tasks": []}
    return posting("/dispatch/v1/commits", head | {"events": [event], "assignments": seats}, "a")


def closing(n: int) -> bytes:
    return posting(f"/dispatch/v1/events/e{n}/close", {}, "a")


async def reload(client: Client, folder: Path, newcomer: str) -> tuple[float, float]:
    """From the change of the file until it is in force."""
    await asyncio.sleep(SECONDS / 3)
    start = time.perf_counter()
    (folder / f"{newcomer}.csv").replace(folder / "staff.csv")
    while not (await client(asking(newcomer, "rota", "1")))["decision"]:
        await asyncio.sleep(0.02)
    return start, time.perf_counter()


async def commits(few: Client, many: Client) -> None:
    pairs = []
    for n in range(OPEN, OPEN + 100):
        pairs.append([])
        for client in (many, few):
            start = time.perf_counter()
            await client(commit(n))
            pairs[-1].append(time.perf_counter() - start)
            await client(closing(n))
    header(f"a commit, with {FEW_OPEN} open events", f"with {OPEN}", "ratio")
    with_many, with_few = map(statistics.median, zip(*pairs, strict=True))
    row(duration(with_few), duration(with_many), median_ratio(pairs))


async def checks(client: Client, folder: Path) -> None:
    rng, timings, written = random.Random(1), {kind: Timings() for kind in CHECKS}, Timings()
    questions = {
        "on a permit": cycle([asking(f"u{rng.randrange(USERS)}", "rota", "1") for _ in range(5000)]),
        "on a grant": cycle([asking(f"u{n}", "chart", f"p{n // 2}") for n in range(2 * OPEN)]),
    }
    moves, events = iter(reports(BATCH)), (each(n) for n in count(2 * OPEN) for each in (commit, closing))
    idle, busy, reloading = [], [], []
    for n in range(ROUNDS):  # by turns, so that a slow spell of the machine meets both
        write_staff(folder, f"new{n}")
        for periods in (idle, busy):
            work = [steadily(client, questions[kind], rate, timings[kind]) for kind, rate in CHECKS.items()]
            if periods is busy:
                work += [steadily(client, moves, BATCHES, written), steadily(client, events, 1, Timings())]
                work += [reload(client, folder, f"new{n}")]
            start, last = time.perf_counter(), (await asyncio.gather(*work))[-1]
            periods.append((start, time.perf_counter()))
            reloading += [last] if periods is busy else []
    header("checks", "p99, idle", "p99, busy", "p99, during a reload", "the slowest", "denied")
    for kind, each in timings.items():
        base, slowest = each.p99(*idle), max(took for _, took in each.spans)
        under_load = [f"{duration(p99)} ({ratio(p99, base)})" for p99 in (each.p99(*busy), each.p99(*reloading))]
        row(kind, duration(base), *under_load, duration(slowest), f"{each.denied} of {len(each.spans):,}")
    rate = len(written.spans) * BATCH / sum(end - start for start, end in busy)
    header("reports a second", "p99 of a batch", "a reload")
    row(f"{rate:,.0f}", duration(written.p99(*busy)), duration(statistics.median(b - a for a, b in reloading)))


async def fill(client: Client, events: int) -> Client:
    """Everyone has reported, and so many events are open."""
    for request in [*reports(1000), *map(commit, range(events))]:
        await client(request)
    return client


async def main(folder: Path) -> None:
    (folder / "a.policy").write_text(POLICY)
    write_staff(folder, "staff")
    command = "uphi", "serve", folder / "a.policy", "--db"
    with running_postgres() as postgres, serving(*command, postgres.new_database()) as (port, _):
        many = await fill(Client(port), OPEN)
        with serving(*command, postgres.new_database()) as (other_port, _):
            await commits(await fill(Client(other_port), FEW_OPEN), many)
        await checks(many, folder)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        asyncio.run(main(Path(scratch)))
