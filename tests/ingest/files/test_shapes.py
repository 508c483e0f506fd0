"""Less usual shapes of one small table: 6 kW of heat and 2 kW of electricity, rising each row."""

import io
import json

import pandas as pd
import pytest

from heatlens.errors import InputError
from heatlens.ingest.files import read_files, stream_file
from tests.support.files import plant_with, read, stamps, values, write

TIMES = ["2026-01-13 10:00:00", "2026-01-13 10:01:00", "2026-01-13 10:02:00"]
EPOCHS = [1768298400, 1768298460, 1768298520]
VALUES = {"heat": [6, 6.5, 7], "elec": [2, 2.5, 3]}
ROWS = [list(row) for row in zip(TIMES, *VALUES.values(), strict=True)]
TABLE = pd.DataFrame(VALUES, pd.to_datetime(TIMES))
PAIRS = {name: list(zip(EPOCHS, cells, strict=True)) for name, cells in VALUES.items()}


def mapping(heat="heat", elec="elec", options=""):
    return plant_with(
        f'[channels]\nheat_power = {{ column = "{heat}", unit = "kW"{options} }}\n'
        f'electric_power = {{ column = "{elec}", unit = "kW" }}'
    )


def lines(pattern):
    return "".join(pattern.format(*row) + "\n" for row in ROWS)


DOCUMENTS = {
    "an array for each signal": {"time": TIMES, **VALUES},
    "arrays beside notes": {"units": {"time": "iso"}, "hourly": {"time": TIMES, **VALUES}},
    "pairs by name": PAIRS,
    "records by name": {
        n: [{"ts": t, "value": v, "unit": "kW"} for t, v in p] for n, p in PAIRS.items()
    },
    "a long table under a key": {
        "log": [{"time": t, "name": n, "value": v} for n, p in PAIRS.items() for t, v in p]
    },
    "a header row": [["time", *VALUES], *ROWS],
    "x and y": [{"name": name, "x": TIMES, "y": cells} for name, cells in VALUES.items()],
    "emoncms": [{"feedid": name, "data": pairs} for name, pairs in PAIRS.items()],
    "Graphite": [{"target": n, "datapoints": [p[::-1] for p in ps]} for n, ps in PAIRS.items()],
    "Prometheus": {
        "data": {
            "result": [
                {"metric": {"__name__": name, "job": "pump"}, "values": pairs}
                for name, pairs in PAIRS.items()
            ]
        }
    },
    "InfluxDB": {
        "results": [{"series": [{"name": "hp", "columns": ["time", *VALUES], "values": ROWS}]}]
    },
    "Home Assistant": [
        [{"entity_id": name, "state": pairs[0][1], "last_changed": pairs[0][0]}]
        + [{"state": value, "last_changed": time} for time, value in pairs[1:]]
        for name, pairs in PAIRS.items()
    ],
    **{
        f"pandas by {orient}": json.loads(TABLE.to_json(orient=orient, date_format="iso"))
        for orient in ("columns", "index", "split")
    },
}


@pytest.mark.parametrize("indent", [None, 2])
@pytest.mark.parametrize("shape", DOCUMENTS)
def test_json_series_are_found_however_they_nest(tmp_path, shape, indent):
    reading = read(tmp_path, json.dumps(DOCUMENTS[shape], indent=indent))
    assert (stamps(reading), values(reading)) == (TIMES, VALUES)


def test_an_array_of_another_length_is_not_lined_up_with_the_times(tmp_path):
    reading = read(tmp_path, json.dumps({"time": TIMES, "heat": VALUES["heat"], "elec": [2, 3]}))
    assert values(reading) == {"heat": VALUES["heat"]}


def test_a_json_document_may_stand_below_a_comment(tmp_path):
    assert values(read(tmp_path, "// export\n" + json.dumps({"time": TIMES, **VALUES}))) == VALUES


