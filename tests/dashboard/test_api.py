import csv
import gzip
import io

import pytest
from influxdb_client import InfluxDBClient, Point
from influxdb_client.client.write_api import SYNCHRONOUS
from prometheus_client.parser import text_string_to_metric_families

from heatlens.dashboard.app import create_app
from heatlens.dashboard.server import start_server
from heatlens.ingest.push import MAX_BODY_BYTES
from heatlens.reports.schedule import issue_due_reports
from heatlens.site.records.snapshots import take_snapshot
from heatlens.store.errors import StoreUnavailable
from tests.support.pages import Visitor, dashboard
from tests.support.sites import at, cells
from tests.support.two_plants import tokens_of, two_plant_site

MINE, THEIRS = "/api/v1/plants/mine", "/api/v1/plants/theirs"


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    with two_plant_site(tmp_path_factory.mktemp("site")) as site:
        yield site


@pytest.fixture(scope="module")
def token(site):
    return tokens_of(site)["admin"]


@pytest.fixture(scope="module")
def admin(site, token):
    return Visitor(dashboard(site), token)


def test_the_summary_takes_local_times(admin):
    whole = admin.get(f"{MINE}/summary").json
    assert [whole[key] for key in ("heat_kwh", "electricity_kwh", "cop")] == [24, 8, 3]
    # The samples start at 13:00 in Zagreb.
    part = admin.get(f"{MINE}/summary?from=2026-01-31&to=2026-01-31T14:10").json
    assert part["heat_kwh"] == pytest.approx(7) and part["to"] == "2026-01-31T14:10:00+01:00"
    assert admin.get(f"{MINE}/summary?from=2020-01-01&to=2020-02-01").json["cop"] is None


def test_plants_live_values_series_notes_and_alerts(admin):
    assert admin.get(MINE).json["signals"]["heat_kw"] == {"label": "Heat", "unit": "kW"}
    live = admin.get(f"{MINE}/live").json
    assert (live["cop"], live["stale"], live["values"]["electricity_kw"]) == (3, True, 2)
    line = admin.get(f"{MINE}/series?signal=heat_kw&points=10").json["signals"]["heat_kw"]
    assert line["mean"] == pytest.approx([6] * 10) and line["time"][0].endswith("+00:00")
    assert [note["text"] for note in admin.get(f"{MINE}/notes").json] == ["Note of My house"]
    assert [one["message"] for one in admin.get(f"{MINE}/alerts").json] == ["Alert of My house"]


@pytest.mark.parametrize(("step", "rows"), [("sample", 60), ("15min", 4), ("day", 1)])
def test_history_as_csv(admin, step, rows):
    reply = admin.get(f"{MINE}/history.csv?step={step}&from=2026-01-31T13:00&to=2026-01-31T14:00")
    table = list(csv.DictReader(io.StringIO(reply.data.decode("utf-8-sig"))))
    assert len(table) == rows and table[0]["time"].endswith("+01:00")
    assert {row["outdoor_temperature [°C]"] for row in table} == {"4"}
    if step != "sample":
        assert sum(float(row["heat [kWh]"]) for row in table) == pytest.approx(6)


@pytest.mark.parametrize(
    ("query", "status", "advice"),
    [
        ("/summary?from=soon", 400, "soon"),
        ("/summary?from=2026-02-01&to=2026-01-01", 400, "must come before"),
        ("/summary?from=0001-01-01", 400, "0001"),
        ("/series?signal=heat_kv", 400, "heat_kw"),
        ("/series?points=0", 400, "whole number"),
        ("/history.csv?step=week", 400, "15min"),
        ("/reports/2026-13", 400, "2026-13"),
        ("/reports/2026-01?format=doc", 400, "pdf"),
        ("/reports/2026-01?revision=9", 404, "revision"),
        ("/samples", 405, "POST"),
        ("/nothing", 404, "no such route"),
    ],
)
def test_a_mistake_gets_its_remedy(admin, query, status, advice):
    reply = admin.get(MINE + query)
    assert reply.status_code == status and advice in reply.json["message"]


def test_a_failed_download_is_explained_in_a_page(admin):
    reply = admin.get(f"{MINE}/reports/<b>", headers={"Accept": "text/html,application/xhtml+xml"})
    assert reply.mimetype == "text/html" and "&lt;b&gt;" in reply.text


def test_a_report_on_demand_and_as_issued(site, admin):
    assert admin.get(f"{MINE}/reports/2026-01").json["heat_kwh"] == 24
    page = admin.get(f"{MINE}/reports/2026-01?format=html")
    assert "My house" in page.text and "sandbox" in page.headers["Content-Security-Policy"]
    issue_due_reports(site, site.plant("mine"), at(20 * 24 * 60))
    assert [(r["period"], r["revision"]) for r in admin.get(f"{MINE}/reports").json] == [
        ("2026-01", 1)
    ]
    assert admin.get(f"{MINE}/reports/2026-01?revision=1&format=pdf").data.startswith(b"%PDF")


def test_a_push_is_in_the_next_summary(admin):
    rows = [{"time": at(minute).isoformat(), "heat": 7, "power": 2000} for minute in (245, 255)]
    assert admin.get(f"{THEIRS}/summary").json["heat_kwh"] == 28
    assert admin.post(f"{THEIRS}/samples", json=rows).json == {"accepted": 2}
    assert admin.get(f"{THEIRS}/summary").json["heat_kwh"] == 28 + 7 / 4


def test_a_bad_push_is_refused_for_good_and_an_outage_for_now(site, token, admin):
    path = f"{THEIRS}/samples"
    assert admin.post(path, data="[{").status_code == 400
    assert admin.post(path, json=[{"time": "2190-01-01", "heat": 1}]).status_code == 400
    large = b" " * (MAX_BODY_BYTES + 1)
    assert admin.post(path, data=large).status_code == 413
    packed = {"data": gzip.compress(large, 1), "headers": {"Content-Encoding": "gzip"}}
    assert admin.post(path, **packed).status_code == 413

    def refuse(*_):
        raise StoreUnavailable("The disk is full.")

    ailing = Visitor(create_app(site, "127.0.0.1", refuse, lambda: {"status": "failing"}), token)
    reply = ailing.post(path, json=[{"time": "2026-01-01", "heat": 1}])
    assert reply.status_code == 503 and reply.headers["Retry-After"]
    assert ailing.get("/healthz").status_code == 503


def test_influxdb_client_writes_to_the_real_server(site, token):
    received = []
    server = start_server(site, "127.0.0.1", 0, lambda plant, rows: received.append((plant, rows)))
    try:
        with InfluxDBClient(server.url, token, org="any", enable_gzip=True) as client:
            point = Point("meter").field("heat", 5.5).time(at(0).value)
            assert client.ping()
            client.write_api(SYNCHRONOUS).write("theirs", record=point)
    finally:
        server.stop()
    ((plant, samples),) = received
    assert (plant.id, cells(samples)) == ("theirs", {at(0): {"heat": 5.5}})


def test_metrics_parse_and_give_no_cop_for_old_data(site, admin):
    for plant in site.plants().values():
        assert take_snapshot(site, plant, at(241)).live["cop"]
    families = {
        f.name: f.samples for f in text_string_to_metric_families(admin.get("/metrics").text)
    }
    assert {sample.labels["plant"]: sample.value for sample in families["heatlens_source_up"]} == {
        "mine": 0,
        "theirs": 0,
    }
    assert len(families["heatlens_plant_data_age_seconds"]) == 2
    assert families["heatlens_plant_cop"] == []
