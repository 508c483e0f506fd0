"""What a request works with, and the only way from a plant's id to the plant."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any, cast

import pandas as pd
from flask import current_app, g
from werkzeug.exceptions import Forbidden, NotFound

from heatlens.dashboard.data.cache import Cache, LargeCache
from heatlens.dashboard.settings import ServerSettings
from heatlens.plant.model import Plant
from heatlens.site.records.accounts import Account, Accounts
from heatlens.site.site import Site
from heatlens.text import msg

AcceptSamples = Callable[[Plant, pd.DataFrame], None]
ServiceStatus = Callable[[], dict[str, Any]]


@dataclass(frozen=True)
class Backend:
    site: Site
    accounts: Accounts
    settings: ServerSettings
    #: The address that the server listens on.
    host: str
    accept_samples: AcceptSamples
    service_status: ServiceStatus | None
    periods: Cache = field(default_factory=lambda: Cache(6))
    #: A year of rollups takes 80 MB for a plant with 20 channels.
    long_periods: Cache = field(
        default_factory=lambda: LargeCache(6, 32 * 2**20, lambda period: 8 * period.rollups.size)
    )
    results: Cache = field(default_factory=lambda: Cache(128))
    #: Rows of the fleet's comparison, which are small and many.
    compared: Cache = field(default_factory=lambda: Cache(8192))


def backend() -> Backend:
    return cast(Backend, current_app.extensions["heatlens"])


def visitor() -> Account:
    """Who sent this request. The guard has set it before any route runs."""
    return cast(Account, g.visitor)


def utc_now() -> pd.Timestamp:
    return pd.Timestamp.now(tz="UTC").as_unit("ns")


def readable_plants() -> list[Plant]:
    return [plant for plant in backend().site.plants().values() if visitor().may_read(plant.id)]


def readable_plant(plant_id: str) -> Plant:
    return _plant(plant_id, visitor().may_read(plant_id))


def writable_plant(plant_id: str) -> Plant:
    return _plant(plant_id, visitor().may_write(plant_id))


def require_admin() -> None:
    if not visitor().is_admin:
        raise Forbidden(msg("Only an administrator may do this."))


def _plant(plant_id: str, allowed: bool) -> Plant:
    # By id alone, never by path. Another's plant and no plant get the same answer.
    plant = backend().site.plant_by_id(plant_id) if allowed else None
    if plant is None:
        raise NotFound(msg("There is no such plant, or it is not yours. Check its id."))
    return plant
