import time
from contextlib import closing

import pytest

from heatlens.ingest.sources import influxdb
from heatlens.ingest.sources.base import SourceError
from heatlens.store.errors import StoreUnavailable
from heatlens.store.influx.client import InfluxClient, QueryTooWide
from tests.support.influxd import shared_influxd
from tests.support.live import Recorder, read_once, source_of

HOUR_NS = 3600 * 10**9
START_NS = (time.time_ns() // HOUR_NS - 24 * 40) * HOUR_NS


@pytest.fixture
def upstream():
    server = shared_influxd()
    with closing(InfluxClient(server.url, server.new_database())) as client:
        yield client


def pull(upstream, columns, more=""):
    place = f'type = "influxdb"\nurl = "{upstream.url}"\ndatabase = "{upstream.database}"'
    return source_of(f"{place}\n{more}", columns)


def hourly(series, hours):
    return [f"{series}={hour} {START_NS + hour * HOUR_NS}" for hour in hours]


def test_backfill_in_pages_then_only_what_is_new(upstream, monkeypatch):
    monkeypatch.setattr(influxdb, "_POINTS_PER_QUERY", 20)
    upstream.write(hourly("pump,site=a heat", range(100)) + hourly("pump,site=b heat", [3]))
    upstream.write(hourly("°C,entity_id=it's value", [0, 900]))
    columns = """
        heat = { measurement = "pump", field = "heat", tags = { site = "a" } }
        supply = { tags = { entity_id = "it's" } }
    """
    source, outlet = pull(upstream, columns), Recorder()
    source.collect(outlet)
    assert outlet.column("heat") == list(range(100)) and outlet.column("supply") == [0, 900]
    outlet.rows.clear()
    source.collect(outlet)
    assert outlet.rows == []
    # The heat arrives late, long after the other column has moved on.
    upstream.write(hourly("pump,site=a heat", [100]))
    pull(upstream, columns).collect(outlet)
    assert outlet.rows[-1] == (START_NS + 100 * HOUR_NS, {"heat": 100})


def test_the_bookmark_moves_only_after_the_write(upstream):
    upstream.write(hourly("pump heat", range(3)))
    source, outlet = pull(upstream, 'heat = "heat"', 'measurement = "pump"'), Recorder()
    outlet.fail()
    with pytest.raises(StoreUnavailable):
        source.collect(outlet)
    assert outlet.marks == {}
    outlet.failure = None
    source.collect(outlet)
    assert outlet.column("heat") == [0, 1, 2]
    assert list(outlet.marks.values()) == [START_NS + 2 * HOUR_NS]


def test_a_slice_that_is_too_wide_is_halved(upstream, monkeypatch):
    upstream.write(hourly("pump heat", range(0, 900, 100)))
    source = pull(upstream, 'heat = "heat"')
    points = source._points

    def limited(client, name, start_ns, end_ns, limit):
        if limit > 1 and end_ns - start_ns > 72 * HOUR_NS:
            raise QueryTooWide("file limit")
        return points(client, name, start_ns, end_ns, limit=limit)

    monkeypatch.setattr(source, "_points", limited)
    assert read_once(source).column("heat") == list(range(0, 900, 100))


def test_two_sensors_are_not_mixed_but_a_renamed_one_is_followed(upstream):
    upstream.write(hourly("t,name=old value", [0, 1]) + hourly("t,name=new value", [2, 3]))
    assert read_once(pull(upstream, 't = "value"')).column("t") == [0, 1, 2, 3]
    upstream.write(hourly("t,name=other value", [1, 2]))
    with pytest.raises(SourceError, match="Choose one by measurement and tags"):
        read_once(pull(upstream, 't = "value"'))


def test_a_page_that_ends_before_a_renaming_skips_nothing(upstream, monkeypatch):
    monkeypatch.setattr(influxdb, "_POINTS_PER_QUERY", 5)
    upstream.write(hourly("t,name=old value", range(12)) + hourly("t,name=new value", [12, 13]))
    assert read_once(pull(upstream, 't = "value"')).column("t") == list(range(14))


def test_a_wrong_field_and_a_wrong_database_are_named(upstream):
    upstream.write(hourly("pump heat", [0, 1]))
    source, outlet = pull(upstream, 'heat = "heat"\nflow = "Flow"'), Recorder()
    source.trial(outlet)
    assert outlet.column("heat")[-1] == 1 and "no points for flow" in outlet.warnings[0]
    assert "no points for flow" in read_once(source).warnings[0]
    upstream.database = "nowhere"
    with pytest.raises(SourceError, match='no database "nowhere"'):
        read_once(pull(upstream, 'heat = "heat"'))
