"""Share the plants equally among the running workers, by leases."""

import math
import threading
from collections import Counter
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager

from heatlens.site.records.workers import Leases, census
from heatlens.site.site import Site

#: The lease for running the site-wide jobs. No plant can have this id.
SITE_DUTIES = "(site)"


class Ownership:
    def __init__(self, site: Site, worker_id: str, lease_s: float) -> None:
        self._site, self._leases = site, Leases(site, worker_id, lease_s)
        self._lock = threading.Lock()
        self._jobs_running: Counter[str] = Counter()
        self._leaving: set[str] = set()

    @property
    def plant_ids(self) -> list[str]:
        """The plants to collect from. While the state database is down, the last ones known."""
        return sorted(self._leases.held - self._leaving - {SITE_DUTIES})

    @contextmanager
    def working_on(self, plant_id: str) -> Iterator[bool]:
        """Yield whether this worker owns the plant, and delay any handover until the block ends."""
        with self._lock:
            self._jobs_running[plant_id] += 1
            is_owner = self._leases.owns(plant_id) and plant_id not in self._leaving
        try:
            yield is_owner
        finally:
            with self._lock:
                self._jobs_running[plant_id] -= 1

    def rebalance(self, known: Collection[str], is_collecting: Callable[[str], bool]) -> None:
        """Renew the leases. Claim free plants up to an equal share, and shed any beyond it."""
        workers, owners = census(self._site)
        me = self._leases.worker_id
        share = math.ceil(len(known) / len({*workers, me}))
        mine = {plant_id for plant_id, owner in owners.items() if owner == me} - {SITE_DUTIES}
        staying = sorted(mine.intersection(known))[:share]
        with self._lock:
            # Release a plant in two steps: first stop its sources and jobs, then give up its lease.
            quiet = [
                plant_id
                for plant_id in self._leaving.difference(staying)
                if not (self._jobs_running[plant_id] or is_collecting(plant_id))
            ]
            self._leaving = mine.difference(staying)
        free = sorted(set(known) - owners.keys())[: share - len(staying)]
        duties = [] if SITE_DUTIES in owners else [SITE_DUTIES]
        self._leases.renew(claim=free + duties, release=quiet)

    def leave(self) -> None:
        self._leases.leave()
