"""Rows that do not match their header, dates without a year, and workbooks with odd sheets."""

import io
from datetime import time

import pandas as pd
import pytest

from heatlens.errors import InputError
from tests.support.files import minutes, read, stamps, values

ROWS = "2026-02-02 00:00,6,2\n2026-02-02 00:01,9,3\n"


@pytest.mark.parametrize(
    "header", ["#,Time,heat,power", "No,Time,heat,power", "#,Time,heat,power\n#,,kW,kW"]
)
def test_a_name_before_the_time_that_has_no_cells_shifts_nothing(tmp_path, header):
    reading = read(tmp_path, f"{header}\n{ROWS}")
    assert values(reading) == {"heat": [6, 9], "power": [2, 3]}
    assert "1 name that the rows have no cell for" in reading.describe()


def test_a_shift_that_cannot_be_undone_is_refused(tmp_path):
    rows = "".join(f"7,{row}\n" for row in ROWS.splitlines())
    with pytest.raises(InputError, match="rows have 4 cells, but the header names 5"):
        read(tmp_path, f"site,meter,Time,heat,power\n{rows}")


def test_short_rows_are_never_read_silently(tmp_path):
    (warning,) = read(tmp_path, f"Time,heat,flow,power\n{ROWS}").reports[0].warnings
    assert 'leaves "power" empty' in warning
    rows = "".join(f"{t},6{',2' * (t.minute % 2)}\n" for t in minutes(12))
    assert "fewer cells than the header" in read(tmp_path, f"Time,heat,power\n{rows}").describe()


@pytest.mark.parametrize("stamp", ["13.01.2026 0:0{}:00", "13.01.2026;0:0{}:00"])
def test_a_header_that_begins_with_a_stamp(tmp_path, stamp):
    lines = [(0, "Outside;Tank;"), (0, "4.5;45;"), (2, "4.6;46;")]
    reading = read(tmp_path, "".join(f"{stamp.format(n)};{cells}\n" for n, cells in lines))
    assert values(reading) == {"Outside": [4.5, 4.6], "Tank": [45, 46]}


def test_a_long_tables_texts_stand_beside_its_numbers(tmp_path):
    rows = ("00,,Tank,valve", "05,1,on,pump", "40,,Rooms,valve", "50,0,off,pump")
    text = "Time,value,state,entity_id\n" + "".join(f"2026-02-02 00:{row}\n" for row in rows)
    assert values(read(tmp_path, text)) == {"valve": ["Tank", "Rooms"], "pump": [1, 0]}


@pytest.mark.parametrize(
    "days", [(" 12/31 ", " 01/01 "), ("31.12.", "01.01."), ("Dec 31", "Jan  1")]
)
def test_the_year_comes_from_the_start_and_runs_on(tmp_path, days):
    text = "time,power\n{0} 23:00:00,1\n{0} 24:00:00,2\n{1} 01:00:00,3\n".format(*days)
    assert stamps(read(tmp_path, text, "start = 2025-12-31T00:00:00")) == [
        "2025-12-31 23:00:00",
        "2026-01-01 00:00:00",
        "2026-01-01 01:00:00",
    ]
    with pytest.raises(InputError, match=r"the year is missing.*Set start"):
        read(tmp_path, text)


def test_one_midnight_settles_a_date_with_a_short_year(tmp_path):
    reading = read(tmp_path, "time,power\n12/01/16 23:00,1\n13/01/16 00:00,2\n")
    assert stamps(reading) == ["2016-01-12 23:00:00", "2016-01-13 00:00:00"]


@pytest.mark.parametrize("first", ["Scan;Zeit", "Balayage;Heure"])
def test_benchlink_channels_in_any_language(tmp_path, first):
    text = f"{first};101 <T_RL> (C);102 <T_VL> (C)\n1;21.04.2026 10:00:00;30,5;36,5\n"
    assert values(read(tmp_path, text, columns=["101", "T_VL"])) == {"101": [30.5], "T_VL": [36.5]}


def test_odd_sheets_are_skipped_and_named_unless_chosen(tmp_path):
    side = pd.DataFrame({"name": ["area", "mass"], "value": [0.2, 7]})
    sheets = {
        "log": pd.DataFrame({"Time": minutes(9), "power": 3}),
        "means": pd.DataFrame({"Time": [time(10, 4), time(10, 14)], "power": 99}),
        "calc": side.join(pd.DataFrame({"Time": minutes(9), "air": 26}), how="right"),
    }
    with pd.ExcelWriter(content := io.BytesIO()) as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False)
    reading = read(tmp_path, content.getvalue())
    assert values(reading) == {"power": [3] * 9}
    assert '"means" was not read: its times have no full date' in reading.describe()
    assert '"calc" was not read: it holds two tables' in reading.describe()
    assert values(read(tmp_path, content.getvalue(), 'sheets = "Calc"')) == {"air": [26] * 9}
    with pytest.raises(InputError, match='has no sheet "data", only "log", "means", "calc"'):
        read(tmp_path, content.getvalue(), 'sheets = ["data"]')
