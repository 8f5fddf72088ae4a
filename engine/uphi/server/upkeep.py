"""The thread that writes what no request does: reloads into the audit trail, and lapses."""

import logging
import threading
from collections import deque

import uphi
from uphi.server import reloads
from uphi.server.lapses import Lapses
from uphi.server.replica import Replica
from uphi.server.store import audit
from uphi.server.view import View

_MOST_UNRECORDED = 1_000  # reloads, while the database is away; the log has them all

log = logging.getLogger("uphi")


class Upkeep:
    def __init__(self, replica: Replica, lapse_after: float) -> None:
        self._replica, self._lapses = replica, Lapses(replica, lapse_after)
        self._pause = min(1.0, max(0.1, lapse_after / 4))  # another replica's doubt must be struck out in time
        self._unrecorded = deque(filter(None, [reloads.start_entry(replica.view)]))
        self._wake, self._is_closed = threading.Event(), False
        replica.on_reload.append(self._note)
        threading.Thread(target=self._run, name="uphi.upkeep", daemon=True).start()

    def close(self) -> None:
        self._is_closed = True
        self._wake.set()

    def _note(self, before: View, after: View) -> None:
        self._lapses.note(before, after)
        if (entry := reloads.reload_entry(before, after)) and len(self._unrecorded) < _MOST_UNRECORDED:
            self._unrecorded.append(entry)
        self._wake.set()

    def _run(self) -> None:
        while not self._is_closed:
            self._wake.clear()
            try:
                self._record_reloads()
                self._lapses.review()
            except uphi.NoAnswerError:
                pass  # the replica and the auditor log it, and it is tried again
            except Exception:
                log.exception("looking for lapses failed")
            self._wake.wait(self._pause)

    def _record_reloads(self) -> None:
        while self._unrecorded:
            with self._replica.database.for_the_trail() as transaction:
                audit.append(transaction, [self._unrecorded[0]])
            self._unrecorded.popleft()
