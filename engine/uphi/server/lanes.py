"""Slow work waits in a lane of its own kind, so that it takes no thread from any other."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

from uphi_grammar.errors import NoAnswerError

T = TypeVar("T")


class Lane:
    def __init__(self, width: int, patience: float, complaint: str) -> None:
        """Work that has not begun after `patience` seconds is refused with the complaint, and never begins."""
        self._threads, self._patience, self._complaint = ThreadPoolExecutor(width), patience, complaint

    async def run(self, work: Callable[[], T]) -> T:
        queued = self._threads.submit(work)
        done = asyncio.wrap_future(queued)
        try:
            await asyncio.wait([done], timeout=self._patience)
        finally:
            is_dropped = queued.cancel()  # at a shutdown too
        if is_dropped:
            raise NoAnswerError(self._complaint)
        return await done
