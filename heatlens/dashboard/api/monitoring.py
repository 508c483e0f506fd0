"""Health and Prometheus metrics. Each visitor is told of their own plants alone."""

from collections.abc import Iterator
from contextlib import suppress
from typing import Any

from flask import Blueprint, Response, request
from prometheus_client import CollectorRegistry, generate_latest
from prometheus_client.core import CounterMetricFamily, GaugeMetricFamily, Metric
from prometheus_client.exposition import CONTENT_TYPE_PLAIN_0_0_4
from prometheus_client.registry import Collector

from heatlens.dashboard.access.guard import NOBODY
from heatlens.dashboard.api.replies import json_reply
from heatlens.dashboard.backend import backend, utc_now, visitor
from heatlens.site.records.health import SourceState, source_states
from heatlens.site.records.snapshots import fleet_snapshots
from heatlens.store.errors import StoreUnavailable

routes = Blueprint("monitoring", __name__)

_SERVICE_GAUGES = {
    "plants_owned": "Plants that this process collects and analyses.",
    "spool_batches": "Batches on disk that wait for the store.",
    "spool_oldest_seconds": "Age of the oldest waiting batch.",
    "set_aside_batches": "Batches that the store refused for good.",
    "store_available": "1 if the store takes writes.",
}


@routes.get("/ping")
def ping() -> Response:
    """InfluxDB's clients ask this before they write. Tasmota needs the verbose answer's 200."""
    if request.args.get("verbose", "false") not in ("", "0", "false"):
        return json_reply({"version": "heatlens"})
    return Response(status=204)


@routes.get("/health")
def influxdb_health() -> Response:
    """Clients of InfluxDB 2 ask this before they write."""
    is_failing = _service_status()["status"] == "failing"
    answer = {"name": "heatlens", "status": "fail" if is_failing else "pass"}
    return json_reply(answer, 503 if is_failing else 200)


@routes.get("/healthz")
def health() -> Response:
    service = _service_status()
    answer = dict(service) if visitor().is_admin else {"status": service["status"]}
    if visitor() is not NOBODY:
        with suppress(StoreUnavailable):
            answer["sources"] = _readable_sources()
    return json_reply(answer, 503 if service["status"] == "failing" else 200)


@routes.get("/metrics")
def metrics() -> Response:
    registry = CollectorRegistry()
    registry.register(_SiteCollector())
    return Response(generate_latest(registry), content_type=CONTENT_TYPE_PLAIN_0_0_4)


def _service_status() -> dict[str, Any]:
    status = backend().service_status
    return status() if status else {"status": "ok"}


def _readable_sources() -> list[SourceState]:
    return [state for state in source_states(backend().site) if visitor().may_read(state.plant_id)]


class _SiteCollector(Collector):
    def collect(self) -> Iterator[Metric]:
        service = _service_status()
        status = GaugeMetricFamily("heatlens_status", "1 for that of /healthz.", labels=["status"])
        for name in ("ok", "degraded", "failing"):
            status.add_metric([name], float(service["status"] == name))
        yield status
        for of_plants in (_source_metrics, _plant_metrics) if visitor() is not NOBODY else ():
            with suppress(StoreUnavailable):  # as on a full disk, when the rest matters most
                yield from of_plants()
        if visitor().is_admin:
            yield from _service_metrics(service)


def _source_metrics() -> Iterator[Metric]:
    labels = ["plant", "source", "type"]
    up = GaugeMetricFamily("heatlens_source_up", "1 if the source delivers.", labels=labels)
    info = GaugeMetricFamily(
        "heatlens_source_info",
        "The source's state and last error.",
        labels=[*labels, "state", "last_error"],
    )
    sampled = GaugeMetricFamily(
        "heatlens_source_last_sample_timestamp_seconds", "Its last sample.", labels=labels
    )
    for source in _readable_sources():
        names = [source.plant_id, source.name, source.type]
        up.add_metric(names, float(source.state == "ok"))
        info.add_metric([*names, source.state, source.last_error], 1)
        if source.last_sample is not None:
            sampled.add_metric(names, source.last_sample.timestamp())
    yield from (up, info, sampled)


def _plant_metrics() -> Iterator[Metric]:
    families = {
        "age_seconds": GaugeMetricFamily(
            "heatlens_plant_data_age_seconds", "Time since the last sample.", labels=["plant"]
        ),
        "cop": GaugeMetricFamily("heatlens_plant_cop", "The live COP.", labels=["plant"]),
        "eer": GaugeMetricFamily("heatlens_plant_eer", "The live EER.", labels=["plant"]),
    }
    for plant_id, snapshot in fleet_snapshots(backend().site, utc_now()).items():
        for key, family in families.items():
            current = key == "age_seconds" or not snapshot.live["stale"]
            if visitor().may_read(plant_id) and current and snapshot.live[key] is not None:
                family.add_metric([plant_id], snapshot.live[key])
    yield from families.values()


def _service_metrics(service: dict[str, Any]) -> Iterator[Metric]:
    for key, meaning in _SERVICE_GAUGES.items():
        if key in service:
            yield GaugeMetricFamily(f"heatlens_{key}", meaning, float(service[key]))
    if "samples_accepted" in service:
        meaning = "Rows accepted since this process started."
        yield CounterMetricFamily("heatlens_samples_accepted", meaning, service["samples_accepted"])
    broken = len(backend().site.broken_plants())
    yield GaugeMetricFamily("heatlens_broken_plant_files", "Plant files with an error.", broken)
