"""Timing, memory and tables for the benchmarks."""

import gc
import multiprocessing
import resource
import statistics
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import TypeVar

import psutil

T = TypeVar("T")


def timed(action: Callable[[], T], repeats: int = 1) -> tuple[float, T]:
    """The shortest of several runs in seconds, and the last one's result."""
    times = []
    for _ in range(repeats):
        start = time.perf_counter()
        result = action()
        times.append(time.perf_counter() - start)
    return min(times), result


def resident_mb() -> float:
    gc.collect()
    return psutil.Process().memory_info().rss / 1e6


def peak_mb() -> float:
    """On Linux, with the peaks of the worker processes added."""
    if Path("/proc/self/status").exists():  # there, getrusage also counts the parent's peak
        family = [psutil.Process(), *psutil.Process().children(recursive=True)]
        statuses = (Path(f"/proc/{each.pid}/status").read_text() for each in family)
        return sum(int(status.partition("VmHWM:")[2].split()[0]) for status in statuses) * 1024 / 1e6
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)


def fresh_process() -> ProcessPoolExecutor:
    """So that its memory is its own."""
    return ProcessPoolExecutor(1, multiprocessing.get_context("spawn"))


def in_a_fresh_process(function: Callable[..., T], *arguments: object) -> T:
    with fresh_process() as process:
        return process.submit(function, *arguments).result()


def duration(seconds: float) -> str:
    unit, size = next(((u, s) for u, s in (("s", 1), ("ms", 1e-3)) if seconds >= s), ("µs", 1e-6))
    return f"{seconds / size:.3g} {unit}"


def ratio(slower: float, faster: float) -> str:
    times = slower / faster
    return f"{times:,.0f}x" if times >= 10 else f"{times:.2g}x"


def median_ratio(pairs: Iterable[Sequence[float]]) -> str:
    """Of times that were taken one right after the other, so that a slow spell of the machine cancels out."""
    return ratio(statistics.median(slower / faster for slower, faster in pairs), 1)


def header(*names: str) -> None:
    print()
    row(*names)
    row(*["---"] * len(names))


def row(*cells: object) -> None:
    print(f"| {' | '.join(map(str, cells))} |", flush=True)
