"""Slows down the guessing of passwords."""

from collections import deque
from threading import Lock

WINDOW_S = 15 * 60
#: Attempts in a window. One address cannot lock a user out: its own limit comes first.
PER_ADDRESS_AND_NAME = 5
PER_ADDRESS = 20
PER_NAME = 50

_Key = tuple[str | None, str | None]


class LoginThrottle:
    def __init__(self) -> None:
        self._attempts: dict[_Key, deque[float]] = {}
        self._lock = Lock()

    def attempt(self, address: str, name: str, now_s: float) -> float:
        """Count an attempt and return 0, or refuse it and return the seconds to wait.

        An attempt counts before its password is checked, so parallel guesses gain nothing.
        """
        limits: dict[_Key, int] = {
            (address, name): PER_ADDRESS_AND_NAME,
            (address, None): PER_ADDRESS,
            (None, name): PER_NAME,
        }
        with self._lock:
            self._forget_before(now_s - WINDOW_S)
            full = [
                key for key, limit in limits.items() if len(self._attempts.get(key, ())) >= limit
            ]
            if full:
                return max(self._attempts[key][0] for key in full) + WINDOW_S - now_s
            for key in limits:
                self._attempts.setdefault(key, deque()).append(now_s)
            return 0.0

    def succeeded(self, address: str, name: str) -> None:
        """Take back this attempt, and forgive this user's slips from this address."""
        with self._lock:
            self._attempts.pop((address, name), None)
            for key in ((address, None), (None, name)):
                if attempts := self._attempts.get(key):
                    attempts.pop()

    def _forget_before(self, oldest_s: float) -> None:
        for key, attempts in list(self._attempts.items()):
            while attempts and attempts[0] <= oldest_s:
                attempts.popleft()
            if not attempts:
                del self._attempts[key]
