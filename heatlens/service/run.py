"""The running service: sources, spool, jobs and the web server in one process."""

import logging
import re
import socket
import threading
from collections.abc import Callable
from contextlib import ExitStack, suppress
from functools import partial
from typing import Any, Self

import pandas as pd

from heatlens.errors import HeatlensError, InputError
from heatlens.ingest.rows import to_rows
from heatlens.ingest.sources.pushed import senders_of
from heatlens.ingest.spool import SpoolError
from heatlens.memory import MemoryWatch, exempt_from_collection
from heatlens.plant.model import Plant
from heatlens.service.attempts import reporting
from heatlens.service.column_limit import refusal as column_refusal
from heatlens.service.fleet import Fleet
from heatlens.service.health_board import HealthBoard
from heatlens.service.intake import Intake
from heatlens.service.job_runner import JobRunner
from heatlens.service.ownership import Ownership
from heatlens.service.precedence import Precedence
from heatlens.service.process import prepare_process, stop_signals
from heatlens.service.scheduler import new_scheduler, recover_from_clock_step
from heatlens.service.settings import service_settings
from heatlens.service.spools import adopt_spools, own_spool
from heatlens.service.validation import check_edited
from heatlens.site.site import Site

log = logging.getLogger("heatlens")

#: A push is answered once it is in the spool, but first waits this long for the store, so that
#: the sender's next request finds it. Among many readers it hardly waits.
_READ_YOUR_WRITES_S, _WHEN_CROWDED_S = 1.0, 0.02
_STOP_SOURCES_S, _STOP_DRAIN_S, _STOP_JOBS_S = 3.0, 15.0, 3.0


