"""A worker process: passes each request on stdin to the `answer` function of the script that it is given."""

import gc
import os
import pickle
import queue
import runpy
import sys
import threading
from functools import cache
from typing import Any


def main(script: str) -> None:
    replies = os.fdopen(os.dup(1), "wb")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)  # CBC prints whatever it is told
    requests: queue.SimpleQueue[Any] = queue.SimpleQueue()

    def listen() -> None:
        try:
            while True:
                requests.put(pickle.load(sys.stdin.buffer))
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
        request = requests.get()
        try:
            reply = None, loaded()["answer"](request)
        except Exception as error:
            reply = f"{type(error).__name__}: {error}", None  # type: ignore[assignment]
        pickle.dump(reply, replies)
        replies.flush()
        gc.collect()


if __name__ == "__main__":
    main(sys.argv[1])
