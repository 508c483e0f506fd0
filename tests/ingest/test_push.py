import gzip
import json

import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from influxdb_client import Point

from heatlens.errors import InputError
from heatlens.ingest.push import (
    MAX_BODY_BYTES,
    BodyTooLarge,
    PartialWrite,
    parse_json,
    parse_line_protocol,
    unpack,
)
from heatlens.plant.load import parse_plant
from tests.support.live import plant_text
from tests.support.sites import cells

PLANT = parse_plant(plant_text('[channels]\nheat_power = { column = "heat", unit = "kW" }'))
NOON = pd.Timestamp("2026-11-01T12:00Z")
NOON_S = 1_793_534_400


def from_json(rows, now=NOON):
    return cells(parse_json(json.dumps(rows).encode(), PLANT, now))


def from_lines(text, plant=PLANT, precision="s"):
    return cells(parse_line_protocol(text.encode(), plant, NOON, precision))


@pytest.mark.parametrize(
    "stamp",
    [
        "2026-11-01T12:00:00Z",
        "2026-11-01 13:00",
        "2026-11-01T07:00:00.000-05:00",
        NOON_S,
        float(NOON_S),
        str(NOON_S * 1000),
        NOON_S * 10**6,
        NOON_S * 10**9,
    ],
)
def test_every_spelling_of_a_time(stamp):
    assert from_json([{"time": stamp, "heat": 6}]) == {NOON: {"heat": 6.0}}


def test_values_keep_their_kind_and_the_later_one_wins():
    rows = [
        {"time": NOON_S, "Heat": 1, "pump": True, "state": "ON", "flow": "18.5", "gone": None},
        {"Time": NOON_S, " heat ": 2, "pump": None, "bad": float("nan")},
    ]
    assert from_json(rows) == {NOON: {"Heat": 2.0, "pump": 1.0, "state": "ON", "flow": 18.5}}


def test_local_stamps_pass_through_the_repeated_autumn_hour():
    rows = [{"time": f"2026-10-25T02:{minute}", "n": 1} for minute in ("10", "50", "10", "50")]
    assert [f"{time:%H:%M}" for time in from_json(rows)] == ["00:10", "00:50", "01:10", "01:50"]
    second_pass = pd.Timestamp("2026-10-25T01:10Z")
    assert list(from_json(rows[:1], now=second_pass)) == [second_pass]


@pytest.mark.parametrize(
    ("body", "complaint"),
    [
        (b"", "not JSON"),
        (b"\xff\xff\xff", "not JSON"),
        (b"[" * 100_000, "not JSON"),
        (b'{"time": 1793534400}', "must be a list"),
        (b"[3]", "Row 1: 3 is not an object"),
        (b'[{"time": 1793534400}, {"heat": 1}]', 'Row 2: "time" is missing'),
        (b'[{"time": "01/11/2026"}]', "is not a time"),
        (b'[{"time": true}]', "is not a time"),
        (b'[{"time": NaN}]', "is not a time"),
        (b'[{"time": "2026-03-29T02:30"}]', "does not exist in Europe/Zagreb"),
        (b'[{"time": "2026-11-01T13:00Z"}]', "1.0 h in the future"),
        (b'[{"time": "9999-12-31T23:59"}]', "in the future"),
        (b'[{"time": 86400}]', "before 1990"),
        (b'[{"time": 1793534400, "heat": [1]}]', "column 'heat'"),
        (b'[{"time": 1793534400, "": 1}]', "cannot name a column"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_a_wrong_body_is_refused_with_its_cause(body, complaint):
    with pytest.raises(InputError, match=complaint):
        parse_json(body, PLANT, NOON)


def test_size_limits():
    assert unpack(gzip.compress(b"[]"), "gzip") == b"[]"
    with pytest.raises(BodyTooLarge):
        unpack(gzip.compress(bytes(MAX_BODY_BYTES + 1), 1), "gzip")
    with pytest.raises(InputError, match="not gzip"):
        unpack(gzip.compress(b"[]")[:-9], "gzip")
    with pytest.raises(BodyTooLarge, match="1001 columns"):
        from_json([{"time": NOON_S} | {f"c{n}": 1 for n in range(1001)}])


def test_line_protocol_types_comments_and_default_time():
    text = (
        "# from Telegraf\r\n\r\n"
        f'pump,host=a heat=6.5,starts=12i,hours=7u,on=t,state="a \\"b\\",\nc" {NOON_S - 60}\r\n'
        "pump,host=a heat=-1e0,Supply\\ Temp=35"
    )
    assert from_lines(text) == {
        NOON - pd.Timedelta("1min"): {
            "heat": 6.5, "starts": 12.0, "hours": 7.0, "on": 1.0, "state": 'a "b",\nc',
        },
        NOON: {"heat": -1.0, "Supply Temp": 35.0},
    }  # fmt: skip


def test_a_field_called_value_is_named_after_its_entity_topic_or_measurement():
    text = "°C,domain=sensor,entity_id=supply value=35\nmqtt,topic=hp/flow value=18\nheat value=6"
    assert from_lines(text) == {NOON: {"supply": 35.0, "hp/flow": 18.0, "heat": 6.0}}


def test_two_series_never_share_a_column():
    text = "meter,id=a heat=6\nmeter,id=b heat=9"
    with pytest.raises(PartialWrite, match=r"name one of them: 'meter\.a\.heat'") as refusal:
        from_lines(text)
    assert cells(refusal.value.samples) == {NOON: {"meter.a.heat": 6.0, "meter.b.heat": 9.0}}
    chosen = parse_plant(PLANT.text.replace('"heat"', '"b.heat"'))
    assert from_lines(text, chosen)[NOON]["b.heat"] == 9.0


def test_a_bad_line_does_not_lose_the_good_ones():
    text = f"m heat=1 {NOON_S}\nm heat\nm heat=warm {NOON_S}\nm heat=2 {NOON_S * 1000}\nm n=3"
    with pytest.raises(PartialWrite, match=r"line 2: not line protocol.*2 more") as refusal:
        from_lines(text)
    assert cells(refusal.value.samples) == {NOON: {"heat": 1.0, "n": 3.0}}


def test_seconds_sent_as_nanoseconds_are_refused():
    with pytest.raises(PartialWrite, match="before 1990"):
        from_lines(f"m heat=1 {NOON_S}", precision=None)


NAMES = st.text(' ,="#aé', min_size=1, max_size=6).map(lambda text: f"x{text}x")


@given(NAMES, NAMES, NAMES, st.floats(allow_nan=False, allow_infinity=False) | NAMES)
def test_whatever_influxdbs_own_client_writes_is_read_back(measurement, tag, field, value):
    line = Point(measurement).tag(tag, tag).field(field, value).time(NOON.value).to_line_protocol()
    assert from_lines(line, precision="ns") == {NOON: {field: value}}


@given(st.text('m ,="\\\n1it#.-', max_size=30))
def test_any_text_ends_in_samples_or_a_clear_error(text):
    try:
        assert parse_line_protocol(text.encode(), PLANT, NOON).index.name == "time"
    except PartialWrite as error:
        assert "line " in str(error)
