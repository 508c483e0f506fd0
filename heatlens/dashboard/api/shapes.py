"""The replies that the API puts together itself. The others have their types where they arise."""

from typing import Any, Literal, NotRequired, TypedDict

import pandas as pd

from heatlens.site.records.health import SourceState


class About(TypedDict):
    id: str
    name: str
    kind: str
    timezone: str
    refrigerant: str | None
    simulated: bool


class LiveRatios(TypedDict):
    """The live figures without their `values`."""

    time: pd.Timestamp | None
    age_seconds: float | None
    stale: bool
    mode: str
    cop: float | None
    eer: float | None
    window_minutes: float | None
    simulated: bool


class FleetEntry(About):
    """`live` and `month` are the service's last snapshot."""

    live: LiveRatios | None
    month: dict[str, Any] | None
    open_alerts: int


class Signal(TypedDict):
    label: str
    unit: str


class PlantDetails(About):
    first_sample: pd.Timestamp | None
    last_sample: pd.Timestamp | None
    signals: dict[str, Signal]
    sources: list[SourceState]


class Line(Signal):
    """A gap adds a point whose values are null."""

    time: list[pd.Timestamp]
    mean: list[float | None]
    min: list[float | None]
    max: list[float | None]


Lines = TypedDict(
    "Lines",
    {
        "from": pd.Timestamp,
        "to": pd.Timestamp,
        "resolution": Literal["samples", "rollups"],
        "signals": dict[str, Line],
    },
)


class Event(TypedDict):
    """Its figures follow, with the unit in each key."""

    kind: str
    start: pd.Timestamp
    end: pd.Timestamp


class Accepted(TypedDict):
    """How many rows were taken."""

    accepted: int


class Health(TypedDict):
    """All but `status` is for an administrator. A viewer also gets `sources`."""

    status: Literal["ok", "degraded", "failing"]
    sources: NotRequired[list[SourceState]]
    worker: NotRequired[str]
    plants_owned: NotRequired[int]
    samples_accepted: NotRequired[int]
    spool_batches: NotRequired[int]
    spool_oldest_seconds: NotRequired[float]
    set_aside_batches: NotRequired[int]
    store_available: NotRequired[bool]
    jobs: NotRequired[dict[str, Any]]
    problems: NotRequired[list[str]]


class Failure(TypedDict):
    """`error` repeats `message`, for InfluxDB 1 clients."""

    code: str
    message: str
    error: str
