"""Engines that take turns at the same checks, each in a process of its own."""

import statistics
import tempfile
from collections.abc import Callable
from contextlib import ExitStack
from itertools import starmap
from pathlib import Path
from typing import Any

from harness import duration, fresh_process, header, median_ratio, resident_mb, row, timed

Request = tuple[str, str, int]  # user, resource id, risk
Contender = tuple[Callable[..., bool], Callable[[Request], tuple[Any, ...]]]  # the check, and its arguments

BATCH = 500  # requests


def uid(kind: str, name: object) -> dict[str, str]:
    return {"type": kind, "id": str(name)}


def entity(kind: str, name: object, *roles: str, **attributes: object) -> dict[str, Any]:
    return {"uid": uid(kind, name), "attrs": attributes, "parents": [uid("Role", role) for role in roles]}


_contender: list[Contender] = []  # each has a process to itself


def start(prepare: Callable[..., Any], size: int) -> tuple[float, float]:
    """Seconds to load, and megabytes."""
    with tempfile.TemporaryDirectory() as folder:
        load = prepare(size, Path(folder))
        before = resident_mb()
        seconds, _ = timed(lambda: _contender.append(load()))
        return seconds, resident_mb() - before


def run(requests: list[Request]) -> tuple[float, float, list[bool]]:
    """Seconds for a check; the same again, with the processor's caches warm; and the answers."""
    check, arguments = _contender[0]
    last = arguments(requests[-1])
    once, _ = timed(lambda: check(*last), repeats=2)
    batch = [arguments(request) for request in requests[: max(3, int(0.2 / once))]]  # a slow engine gets fewer
    first, answers = timed(lambda: list(starmap(check, batch)))
    again, _ = timed(lambda: list(starmap(check, batch)))
    return first / len(batch), again / len(batch), answers


def compare(title: str, size: int, requests: list[Request], contenders: dict[str, Callable[..., Any]]) -> None:
    """The contenders take turns at each batch, so that a busy machine slows them alike."""
    assert len(set(requests)) == len(requests)
    with ExitStack() as stack:
        processes = [stack.enter_context(fresh_process()) for _ in contenders]
        loads = [
            p.submit(start, prepare, size).result() for p, prepare in zip(processes, contenders.values(), strict=True)
        ]
        batches = [requests[n * BATCH : (n + 1) * BATCH] for n in range(len(requests) // BATCH)]
        rounds = [[process.submit(run, batch).result() for process in processes] for batch in batches]
    assert 0.47 < statistics.mean(answer for ours, *_ in rounds for answer in ours[2]) < 0.53
    assert all(answers == ours[2][: len(answers)] for ours, *peers in rounds for *_, answers in peers)
    for number, (name, (load_time, memory)) in enumerate(zip(contenders, loads, strict=True)):
        cells = []
        for pass_number in (0, 1):
            pairs = [(each[number][pass_number], each[0][pass_number]) for each in rounds]
            cells += duration(statistics.median(own for own, _ in pairs)), median_ratio(pairs)
        row(title, name, *cells, duration(load_time), f"{memory:.0f} MB")


def columns(first: str) -> None:
    header(first, "engine", "a check", "against uphi", "asked again", "against uphi", "load", "memory")
