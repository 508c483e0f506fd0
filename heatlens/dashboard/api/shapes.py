"""The replies that the API puts together itself. The others have their types where they arise."""

from typing import Any, Literal, TypedDict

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
    """A viewer also gets `sources`, and an administrator the spool's state and `problems`."""

    status: Literal["ok", "degraded", "failing"]


class Failure(TypedDict):
    """`error` repeats `message`, for InfluxDB 1 clients."""

    code: str
    message: str
    error: str
