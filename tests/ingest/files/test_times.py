"""Times as exports spell them."""

import pandas as pd
import pytest
from pytest import approx

import heatlens
from heatlens.errors import InputError
from heatlens.ingest.files import Undecided, read_files
from tests.support.files import plant_with, read, stamps, values, write

BERLIN = "Europe/Berlin"

# 14:05 on 13 January 2026 in Berlin is 13:05 UTC, 1768309500 s after 1970, and day 46035 in Excel.
SPELLINGS = [
    "2026-01-13T13:05:00Z", "2026-01-13T14:05+01:00", "2026-01-13 08:05:00-0500",
    "2026-01-13T08:05-05:00", "2026-01-13 14:05", "2026/01/13 14:05:00", "13.01.2026 14:05",
    "13.1.26 14:05:00", "13. 1. 2026. 14:05", "13-01-2026 14:05:00:000", "13/01/2026 14:05",
    "1/13/2026 2:05:00 PM", "01/13/26 02:05:00 em", "1/13/2026, 2:05\u202fp.m.",
    "13 Jan 2026 14:05",
    "13-Jan-26 2:05:00 PM CET", "13. Januar 2026 14:05 Uhr", "13. siječnja 2026. 14:05",
    "14:05 13.01.2026", "Tue Jan 13 2026 14:05:00 GMT+0100 (Central European Standard Time)",
    "Tue Jan 13 13:05:00 UTC 2026", "2026-01-13_14:05:00", "20260113T130500Z", "202601131405",
    "20260113140500000", "1768309500", "1768309500000", "1768309500000000000", "46035.586805556",
    "46035,586805556", "13.01.2026 14:05 - 14:20", "13.01.2026 14:05 - 13.01.2026 14:20",
]  # fmt: skip


@pytest.mark.parametrize("written", SPELLINGS)
def test_one_column(tmp_path, written):
    reading = read(tmp_path, f"time;a\n{written};1\n", timezone=BERLIN)
    assert stamps(reading) == ["2026-01-13 13:05:00"]


@pytest.mark.parametrize(
    ("header", "cells"),
    [
        ("Datum;Uhrzeit", "13.01.2026;14:05"),
        ("Time;Date", "14:05:00;13/01/2026"),
        ("Date;Time;AM/PM", "1/13/2026;2:05;PM"),
        ("Date;Time", "2026-01-13 00:00:00;14:05"),
        ("Date;Time", "13.01.2026;14.05.00"),
        ("Date;Time", "20260113;1405"),
        ("Date;Time", "46035;0,586805556"),
        ("year;month;day;hour;minute", "2026;1;13;14;5"),
        ("time;offset", "2026-01-13 16:05;+03:00"),
        ("Date Time, GMT-05:00", "01/13/26 08:05:00 AM"),
        ("timestamp_UTC", "2026-01-13 13:05"),
        ("Time (America/New_York)", "2026-01-13 08:05"),
        ("Time zone: UTC\ntime", "2026-01-13 13:05"),
    ],
)
def test_several_columns_and_zones_in_the_header(tmp_path, header, cells):
    reading = read(tmp_path, f"{header};a\n{cells};1\n", timezone=BERLIN)
    assert (stamps(reading), values(reading)) == (["2026-01-13 13:05:00"], {"a": [1]})


@pytest.mark.parametrize(
    "text",
    [
        "Datum;Zeit;a\n13.01.2026;10:00-11:00;1\n13.01.2026;11:00-12:00;2\n",
        "Date,Hour,a\n2026-01-13,10,1\n2026-01-13,11,2\n",
        "Date,Time,a\n13/01/2026,10:00,1\n,11:00,2\n,,\n",
        "Date,09:00,10:00,11:00\n13/01/2026,,1,2\n",
        "time,a\n2026-01-13 05:00-05:00,1\n2026-01-13 06:00-05:00,2\n",
    ],
)
def test_periods_hours_and_dates_written_once(tmp_path, text):
    assert stamps(read(tmp_path, text)) == ["2026-01-13 10:00:00", "2026-01-13 11:00:00"]


def test_noon_midnight_and_the_end_of_the_day(tmp_path):
    text = "time,a\n1/13/26 12:00 AM,1\n1/13/26 12:00 PM,2\n1/13/26 24:00,3\n"
    expected = ["2026-01-13 00:00:00", "2026-01-13 12:00:00", "2026-01-14 00:00:00"]
    assert stamps(read(tmp_path, text)) == expected


