"""Running the periodic jobs, each kind on its own thread and within its share of a core."""

import threading
import time
from collections.abc import Callable
from datetime import UTC, datetime
from typing import Any

import pandas as pd

from heatlens.analysis.registry import load
from heatlens.service import jobs
from heatlens.service.attempts import reporting
from heatlens.service.health_board import HealthBoard
from heatlens.service.ownership import SITE_DUTIES, Ownership
from heatlens.site import Site

#: A plant whose history is being rebuilt must not make the next one wait many times as long.
_LONGEST_REST_S = 2.0


class JobRunner:
    def __init__(self, site: Site, ownership: Ownership, board: HealthBoard) -> None:
        self._site, self._ownership, self._board = site, ownership, board
        self._stopping = threading.Event()
        self._importing = threading.Lock()
        self._rounds: dict[str, threading.Thread] = {}

    def start(self, scheduler: Any) -> None:
        for job in (*jobs.PLANT_JOBS, *jobs.SITE_JOBS):
            work = self._plant_round if isinstance(job, jobs.PlantJob) else self._site_round
            scheduler.add_job(
                self._begin,
                "interval",
                (job, work),
                seconds=job.every_s,
                next_run_time=datetime.now(UTC),
            )

    def stop(self) -> None:
        self._stopping.set()

    def join(self, wait_s: float) -> bool:
        """True if no job is running any more."""
        deadline = time.monotonic() + wait_s
        for thread in (threads := list(self._rounds.values())):
            thread.join(max(deadline - time.monotonic(), 0))
        return not any(thread.is_alive() for thread in threads)

    def _function(self, name: str) -> Callable[..., Any]:
        with self._importing:  # two threads that import one package can see it half made
            return load(name)

    def _begin(self, job: Any, work: Callable[[Any], None]) -> None:
        # Not on the scheduler's own threads: Python waits for those before it exits.
        running = self._rounds.get(job.name)
        if not (self._stopping.is_set() or (running and running.is_alive())):
            thread = threading.Thread(target=work, args=(job,), name=job.name, daemon=True)
            thread.start()
            self._rounds[job.name] = thread

    def _plant_round(self, job: jobs.PlantJob) -> None:
        subjects, rest_s = set(), 0.0
        for plant_id in self._ownership.plant_ids:
            if self._stopping.wait(min(rest_s, _LONGEST_REST_S)):
                return
            began_s = time.thread_time()
            subjects.add(subject := f"{job.name} of {plant_id}")
            with self._ownership.working_on(plant_id) as is_owner, reporting(self._board, subject):
                if is_owner and (plant := self._site.plant_by_id(plant_id)):
                    self._function(job.function)(self._site, plant, pd.Timestamp.now("UTC"))
            rest_s = (time.thread_time() - began_s) * (1 / job.core_share - 1)
        self._board.clear(f"{job.name} of ", but_not=subjects)

    def _site_round(self, job: jobs.SiteJob) -> None:
        with self._ownership.working_on(SITE_DUTIES) as is_owner, reporting(self._board, job.name):
            if is_owner:
                self._function(job.function)(self._site, pd.Timestamp.now("UTC"))
