"""Each plant's row in the fleet, from the snapshots that the service keeps."""

import logging
import time
from collections import defaultdict
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from heatlens.analysis.fleet import FleetRow, fleet_row
from heatlens.dashboard.backend import backend, readable_plants
from heatlens.errors import HeatlensError
from heatlens.plant.model import Plant
from heatlens.site.records.alerts import Alert, list_alerts
from heatlens.site.records.health import source_states
from heatlens.site.records.imports import last_imported_ns
from heatlens.site.records.mutes import muted_plants
from heatlens.site.records.snapshots import Snapshot, fleet_snapshots, take_snapshot

log = logging.getLogger(__name__)

#: What one request may spend on plants that the service has not come to yet.
_SNAPSHOT_BUDGET_S = 0.2
_ABANDONED_AFTER = pd.Timedelta(minutes=15)


@dataclass(frozen=True)
class FleetEntry:
    plant: Plant
    #: As `live_figures` gives them; empty before the plant's first snapshot.
    live: dict[str, Any]
    #: As its snapshot has it; empty without data.
    month: dict[str, Any]
    alerts: list[Alert]
    failing_sources: int
    #: Its data came from files, so nobody expects it to be fresh.
    is_imported: bool = False
    muted_until: pd.Timestamp | None = None

    @property
    def is_reporting(self) -> bool:
        return self.live.get("stale") is False and not self.failing_sources

    @cached_property
    def row(self) -> FleetRow | None:
        return fleet_row(self.plant, self.month) if self.month else None

    def value(self, key: str) -> float | None:
        value: float | None = getattr(self.row, key, None)
        return value

    @cached_property
    def troubles(self) -> tuple[int, ...]:
        """Counts of what is wrong, the gravest first."""
        severities = [alert.severity for alert in self.alerts]
        return (
            severities.count("critical"),
            self.failing_sources,
            severities.count("warning"),
            bool(self.live.get("stale")) and not self.is_imported,
            bool(self.row and self.row.is_in_doubt),
            bool(self.row and self.row.falls_short),
        )

    @property
    def badness(self) -> tuple[float, ...]:
        return (*self.troubles, -(self.value("deviation") or 0))


def fleet_rows(now: pd.Timestamp) -> list[FleetEntry]:
    """The visitor's plants, the worst first."""
    site, plants = backend().site, readable_plants()
    snapshots = _snapshots(plants, now)
    alerts: dict[str, list[Alert]] = defaultdict(list)
    for alert in list_alerts(site, open_only=True):
        alerts[alert.plant_id].append(alert)
    failing = [source.plant_id for source in source_states(site) if source.state == "failing"]
    imported_ns, rows = last_imported_ns(site), []
    muted = {plant_id: mute.until for plant_id, mute in muted_plants(site, now).items()}
    for plant in plants:
        snapshot = snapshots.get(plant.id)
        live, month = (snapshot.live, snapshot.month or {}) if snapshot else ({}, {})
        last = live.get("stale") and not plant.sources and live["time"]
        is_imported = bool(last) and pd.Timestamp(last).value <= imported_ns.get(plant.id, 0)
        troubles = alerts[plant.id], failing.count(plant.id)
        rows.append(FleetEntry(plant, live, month, *troubles, is_imported, muted.get(plant.id)))
    return sorted(rows, key=lambda row: row.badness, reverse=True)


def _snapshots(plants: list[Plant], now: pd.Timestamp) -> dict[str, Snapshot]:
    site = backend().site
    snapshots = fleet_snapshots(site, now)
    deadline_s = time.monotonic() + _SNAPSHOT_BUDGET_S
    for plant in plants:
        known = snapshots.get(plant.id)
        if known is None or now - known.taken_at > _ABANDONED_AFTER:
            try:
                snapshots[plant.id] = take_snapshot(site, plant, now)
            except HeatlensError as error:  # one plant's mistake must not hide the fleet
                log.debug("No snapshot of %s: %s", plant.id, error)
            if time.monotonic() > deadline_s:
                break
    return snapshots
