"""What each route takes and gives."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from heatlens.analysis.live import Live
from heatlens.dashboard.api import monitoring, plants, push, reports, shapes
from heatlens.dashboard.api.history_csv import STEPS
from heatlens.dashboard.api.openapi.schemas import Json, summary_type
from heatlens.reports import MEDIA_TYPES
from heatlens.reports.archive import Issued
from heatlens.site.records.alerts import Alert
from heatlens.site.records.notes import Note

JSON = "application/json"


@dataclass(frozen=True)
class Operation:
    summary: str
    #: The type of its JSON. With no `files` either, it answers 204.
    reply: Any = None
    query: tuple[Json, ...] = ()
    #: The other media types that it can give.
    files: tuple[str, ...] = ()
    #: The media type and schema of the request's body.
    body: tuple[str, Json] | None = None
    is_public: bool = False
    #: It gives its usual reply with a 503 too.
    can_be_unavailable: bool = False


def _query(name: str, description: str, required: bool = False, **schema: Any) -> Json:
    about = {"name": name, "in": "query", "description": description, "required": required}
    return about | {"schema": {"type": "string"} | schema}


IN_PATH = {
    "plant_id": "The plant's id.",
    "when": "A month, a year or some days: 2026-11, 2026 or 2026-11-01..2026-11-15.",
}
_EDGE = "An ISO 8601 date or time, local unless it has an offset. Default: the edge of the data."
_RANGE = (_query("from", f"Included. {_EDGE}"), _query("to", f"Not included. {_EDGE}"))
_SIGNAL = _query(
    "signal",
    "The plant's signals, or column:NAME for a source's own column. Default: the main ones.",
    type="array",
    items={"type": "string"},
)
_POINTS = _query(
    "points",
    "The number of equal spans that the range is thinned to.",
    type="integer",
    minimum=1,
    maximum=plants.MOST_POINTS,
    default=plants.DEFAULT_POINTS,
)
_STEP = _query("step", "The time that a row covers.", enum=["sample", *STEPS], default="15min")
_FORMAT = _query("format", "The kind of file.", enum=list(MEDIA_TYPES), default="json")
_FLEET_FORMAT = _query("format", "The kind of file.", enum=[*MEDIA_TYPES, "csv"], default="json")
_REVISION = _query("revision", "Gives the report as it was issued.", type="integer", minimum=1)
_PRECISION = _query("precision", "The unit of the timestamps, as in InfluxDB.", default="ns")
_REPORT_FILES = tuple(MEDIA_TYPES[name].partition(";")[0] for name in MEDIA_TYPES if name != "json")
_LINES = ("text/plain", {"type": "string", "description": "InfluxDB line protocol."})
_ROWS = {
    "type": "array",
    "items": {"type": "object", "description": "A row's `time`, and its values by column."},
}

OPERATIONS: dict[Callable[..., Any], Operation] = {
    plants.fleet: Operation("The caller's plants, the worst first", list[shapes.FleetEntry]),
    plants.details: Operation("A plant, its signals and its sources", shapes.PlantDetails),
    plants.live: Operation("The figures at the latest sample", Live),
    plants.summary: Operation("Every figure of a period", summary_type(), _RANGE),
    plants.series: Operation("Signals over time", shapes.Lines, (*_RANGE, _SIGNAL, _POINTS)),
    plants.events: Operation("Events such as defrosts", list[shapes.Event], _RANGE),
    plants.alerts: Operation("Alerts, the open ones first", list[Alert]),
    plants.notes: Operation("Notes, the oldest first", list[Note], _RANGE),
    plants.download_history: Operation(
        "Cleaned values in the plant's time", query=(*_RANGE, _STEP), files=("text/csv",)
    ),
    reports.issued_reports: Operation("The reports that were issued", list[Issued]),
    reports.plant_report: Operation("A plant's report", Json, (_FORMAT, _REVISION), _REPORT_FILES),
    reports.fleet_report: Operation(
        "The report of the caller's plants", Json, (_FLEET_FORMAT,), (*_REPORT_FILES, "text/csv")
    ),
    push.push_json: Operation("Push samples as JSON", shapes.Accepted, body=(JSON, _ROWS)),
    push.push_lines_v1: Operation(
        "Push samples as to InfluxDB 1",
        query=(_query("db", IN_PATH["plant_id"], required=True), _PRECISION),
        body=_LINES,
    ),
    push.push_lines_v2: Operation(
        "Push samples as to InfluxDB 2",
        query=(_query("bucket", IN_PATH["plant_id"], required=True), _PRECISION),
        body=_LINES,
    ),
    push.create_database: Operation(
        "Confirm a plant to Telegraf's CREATE DATABASE",
        files=(JSON,),
        body=("application/x-www-form-urlencoded", {"properties": {"q": {"type": "string"}}}),
    ),
    monitoring.influxdb_health: Operation(
        "Health, as InfluxDB 2 gives it",
        Json,
        is_public=True,
        can_be_unavailable=True,
    ),
    monitoring.ping: Operation("Answer as InfluxDB does", is_public=True),
    monitoring.health: Operation(
        "The service's health", shapes.Health, is_public=True, can_be_unavailable=True
    ),
    monitoring.metrics: Operation("Metrics for Prometheus", files=("text/plain",)),
}
