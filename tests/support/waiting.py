import time


def wait_until(test, seconds=60):
    """The limit only keeps a broken build from hanging."""
    deadline = time.monotonic() + seconds
    while not (result := test()) and time.monotonic() < deadline:
        time.sleep(0.02)
    return result
