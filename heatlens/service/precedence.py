"""Make periodic jobs pause while samples are being stored or pages are being served.

Python runs one thread at a time. A thread that does many small reads waits after each one for any
thread that is computing, so a few jobs at once would starve the intake.
"""

import os
import sys
import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

#: A store that hangs, or a busy dashboard, must not stop the jobs altogether.
_LONGEST_WAIT_S = 3.0
#: More pages at once are no quicker on one core, and each slows a push. When the queue has stood
#: still this long, one more goes ahead, so that two slow pages cannot stop the dashboard.
_PAGES_AT_ONCE, _LONGEST_STANDSTILL_S = 2, 1.0


def wake_politely(is_polite: bool = True) -> None:
    """From now on, the calling thread pushes no other off its core when it wakes."""
    if sys.platform == "linux":
        with suppress(OSError):
            os.sched_setscheduler(
                0, os.SCHED_BATCH if is_polite else os.SCHED_OTHER, os.sched_param(0)
            )


def make_room_for(threads: int) -> None:
    """Lengthen Python's switch interval for so many threads.

    Each thread that waits for the interpreter wakes once in that interval. After a stall, hundreds
    of sources would take the whole core just by waiting.
    """
    sys.setswitchinterval(max(sys.getswitchinterval(), min(threads * 10e-6, 0.005)))


class Precedence:
    def __init__(self) -> None:
        self._urgent: set[int] = set()
        self._changed = threading.Condition()
        self._turns, self._pages_running, self._moved_at = threading.Condition(), 0, 0.0
        self._queue: list[int] = []

    @property
    def is_crowded(self) -> bool:
        """Whether pages are waiting for their turn."""
        return bool(self._queue)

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

        def on_request(sender: object) -> None:
            if request.blueprint != "push":
                if request.path != "/healthz":
                    wake_politely()
                    self._wait_for_turn()
                    g.has_turn = True
                self._begin()

        def on_end(sender: object, **_: object) -> None:
            if g.pop("has_turn", False):
                self._end_turn()
                wake_politely(False)  # this thread's next request may be a push
            self._end()

        with (
            request_started.connected_to(on_request),
            request_tearing_down.connected_to(on_end),
        ):
            yield

    def give_way(self) -> None:
        """Wait until no urgent work is running. A job calls this between two plants."""
        wake_politely()
        with self._changed:
            self._changed.wait_for(lambda: not self._urgent, _LONGEST_WAIT_S)

    def _wait_for_turn(self) -> None:
        with self._turns:
            self._queue.append(me := threading.get_ident())
            while self._queue[0] != me or (
                self._pages_running >= _PAGES_AT_ONCE
                and time.monotonic() - self._moved_at < _LONGEST_STANDSTILL_S
            ):
                self._turns.wait(_LONGEST_STANDSTILL_S / 4)
            del self._queue[0]
            self._pages_running, self._moved_at = self._pages_running + 1, time.monotonic()
            self._turns.notify_all()

    def _end_turn(self) -> None:
        with self._turns:
            self._pages_running, self._moved_at = self._pages_running - 1, time.monotonic()
            self._turns.notify_all()

    def _begin(self) -> None:
        self._urgent.add(threading.get_ident())

    def _end(self) -> None:
        with self._changed:
            self._urgent.discard(threading.get_ident())
            if not self._urgent:
                self._changed.notify_all()
