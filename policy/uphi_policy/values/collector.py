"""Holds off Python's garbage collector while many objects are made that all stay alive."""

import gc
from collections.abc import Iterator
from contextlib import contextmanager

_MANY = 1_000  # statements, rules or resources


@contextmanager
def collecting_later(items: int) -> Iterator[None]:
    """To look for garbage among them again and again would take a third of the time."""
    pauses = gc.isenabled() and items > _MANY
    if pauses:
        gc.disable()
    try:
        yield
    finally:
        if pauses:
            gc.enable()