def test_growing_json_lines_are_read_up_to_the_unfinished_one(tmp_path):
    path = write(tmp_path, lines('{{"time": "{}", "heat": {}}}') + '{"time": "2026-')
    assert pd.concat(stream_file(path, growing=True))["heat"].tolist() == VALUES["heat"]


def test_a_json_document_may_pass_the_limit_of_a_line(tmp_path):
    document = {"note": "x" * 2**21, "time": TIMES, **VALUES}
    assert values(read(tmp_path, json.dumps(document))) == VALUES


@pytest.mark.parametrize(
    "text",
    [
        "Date        Time      outdoor   heat   elec\n"
        "2026-01-13  10:00:00     -3.5    6.0    2.0\n"
        "2026-01-13  10:01:00             6.5    2.5\n"
        "2026-01-13  10:02:00             7.0    3.0\n",
        "# time                 outdoor  heat  elec\n"
        "  2026-01-13T10:00:00  -3.5     6     2\n"
        "  2026-01-13T10:01:00           6.5   2.5\n"
        "  2026-01-13T10:02:00           7     3",
    ],
)
def test_a_blank_cell_in_lined_up_columns_shifts_nothing(tmp_path, text):
    reading = read(tmp_path, text)
    assert (stamps(reading), values(reading)) == (TIMES, {"outdoor": [-3.5], **VALUES})


def test_a_lined_up_row_that_is_cut_short_is_rejected(tmp_path):
    header = "time                 heat   elec\n"
    reading = read(tmp_path, header + lines("{}  {:4}   {:4}") + "2026-01-13 10:03:00  1\n")
    assert values(reading) == VALUES
    assert reading.reports[0].rejected["too few cells"].line == 5


NIBE = (
    "Divisors\t\t10\t100\nDate\tTime\theat\telec\n"
    "2026-01-13\t10:00:00\t60\t200\n2026-01-13\t10:01:00\t65\t250\n"
    "Divisors\t\t100\t10\nDate\tTime\telec\theat\n2026-01-13\t10:02:00\t300\t70\n"
)


def test_nibe_divisors_apply_to_the_rows_below_them(tmp_path):
    assert values(read(tmp_path, NIBE)) == VALUES


def test_a_scale_stands_in_for_a_divisor(tmp_path):
    reading = read_files(write(tmp_path, NIBE), mapping(options=", scale = 0.1"))
    assert values(reading) == {"heat": [60, 65, 70], "elec": VALUES["elec"]}


@pytest.mark.parametrize(
    "header",
    [
        "CH,Signal name,Input\nCH1,heat,DC\nCH2,elec,DC\nData\nDate&Time,CH1,CH2",
        "Time,heat {host=pi},elec {host=pi}",
        "Time,heat:,elec:",
    ],
)
def test_a_column_is_found_by_its_plain_name(tmp_path, header):
    path = write(tmp_path, f"{header}\n" + lines("{},{},{}"))
    assert values(read_files(path, mapping())) == VALUES


def test_a_value_beside_remarks_is_named_by_its_file(tmp_path):
    header = "timestamp;value;acknowledged;from\n"
    paths = [
        write(tmp_path, header + lines("{0};{1};true;modbus.0"), "heat.csv"),
        write(tmp_path, header + lines("{0};{2};true;modbus.0"), "elec.csv"),
    ]
    assert values(read_files(paths, mapping(), columns=VALUES)) == VALUES


def test_a_sheet_is_found_by_names_with_units_in_any_brackets(tmp_path):
    content = io.BytesIO()
    with pd.ExcelWriter(content, engine="xlsxwriter") as book:
        pd.DataFrame({"time": ["2026-02-01 08:00"], "pages": [2]}).to_excel(book, sheet_name="Info")
        TABLE.add_suffix(" [kW]").to_excel(book, sheet_name="Data", index_label="time")
    reading = read_files(write(tmp_path, content.getvalue()), mapping("heat", "elec (kW)"))
    assert (stamps(reading), list(values(reading).values())) == (TIMES, list(VALUES.values()))


