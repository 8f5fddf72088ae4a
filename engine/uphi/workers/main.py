"""A worker process: passes each request on stdin to the `answer` function of the script that it is given."""

import gc
import os
import pickle
import queue
import runpy
import sys
import threading
from functools import cache
from typing import Any, BinaryIO


def take_pipes() -> tuple[BinaryIO, BinaryIO]:
    """Move stdin and stdout to descriptors that no library knows, and leave the null device in their place.

    CBC prints whatever it is told. numpy and scipy look at stdin as they load, and on Windows that waits for as long as
    another thread is reading the same pipe.
    """
    incoming, outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    null = os.open(os.devnull, os.O_RDWR)
    os.dup2(null, 0)
    os.dup2(null, 1)
    os.close(null)
    return incoming, outgoing


def main(script: str) -> None:
    incoming, replies = take_pipes()
    requests: queue.SimpleQueue[bytes] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(incoming))  # still pickled: opening it imports, which may hang or fail
        finally:
            os._exit(0)  # the parent is gone; stop even in the middle of the work

    @cache
    def loaded() -> dict[str, Any]:
        names = runpy.run_path(script)
        gc.freeze()  # so that what it imported is not walked at every collection
        return names

    threading.Thread(target=listen, daemon=True).start()
    # python-mip's finalizers take cffi's lock, and deadlock if they run while cffi holds it.
    gc.disable()
    while True:
        try:
            request = pickle.loads(requests.get())
            reply = None, loaded()["answer"](request)
        except Exception as error:
            reply = f"{type(error).__name__}: {error}", None  # type: ignore[assignment]
        pickle.dump(reply, replies)
        replies.flush()
        gc.collect()


if __name__ == "__main__":
    main(sys.argv[1])