class Service:
    """The service without its web server: intake, collectors and jobs. Use it in a `with`."""

    def __init__(self, site: Site, name: str = "main", owns_plants: bool = True) -> None:
        if not re.fullmatch(r"[A-Za-z0-9][\w-]{0,63}", name, re.ASCII):
            raise InputError(f'"{name}" cannot name a worker. Use letters, digits, "-" and "_".')
        self.site, self.name, self._owns_plants = site, name, owns_plants
        self._lease_s = service_settings(site).lease.total_seconds()
        self._board, self.precedence = HealthBoard(site), Precedence()
        site.plant_files.check_with(partial(check_edited, site))
        self._stopping = threading.Event()
        self._ownership: Ownership | None = None
        self._jobs: JobRunner | None = None

    def __enter__(self) -> Self:
        with ExitStack() as started:
            spool = started.enter_context(own_spool(self.site, self.name))
            self._intake = Intake(self.site, spool, self._board, self.precedence)
            self._intake.start()
            started.callback(self._stop_intake)
            if self._owns_plants:
                self._start_work(started)
            self._repeat(started, 1.0, "source states", self._publish)
            self._repeat(started, 1.0, "memory", MemoryWatch().look)
            adopt = partial(adopt_spools, self.site, self._intake)
            self._repeat(started, self._lease_s / 2, "other workers' spools", adopt)
            self._started = started.pop_all()
        return self

    def __exit__(self, *error: object) -> None:
        self._started.close()
        self._board.is_closed = True

    def accept_samples(self, plant: Plant, samples: pd.DataFrame) -> None:
        """Take pushed samples. Returns once they are on disk, or raises `SpoolError`.

        Columns past the plant's limit raise `InputError`, after the others have been taken.
        """
        if refused := self._intake.column_limit.refused(plant.id, samples.columns):
            samples = samples.drop(columns=refused).dropna(how="all")
        if rows := to_rows(samples):
            batch_id = self._intake.accept(plant.id, rows)
            for name in senders_of(plant, samples.columns):
                self._board.sampled(plant.id, name, rows[-1].time_ns)
            wait_s = _WHEN_CROWDED_S if self.precedence.is_crowded else _READ_YOUR_WRITES_S
            self._intake.wait_until_stored(batch_id, wait_s)
        if refused:
            raise InputError(f"partial write: {column_refusal(plant.id, refused)}")

    def status(self) -> dict[str, Any]:
        spool, problems = self._intake.spool, self._board.problems()
        try:
            (batches, oldest_s), refusal = spool.backlog(), spool.problem
        except SpoolError as error:
            batches, oldest_s, refusal = 0, 0.0, str(error)
        if set_aside := len(self._intake.set_aside.rejected()):
            problems.append(
                f"The store has rejected {set_aside} batches. They are in "
                f"{self._intake.set_aside.folder} with the reasons: import or delete them."
            )
        is_degraded = problems or self._board.has_failing_source
        return {
            "status": "failing" if refusal else "degraded" if is_degraded else "ok",
            "worker": self.name,
            "plants_owned": len(self._ownership.plant_ids) if self._ownership else 0,
            "samples_accepted": self._intake.rows_accepted,
            "spool_batches": batches,
            "spool_oldest_seconds": oldest_s,
            "set_aside_batches": set_aside,
            "store_available": self._intake.store_available,
            "jobs": self._jobs.costs() if self._jobs else {},
            "problems": list(dict.fromkeys(filter(None, [refusal, *problems]))),
        }

    def _start_work(self, started: ExitStack) -> None:
        # With the host's name in it, a copy of the folder on another machine is another worker.
        worker_id = f"{self.name}@{socket.gethostname()}/{self._intake.spool.identity()}"
        ownership = self._ownership = Ownership(self.site, worker_id, self._lease_s)
        scheduler = new_scheduler()
        fleet = Fleet(self.site, self._intake, self._board, scheduler)
        jobs = self._jobs = JobRunner(self.site, ownership, self._board, self.precedence)
        self._intake.on_stored = jobs.live.stored

        def follow() -> None:
            fleet.read_plant_files()
            with reporting(self._board, "leases"):
                ownership.rebalance(fleet.plants, fleet.is_collecting)
            fleet.collect_from(ownership.plant_ids)
            jobs.welcome_new_plants()
            recover_from_clock_step(scheduler)

        def stop() -> None:
            jobs.stop()
            fleet.stop(_STOP_SOURCES_S)
            scheduler.shutdown()
            # A job that is still running keeps the leases until they run out.
            if jobs.join(_STOP_JOBS_S):
                with suppress(HeatlensError):
                    ownership.leave()

        scheduler.start()
        started.callback(stop)
        follow()
        jobs.start(scheduler)
        self._repeat(started, min(2.0, self._lease_s / 6), "plant files", follow)

    def _repeat(
        self, started: ExitStack, every_s: float, subject: str, work: Callable[[], None]
    ) -> None:
        """Run `work` every `every_s` on its own thread, whatever the system clock does."""

        def run() -> None:
            while not self._stopping.wait(every_s):
                with reporting(self._board, subject):
                    work()

        thread = threading.Thread(target=run, name=subject, daemon=True)
        thread.start()
        started.callback(thread.join, _STOP_SOURCES_S)
        started.callback(self._stopping.set)

    def _publish(self) -> None:
        self._intake.spool.retry()
        self._board.report("spool", self._intake.spool.problem or None)
        self._board.flush()

    def _stop_intake(self) -> None:
        self._intake.stop(_STOP_DRAIN_S)
        with suppress(HeatlensError):
            self._board.flush()
        with suppress(SpoolError):
            if batches := self._intake.spool.backlog()[0]:
                log.warning("%d batches stay in the spool until the next start.", batches)


def serve(
    site: Site,
    host: str,
    port: int,
    on_ready: Callable[[str], None] | None = None,
    worker: str | None = None,
    dashboard_only: bool = False,
) -> None:
    """Run until SIGTERM or SIGINT, then drain. `on_ready` is given the dashboard's URL."""
    from heatlens.dashboard.server import check_address, start_server

    check_address(site, host)
    prepare_process()
    name = worker or ("dashboard" if dashboard_only else "main")
    service = Service(site, name, not dashboard_only)
    with stop_signals() as stop, service, service.precedence.for_pages():
        server = start_server(site, host, port, service.accept_samples, service.status)
        try:
            exempt_from_collection()
            if on_ready:
                on_ready(server.url)
            while not stop.wait(1.0):  # Windows delivers a signal only between two waits
                pass
            log.info("Stopping.")
        finally:
            server.stop()
