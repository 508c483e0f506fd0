"""Samples pushed as JSON or as InfluxDB line protocol. The guard has demanded a token."""

import re

import pandas as pd
from flask import Blueprint, Response, jsonify, request
from werkzeug.exceptions import BadRequest

from heatlens.dashboard.backend import backend, utc_now, writable_plant
from heatlens.ingest.push import PartialWrite, parse_json, parse_line_protocol, unpack
from heatlens.ingest.series_columns import SeriesColumns
from heatlens.plant.model import Plant
from heatlens.site.records.pushed_series import record_series, seen_series

routes = Blueprint("push", __name__)


@routes.post("/api/v1/plants/<plant_id>/samples")
def push_json(plant_id: str) -> Response:
    plant = writable_plant(plant_id)
    samples = parse_json(_body(), plant, utc_now())
    _accept(plant, samples)
    return jsonify(accepted=len(samples))


@routes.post("/write")
def push_lines_v1() -> Response:
    return _push_lines("db")


@routes.post("/api/v2/write")
def push_lines_v2() -> Response:
    return _push_lines("bucket")


@routes.post("/query")
def create_database() -> Response:
    """Telegraf creates its database before it writes. A plant is one already."""
    query = request.values.get("q", "").strip()
    if not (asked := re.fullmatch(r'CREATE DATABASE "?([^\s";]+)"?;?', query, re.IGNORECASE)):
        raise BadRequest("Heatlens answers no InfluxQL. /api/v1/openapi.json lists its routes.")
    writable_plant(asked[1])
    return jsonify(results=[{"statement_id": 0}])


def _push_lines(parameter: str) -> Response:
    # InfluxDB 1.8 takes a bucket as "database/retention-policy".
    plant_id = request.args.get(parameter, "").partition("/")[0]
    if not plant_id:
        raise BadRequest(f'"{parameter}" is missing. Set it to the id of the plant.')
    plant = writable_plant(plant_id)
    site, precision, refusal = backend().site, request.args.get("precision"), None
    columns = SeriesColumns(plant, seen_series(site, plant.id))
    try:
        samples = parse_line_protocol(_body(), plant, utc_now(), precision, columns)
    except PartialWrite as partial:
        samples, refusal = partial.samples, partial
    record_series(site, plant.id, columns.changed)
    _accept(plant, samples)
    if refusal:
        raise refusal
    return Response(status=204)


def _body() -> bytes:
    return unpack(request.get_data(), request.headers.get("Content-Encoding"))


def _accept(plant: Plant, samples: pd.DataFrame) -> None:
    if len(samples):
        backend().accept_samples(plant, samples)
