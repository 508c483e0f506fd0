"""The JSON API for reading. docs/api.md describes each route."""

from typing import Any

import pandas as pd
from flask import Blueprint, Response, current_app, request
from werkzeug.exceptions import BadRequest, MethodNotAllowed, NotFound

from heatlens.analysis.live import live_figures
from heatlens.analysis.pipeline import data_range
from heatlens.dashboard.api.history_csv import history_csv
from heatlens.dashboard.api.replies import file_reply, json_reply
from heatlens.dashboard.backend import backend, readable_plant, utc_now
from heatlens.dashboard.data.fleet import fleet_rows
from heatlens.dashboard.data.periods import PlantRange
from heatlens.dashboard.data.ranges import DAY, TimeRange, bounded_range
from heatlens.dashboard.data.series import read_history
from heatlens.dashboard.data.signals import checked_signals, describe_signal, plant_signals
from heatlens.plant.model import Plant
from heatlens.plant.times import parse_range
from heatlens.site.records.alerts import list_alerts
from heatlens.site.records.health import source_states
from heatlens.site.records.notes import list_notes

routes = Blueprint("plants", __name__, url_prefix="/api/v1/plants")
other_routes = Blueprint("other", __name__)

DEFAULT_POINTS, MOST_POINTS = 1000, 20_000


@routes.get("")
def fleet() -> Response:
    return json_reply(
        [
            _about(row.plant)
            | {
                "live": {key: value for key, value in row.live.items() if key != "values"} or None,
                "month": row.month or None,
                "open_alerts": len(row.alerts),
            }
            for row in fleet_rows(utc_now())
        ]
    )


@routes.get("/<plant_id>")
def details(plant_id: str) -> Response:
    plant = readable_plant(plant_id)
    first, last = backend().site.span(plant) or (None, None)
    more = {
        "first_sample": first,
        "last_sample": last,
        "signals": {name: _label_and_unit(name) for name in plant_signals(plant)},
        "sources": source_states(backend().site, plant.id),
    }
    return json_reply(_about(plant) | more)


@routes.get("/<plant_id>/live")
def live(plant_id: str) -> Response:
    plant = readable_plant(plant_id)
    return json_reply(live_figures(plant, backend().site.source(plant), utc_now()))


@routes.get("/<plant_id>/summary")
def summary(plant_id: str) -> Response:
    plant = readable_plant(plant_id)
    return json_reply(PlantRange(plant, _asked_range(plant)).summary)


@routes.get("/<plant_id>/series")
def series(plant_id: str) -> Response:
    plant = readable_plant(plant_id)
    names = [name for value in request.args.getlist("signal") for name in _split(value)]
    signals = checked_signals(plant, names)
    points = whole_number("points", MOST_POINTS) or DEFAULT_POINTS
    period = PlantRange(plant, _asked_range(plant)).period
    history = read_history(period, backend().site.source(plant), signals, points)
    found = {
        name: _label_and_unit(name)
        | {
            "time": list(pd.to_datetime(line.stamps_ns, utc=True).round("ms")),
            "mean": line.mean.tolist(),
            "min": line.lowest.tolist(),
            "max": line.highest.tolist(),
        }
        for name, line in history.series.items()
    }
    edges = {"from": period.start, "to": period.end}
    return json_reply({**edges, "resolution": history.resolution, "signals": found})


@routes.get("/<plant_id>/events")
def events(plant_id: str) -> Response:
    plant = readable_plant(plant_id)
    asked = _asked_range(plant)
    found = backend().site.period(plant, asked.start, asked.end, columns=[]).events
    return json_reply([{"kind": e.kind, "start": e.start, "end": e.end, **e.values} for e in found])


@routes.get("/<plant_id>/alerts")
def alerts(plant_id: str) -> Response:
    return json_reply(list_alerts(backend().site, readable_plant(plant_id).id))


@routes.get("/<plant_id>/notes")
def notes(plant_id: str) -> Response:
    plant = readable_plant(plant_id)
    ever = (pd.Timestamp("1971-01-01", tz="UTC"), pd.Timestamp("2199-01-01", tz="UTC"))
    asked = bounded_range(*_asked_edges(plant), ever)
    return json_reply(list_notes(backend().site, plant.id, asked.start, asked.end))


@routes.get("/<plant_id>/history.csv")
def download_history(plant_id: str) -> Response:
    plant, step = readable_plant(plant_id), request.args.get("step", "15min")
    asked = _asked_range(plant)
    content = history_csv(backend().site, plant, asked, step)
    name = f"{plant.id}-{asked.start.tz_convert(plant.timezone):%Y-%m-%d}-{step}.csv"
    return file_reply(content, "text/csv; charset=utf-8", name)


@other_routes.get("/api/v1/openapi.json")
def description() -> Response:
    from heatlens.dashboard.api.openapi.document import describe

    return json_reply(describe(current_app))


@other_routes.route("/write")
@other_routes.route("/query")
@other_routes.route("/api/<path:_rest>", methods=["GET", "POST"])
def unknown(_rest: str = "") -> Response:
    """Without this, the pages would answer for any address."""
    if request.method == "GET" and request.path.endswith(("/write", "/samples")):
        raise MethodNotAllowed(["POST"], "Samples are pushed here with POST.")
    raise NotFound("There is no such route. /api/v1/openapi.json lists them.")


def whole_number(parameter: str, highest: int) -> int | None:
    text = request.args.get(parameter)
    if text and not (text.isdecimal() and len(text) < 10 and 1 <= int(text) <= highest):
        raise BadRequest(f'"{parameter}" should be a whole number from 1 to {highest}.')
    return int(text) if text else None


def _split(value: str) -> list[str]:
    """A column's own name may hold commas."""
    return [value] if ":" in value else value.split(",")


def _about(plant: Plant) -> dict[str, Any]:
    keys = ("kind", "timezone", "refrigerant", "simulated")
    return {"id": plant.id, "name": plant.title, **{key: getattr(plant, key) for key in keys}}


def _label_and_unit(signal: str) -> dict[str, Any]:
    return dict(zip(("label", "unit"), describe_signal(signal), strict=True))


def _asked_edges(plant: Plant) -> tuple[pd.Timestamp | None, pd.Timestamp | None]:
    return parse_range(request.args.get("from"), request.args.get("to"), plant.timezone)


def _asked_range(plant: Plant) -> TimeRange:
    """An edge that is not given is that of the data, as in `heatlens analyse`."""
    site, now = backend().site, utc_now().floor("1s")
    whole = data_range(plant, site.source(plant)) or (now - DAY, now)
    # Rollups reach further back than the samples, where those have expired.
    first = (site.span(plant) or whole)[0]
    return bounded_range(*_asked_edges(plant), (min(first, whole[0]), whole[1]))
