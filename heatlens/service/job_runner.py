"""Running the periodic jobs, each kind on its own thread and within its share of a core."""

import threading
import time
from datetime import UTC, datetime, timedelta
from typing import Any

import pandas as pd

from heatlens.plant.model import Plant
from heatlens.service import jobs, live_watch
from heatlens.service.arrivals import Arrivals
from heatlens.service.attempts import reporting
from heatlens.service.health_board import HealthBoard
from heatlens.service.ownership import SITE_DUTIES, Ownership
from heatlens.service.precedence import Precedence
from heatlens.service.scheduler import Every
from heatlens.site.site import Site

#: Caps the pause after a plant, so that one long rebuild does not delay the next plant for long.
_LONGEST_REST_S = 60.0
#: The share of a core that a job which follows samples may spend on plants that have none.
_IDLE_SHARE = 0.003
#: With no more plants than this, visiting them all costs next to nothing.
_SMALL_FLEET = 20


class JobRunner:
    def __init__(
        self, site: Site, ownership: Ownership, board: HealthBoard, precedence: Precedence
    ) -> None:
        self._precedence = precedence
        self._site, self._ownership, self._board = site, ownership, board
        self._arrivals = Arrivals(site)
        self.live = live_watch.LiveWatch(site, ownership, board, self._arrivals, precedence)
        self._last_visit: dict[tuple[str, str], float] = {}
        self._idle_from: dict[str, float] = {}
        self._stopping = threading.Event()
        self._beginning, self._analysing = threading.Lock(), threading.Lock()
        self._visited: dict[str, set[str]] = {}
        self._rounds: dict[str, threading.Thread] = {}
        self._costs: dict[str, dict[str, float]] = {
            job.name: {"cpu_seconds": 0.0, "round_seconds": 0.0} for job in jobs.PLANT_JOBS
        } | {live_watch.NAME: self.live.cost}

    def start(self, scheduler: Any) -> None:
        watching = threading.Thread(target=self.live.run, args=(self._stopping,), daemon=True)
        self._rounds[live_watch.NAME] = watching
        watching.start()
        every_job: list[jobs.PlantJob | jobs.SiteJob] = [*jobs.PLANT_JOBS, *jobs.SITE_JOBS]
        for job in every_job:
            trigger = Every(timedelta(seconds=job.every_s))
            scheduler.add_job(self._begin, trigger, [job], next_run_time=datetime.now(UTC))

    def welcome_new_plants(self) -> None:
        """Start jobs now for plants that were just added or taken over, ahead of the schedule."""
        plant_ids = set(self._ownership.plant_ids)
        for job in jobs.PLANT_JOBS:
            if plant_ids - self._visited.get(job.name, plant_ids):
                self._begin(job)

    def stop(self) -> None:
        self._stopping.set()

    def join(self, wait_s: float) -> bool:
        """Wait up to `wait_s` for running jobs. Returns True if all have ended."""
        deadline = time.monotonic() + wait_s
        for thread in (threads := list(self._rounds.values())):
            thread.join(max(deadline - time.monotonic(), 0))
        return not any(thread.is_alive() for thread in threads)

    def costs(self) -> dict[str, dict[str, float]]:
        """For each job: its CPU time in all, and how long its last round of the plants took."""
        return {
            name: {key: round(seconds, 2) for key, seconds in cost.items()}
            for name, cost in self._costs.items()
        }

    def _begin(self, job: jobs.PlantJob | jobs.SiteJob) -> None:
        # Not on the scheduler's own threads: Python waits for those before it exits.
        work = self._plant_round if isinstance(job, jobs.PlantJob) else self._site_round
        with self._beginning:
            running = self._rounds.get(job.name)
            if not (self._stopping.is_set() or (running and running.is_alive())):
                thread = threading.Thread(target=work, args=(job,), name=job.name, daemon=True)
                thread.start()
                self._rounds[job.name] = thread

    def _plant_round(self, job: jobs.PlantJob) -> None:
        rest_s, round_began = 0.0, time.monotonic()
        self._visited[job.name] = set(self._ownership.plant_ids)
        subjects = {f"{job.name} of {plant_id}" for plant_id in self._visited[job.name]}
        # Each idle plant moves this time on. They are skipped once it is past the next round.
        idle_from = max(self._idle_from.get(job.name, 0), round_began)
        idle_s = job.every_s if job.name in self._idle_from else min(job.every_s, 60)
        visits = {i: self._last_visit.get((job.name, i), 0.0) for i in self._visited[job.name]}
        for plant_id in sorted(visits, key=lambda i: (visits[i], i)):
            is_idle = self._is_idle(job, plant_id, visits[plant_id])
            if is_idle and idle_from > round_began + idle_s:
                continue
            if not self._stopping.wait(min(rest_s, _LONGEST_REST_S)):
                self._precedence.give_way()
            if self._stopping.is_set():
                return
            began_s = time.thread_time()
            subject = f"{job.name} of {plant_id}"
            self._last_visit[job.name, plant_id] = time.monotonic()
            with self._ownership.working_on(plant_id) as is_owner, reporting(self._board, subject):
                if is_owner and (plant := self._site.plant_by_id(plant_id)):
                    self._visit(job, plant)
            used_s = time.thread_time() - began_s
            self._costs[job.name]["cpu_seconds"] += used_s
            rest_s = used_s * (1 / job.core_share - 1)
            idle_from += is_idle * used_s / _IDLE_SHARE
        self._idle_from[job.name] = idle_from
        self._costs[job.name]["round_seconds"] = time.monotonic() - round_began
        self._board.clear(f"{job.name} of ", but_not=subjects)

    def _visit(self, job: jobs.PlantJob, plant: Plant) -> None:
        if len(self._visited[job.name]) <= _SMALL_FLEET or not job.follows_samples:
            job.function(self._site, plant, pd.Timestamp.now("UTC"))
            return
        # In a large fleet these jobs never rest for long. They take turns, so that memory holds one
        # plant's rollups at a time, and they leave the pages' cache alone.
        with self._analysing:
            job.function(self._site.with_own_cache(), plant, pd.Timestamp.now("UTC"))

    def _is_idle(self, job: jobs.PlantJob, plant_id: str, last_visit: float) -> bool:
        is_small = len(self._visited[job.name]) <= _SMALL_FLEET
        if is_small or not job.follows_samples or (job.greets_all and not last_visit):
            return False
        changed_at = self._arrivals.changed_at.get(plant_id)
        # Five more rounds after the last change: a finding is raised only once it has lasted.
        return changed_at is None or changed_at < last_visit - 5 * job.every_s

    def _site_round(self, job: jobs.SiteJob) -> None:
        with self._ownership.working_on(SITE_DUTIES) as is_owner, reporting(self._board, job.name):
            if is_owner:
                job.function(self._site, pd.Timestamp.now("UTC"))