@pytest.mark.parametrize(
    "text", ["t [s],a\n0,1\n90,2\n", "Time (min),a\n0,1\n1.5,2\n", "time,a\n0:00:00,1\n0:01:30,2\n"]
)
def test_elapsed_time_counts_from_the_start(tmp_path, text):
    with pytest.raises(Undecided, match="Set start"):
        read(tmp_path, text)
    reading = read(tmp_path, text, "start = 2026-01-13T14:00:00", BERLIN)
    assert stamps(reading) == ["2026-01-13 13:00:00", "2026-01-13 13:01:30"]


def test_an_open_date_order_names_the_setting(tmp_path):
    text = "time,a\n03/04/2026 10:00,1\n03/04/2026 11:00,2\n"
    with pytest.raises(Undecided, match=r"03 April 2026 or 04 March 2026.*date_order"):
        read(tmp_path, text)
    assert stamps(read(tmp_path, text, 'date_order = "mdy"'))[0] == "2026-03-04 10:00:00"
    with pytest.raises(InputError, match="Correct date_order"):
        read(tmp_path, text.replace("03/", "23/"), 'date_order = "mdy"')


def test_a_midnight_decides_the_date_order(tmp_path):
    text = "time,a\n03/04/2026 23:50,1\n04/04/2026 00:00,2\n"
    assert stamps(read(tmp_path, text)) == ["2026-04-03 23:50:00", "2026-04-04 00:00:00"]


def test_a_date_far_down_or_in_another_file_decides_the_order(tmp_path):
    early = "time,a\n" + "".join(f"03/04/2026 10:00:00.{n:05},1\n" for n in range(9000))
    late = "03/24/2026 10:00:00,2\n"
    assert stamps(read(tmp_path, early + late))[0] == "2026-03-04 10:00:00"
    paths = [write(tmp_path, early, "1.csv"), write(tmp_path, f"time,a\n{late}", "2.csv")]
    assert stamps(read_files(paths))[0] == "2026-03-04 10:00:00"


def local_day(day, step):
    start = pd.Timestamp(day, tz=BERLIN)
    return pd.date_range(start, start + pd.DateOffset(days=1), freq=step)


@pytest.mark.parametrize(("day", "kwh"), [("2026-03-29", 23), ("2026-10-25", 25)])
def test_one_kilowatt_through_a_clock_change(tmp_path, day, kwh):
    plant = plant_with('[channels]\nelectric_power = { column = "p", unit = "kW" }', BERLIN)
    rows = "".join(f"{time:%d.%m.%Y %H:%M};1,0\n" for time in local_day(day, "10min"))
    samples = heatlens.read_files(plant, write(tmp_path, f"Zeit;p\n{rows}"))
    assert heatlens.analyse(plant, samples).summary["electricity_kwh"] == approx(kwh)


@pytest.mark.parametrize("step", ["15min", "1h"])
@pytest.mark.parametrize("direction", [1, -1])
@pytest.mark.parametrize("row", ["{0},{1}", "{0},x,{1}"])
def test_the_repeated_hour_keeps_both_passes_in_order(tmp_path, step, direction, row):
    times = local_day("2026-10-25", step)
    rows = [row.format(f"{time:%Y-%m-%d %H:%M}", n) for n, time in enumerate(times)][::direction]
    header = "time,name,value" if "x" in row else "time,x"
    reading = read(tmp_path, "\n".join([header, *rows, ""]), timezone=BERLIN)
    assert list(reading.samples.index) == list(times)
    assert values(reading) == {"x": list(range(len(times)))} and not reading.reports[0].warnings


def test_a_logger_that_ignores_summer_time_is_noticed(tmp_path):
    times = pd.date_range("2026-03-29", periods=30, freq="10min")
    text = "time,a\n" + "".join(f"{time},1\n" for time in times)
    described = read(tmp_path, text, timezone=BERLIN).describe()
    assert "6 rows with a time that Europe/Berlin never had" in described
    assert "set timezone under [file]" in described
    fixed = read(tmp_path, text, 'timezone = "Etc/GMT-1"', BERLIN)
    assert list(fixed.samples.index) == list(times.tz_localize("UTC") - pd.Timedelta(hours=1))
