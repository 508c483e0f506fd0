"""Make periodic jobs pause while samples are being stored or pages are being served.

Python runs one thread at a time. A thread that does many small reads waits after each one for any
thread that is computing, so a few jobs at once would starve the intake.
"""

import os
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

#: A store that hangs, or a busy dashboard, must not stop the jobs altogether.
_LONGEST_WAIT_S = 3.0
#: More pages at once are no quicker on one core, and each slows a push. After this long a page
#: goes ahead all the same, so that two slow ones cannot stop the dashboard.
_PAGES_AT_ONCE, _LONGEST_QUEUE_S = 2, 3.0


class Precedence:
    def __init__(self) -> None:
        self._urgent: set[int] = set()
        self._changed = threading.Condition()

    @contextmanager
    def urgent(self) -> Iterator[None]:
        self._begin()
        try:
            yield
        finally:
            self._end()

    @contextmanager
    def for_pages(self) -> Iterator[None]:
        """Treat web requests as urgent, except pushes, which in a large fleet never stop."""
        from flask import g, request, request_started, request_tearing_down

        turns = threading.Semaphore(_PAGES_AT_ONCE)

        def on_request(sender: object) -> None:
            if request.blueprint != "push":
                if request.path != "/healthz":
                    g.has_turn = turns.acquire(timeout=_LONGEST_QUEUE_S)
                self._begin()

        def on_end(sender: object, **_: object) -> None:
            if g.pop("has_turn", False):
                turns.release()
            self._end()

        with (
            request_started.connected_to(on_request),
            request_tearing_down.connected_to(on_end),
        ):
            yield

    def give_way(self) -> None:
        """Wait until no urgent work is running. A job calls this between two plants."""
        if sys.platform == "linux":  # on waking, this thread then pushes no other off its core
            with suppress(OSError):
                os.sched_setscheduler(0, os.SCHED_BATCH, os.sched_param(0))
        with self._changed:
            self._changed.wait_for(lambda: not self._urgent, _LONGEST_WAIT_S)

    def _begin(self) -> None:
        self._urgent.add(threading.get_ident())

    def _end(self) -> None:
        with self._changed:
            self._urgent.discard(threading.get_ident())
            if not self._urgent:
                self._changed.notify_all()
