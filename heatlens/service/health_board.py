"""Track the state of this process's sources, and the problems of the service itself."""

import logging
import threading
import time
from typing import Any

from heatlens.site.records.health import record_states
from heatlens.site.site import Site

log = logging.getLogger("heatlens")


class HealthBoard:
    """Gathers changes in memory, so that no source waits for the state database."""

    def __init__(self, site: Site) -> None:
        self._site = site
        self._lock = threading.Lock()
        self._changes: dict[tuple[str, str], dict[str, Any]] = {}
        self._failing: dict[tuple[str, str], str] = {}
        self._newest_s: dict[tuple[str, str], float] = {}
        self._problems: dict[str, str] = {}
        #: Set at shutdown, so that the errors of jobs that outlive the site are not logged.
        self.is_closed = False

    def started(self, plant_id: str, name: str, silent_after_s: float) -> None:
        self.forget(plant_id, name)
        columns = {"started_s": time.time(), "silent_after_s": silent_after_s, "is_failing": False}
        self._change(plant_id, name, columns)

    def sampled(self, plant_id: str, name: str, time_ns: int) -> None:
        if time_ns / 1e9 > self._newest_s.get((plant_id, name), 0):
            self._newest_s[plant_id, name] = time_ns / 1e9
            self._change(plant_id, name, {"last_sample_s": time_ns / 1e9})

    def failed(self, plant_id: str, name: str, problem: str) -> None:
        if (plant_id, name) not in self._failing:
            log.warning("%s, source %s: %s", plant_id, name, problem)
        self._failing[plant_id, name] = problem
        columns = {"is_failing": True, "last_error": problem, "error_s": time.time()}
        self._change(plant_id, name, columns)

    def recovered(self, plant_id: str, name: str) -> None:
        if self._failing.pop((plant_id, name), None) is not None:
            log.info("%s, source %s: works again.", plant_id, name)
            self._change(plant_id, name, {"is_failing": False})

    def forget(self, plant_id: str, name: str) -> None:
        self._failing.pop((plant_id, name), None)

    @property
    def has_failing_source(self) -> bool:
        return bool(self._failing)

    def report(self, subject: str, problem: str | None, cause: Exception | None = None) -> None:
        """Set a service problem, or clear it with None. It is logged only when it first appears."""
        if problem is None:
            self._problems.pop(subject, None)
            return
        if subject not in self._problems and not self.is_closed:
            log.error("%s", problem, exc_info=cause)
        self._problems[subject] = problem

    def clear(self, prefix: str, but_not: set[str]) -> None:
        for subject in list(self._problems):
            if subject.startswith(prefix) and subject not in but_not:
                self._problems.pop(subject, None)

    def problems(self) -> list[str]:
        return list(dict.fromkeys(list(self._problems.values())))

    def flush(self) -> None:
        with self._lock:
            changes, self._changes = self._changes, {}
        try:
            if changes:
                record_states(self._site, list(changes.values()))
        except Exception:
            with self._lock:
                for key, older in changes.items():
                    self._changes[key] = older | self._changes.get(key, {})
            raise

    def _change(self, plant_id: str, name: str, columns: dict[str, Any]) -> None:
        with self._lock:
            change = self._changes.setdefault(
                (plant_id, name), {"plant_id": plant_id, "name": name}
            )
            change.update(columns)
