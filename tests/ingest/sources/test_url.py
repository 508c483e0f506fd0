import json
import threading
import time
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qsl, urlsplit

import pandas as pd
import pytest

from heatlens.ingest.sources.base import SourceError
from heatlens.store.errors import StoreUnavailable
from tests.support.live import Recorder, read_once, source_of

HOUR_S = int(time.time()) // 3600 * 3600


@pytest.fixture
def api():
    """Set `api.reply` to a function from the query to a status and a body."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            query = dict(parse_qsl(urlsplit(self.path).query))
            server.asked.append(query | {"header": self.headers["X-Key"]})
            status, body = server.reply(query)
            self.send_response(status)
            self.send_header("Location", "http://127.0.0.1:1/elsewhere")
            self.end_headers()
            self.wfile.write(body if isinstance(body, bytes) else json.dumps(body).encode())

        def log_message(self, *_):
            pass

    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        server.asked, server.url = [], f"http://127.0.0.1:{server.server_address[1]}/"
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield server
        server.shutdown()


def url_source(url, columns, more="", **options):
    return source_of(f'type = "url"\nurl = "{url}"\n{more}', columns, **options)


def test_a_devices_present_values_with_a_key_from_the_environment(api, monkeypatch):
    monkeypatch.setenv("KEY", "a&b")
    api.reply = lambda query: (200, {"emeters": [{"power": len(api.asked)}]})
    columns, more = 'power = "emeters[0].power"\ntypo = "pwer"', 'headers = { X-Key = "${KEY}" }'
    source, outlet = url_source(api.url + "?key=${KEY}", columns, more), Recorder()
    source.collect(outlet)
    source.collect(outlet)
    assert outlet.column("power") == [1, 2] and "nothing for typo" in outlet.warnings[0]
    assert api.asked[0] == {"key": "a&b", "header": "a&b"}


def test_one_weather_reply_serves_several_plants_and_its_forecast_is_left_out(api):
    hours = pd.to_datetime([HOUR_S + 3600 * n for n in (-2, -1, 0, 3)], unit="s")
    weather = {"time": [f"{hour:%Y-%m-%dT%H:%M}" for hour in hours], "temp": [1, None, 3, 9]}
    api.reply = lambda query: (200, {"hourly": weather})
    more = 'rows = "hourly"\ntime = "time"\ntimezone = "UTC"\ninterval = "1h"'
    for plant_id in ("one", "other"):
        outlet = read_once(url_source(api.url, 'outdoor = "temp"', more, plant_id=plant_id))
        assert [(t // 10**9 - HOUR_S, v["outdoor"]) for t, v in outlet.rows] == [(-7200, 1), (0, 3)]
    assert len(api.asked) == 1


def test_backfill_survives_short_replies_a_gap_and_a_store_outage(api):
    feed = [[HOUR_S - 3600 * age, age] for age in [*range(100, 90, -1), *range(9, -1, -1)]]
    api.reply = lambda q: (200, [p for p in feed if int(q["a"]) <= p[0] <= int(q["b"])][:4])
    start = pd.Timestamp(HOUR_S - 3600 * 100, unit="s", tz="UTC").isoformat()
    more = f'time = "0"\nslice = "1d"\nstart = "{start}"'
    source, outlet = url_source(api.url + "?a={start_s}&b={end_s}", 'n = "1"', more), Recorder()
    outlet.fail()
    with pytest.raises(StoreUnavailable):
        source.collect(outlet)
    assert outlet.marks == {}
    outlet.failure = None
    source.collect(outlet)
    assert outlet.column("n") == [age for _, age in feed]
    assert list(outlet.marks.values()) == [HOUR_S * 10**9]


@pytest.mark.parametrize(
    ("reply", "complaint"),
    [
        ((503, b""), "answered 503"),
        ((200, b"<html>"), "not JSON"),
        ((200, b'{"data": [{"t": 1'), "not JSON"),
        ((200, {"other": []}), 'nothing at rows = "data"'),
        ((200, {"data": {"t": [HOUR_S], "v": [1, 2]}}), "not a list as long"),
        ((302, b""), "redirects to http://127.0.0.1:1"),
    ],
)
def test_bad_replies_are_explained_without_the_query(api, reply, complaint):
    api.reply = lambda query: reply
    with pytest.raises(SourceError, match=complaint) as refusal:
        read_once(url_source(api.url + "?key=s3cret", 'n = "v"', 'rows = "data"\ntime = "t"'))
    assert "s3cret" not in str(refusal.value)