@pytest.mark.parametrize("name", ["TimestampUtc", "UTCTime"])
def test_a_zone_is_found_inside_a_joined_header(tmp_path, name):
    reading = read(tmp_path, f"{name},heat,elec\n" + lines("{},{},{}"), timezone="Europe/Berlin")
    assert stamps(reading) == TIMES


def test_a_date_in_three_columns_takes_the_time_of_day_beside_it(tmp_path):
    rows = "".join(f"2026;1;13;10:0{minute};6\n" for minute in range(3))
    assert stamps(read(tmp_path, "Jahr;Monat;Tag;Uhrzeit;heat\n" + rows)) == TIMES


def test_a_12_hour_clock_without_am_and_pm_is_refused(tmp_path):
    times = pd.date_range("2026-01-13 10:00", periods=20, freq="30min")
    with pytest.raises(InputError, match=r"line 8: .* no AM or PM"):
        read(tmp_path, "time,heat\n" + "".join(f"{t:%Y-%m-%d %I:%M},6\n" for t in times))


def test_signals_that_each_cover_a_morning_are_no_12_hour_clock(tmp_path):
    times = pd.date_range("2026-01-13 01:00", "2026-01-13 12:30", freq="30min")
    rows = "".join(f"{time},{name},6\n" for name in VALUES for time in times)
    assert read(tmp_path, "time,name,value\n" + rows).samples.shape == (24, 2)


@pytest.mark.parametrize(
    "text",
    [
        lines("{} heat={} elec={}"),
        lines('{} esp/ATTR {{"heat": {}, "elec": {}}}'),
        lines("{0} heat power={1}") + lines("{0} elec power={2}"),
        "time,statistic_id,max,mean\n" + lines("{0},heat,9,{1}\n{0},elec,9,{2}"),
        "time,heat kW,elec_kW\n" + lines("{},{},{}"),
        "heat\nTime,Value\n" + lines("{0},{1}") + "\nelec\nTime,Value\n" + lines("{0},{2}"),
        "heat,,elec,\nTime,Value,Time,Value\n" + lines("{0},{1},{0},{2}"),
        "received,measured,heat,elec\n" + lines("2026-01-14 09:00:0{1:.0f},{0},{1},{2}"),
    ],
)
def test_logs_and_stacked_tables(tmp_path, text):
    reading = read_files(write(tmp_path, text), mapping(), columns=VALUES)
    assert (stamps(reading), values(reading)) == (TIMES, VALUES)


def test_serial_numbers_tell_meters_apart(tmp_path):
    reading = read(tmp_path, "time;serial-number;power\n" + lines("{0};691;{1}\n{0};692;{2}"))
    assert values(reading) == {"691": VALUES["heat"], "692": VALUES["elec"]}


def test_thousands_as_grafana_shortens_them(tmp_path):
    path = write(tmp_path, f"Time,heat\n{TIMES[0]},850\n{TIMES[1]},1.20 K\n")
    assert values(read_files(path, mapping())) == {"heat": [850, 1200]}


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Date,Hour,Minute", "2026-07-13,12,{}"),
        ("Year,Month,Day,Hour,Minutes", "2026,7,13,12,{}"),
        ("YYYY,MM,DD,hh,mm", "2026,7,13,12,{}"),
        ("time,offset", "2026-07-13 13:0{},+0300"),
        ("Time zone: (UTC+01:00) Amsterdam\ntime", "2026-07-13 12:0{}"),
        ("Time zone: (UTC+02:00) Athens\ntime", "2026-07-13 13:0{}"),
    ],
)
def test_summer_times_in_parts_or_with_a_zone_beside_them(tmp_path, header, row):
    text = f"{header},heat\n" + "".join(f"{row.format(minute)},6\n" for minute in range(3))
    reading = read(tmp_path, text, timezone="Europe/Berlin")
    assert stamps(reading) == [time.replace("-01-", "-07-") for time in TIMES]
