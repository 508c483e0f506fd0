"""One small table, saved in every way, gives the same samples."""

import bz2
import gzip
import io
import json
import lzma
import zipfile

import pandas as pd
import pytest

from heatlens.errors import InputError
from heatlens.ingest.files import NoRows, Undecided, read_files, stream_file
from tests.support.files import minutes, plant_with, read, stamps, values, write

HEADER = "time,Außen,power\n"
ROWS = ["2026-01-13 10:00,-1.5,850\n", "2026-01-13 10:01,2.25,1200\n", "2026-01-13 10:02,3,1300\n"]
CLEAN = HEADER + "".join(ROWS)
TIMES = ["2026-01-13 10:00:00", "2026-01-13 10:01:00", "2026-01-13 10:02:00"]
VALUES = {"Außen": [-1.5, 2.25, 3], "power": [850, 1200, 1300]}
TABLE = pd.DataFrame({"time": pd.to_datetime(TIMES), **VALUES})
GERMAN = CLEAN.replace(",", ";").replace(".", ",")


def zipped(content):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        archive.writestr("log.csv", content)
    return buffer.getvalue()


def workbook(**sheets):
    buffer = io.BytesIO()
    with pd.ExcelWriter(buffer, engine="xlsxwriter") as book:
        for name, table in sheets.items():
            table.to_excel(book, sheet_name=name, index=False, startrow=2)
    return buffer.getvalue()


def long_table(header, row):
    cells = [(time, name, VALUES[name][n]) for name in VALUES for n, time in enumerate(TIMES)]
    return "\n".join([header, *(row.format(*cell) for cell in cells)]) + "\n"


SAME = {
    **{code: CLEAN.encode(code) for code in ("utf-8-sig", "utf-16", "utf-16-be", "cp1252")},
    "crlf": CLEAN.replace("\n", "\r\n"),
    "cr": CLEAN.replace("\n", "\r"),
    "crlf written twice": CLEAN.replace("\n", "\r\r\n"),
    "no last line end": CLEAN.rstrip(),
    "tabs": CLEAN.replace(",", "\t"),
    "bars": CLEAN.replace(",", "|"),
    "spaces": CLEAN.replace(",", "   "),
    "spaces after commas": CLEAN.replace(",", ", "),
    "decimal comma": GERMAN,
    "thousands points": GERMAN.replace("1200", "1.200").replace("1300", "1.300"),
    "thousands commas": CLEAN.replace("1200", '"1,200"').replace("1300", '"1,300"'),
    "thousands spaces": GERMAN.replace("1200", "1\u202f200"),
    "quoted": "".join('"' + line.replace(",", '","') + '"\n' for line in CLEAN.splitlines()),
    "each line one cell": "".join(f'"{line}"\n' for line in CLEAN.splitlines()),
    "a unit that changes": f"{HEADER},°C,W\n{ROWS[0]}{ROWS[1]}{HEADER},°C,kW\n"
    + ROWS[2].replace("1300", "1.3"),
    "typographic minus": CLEAN.replace(",-1", ",−1"),
    "units in cells": CLEAN.replace("850", "850 W").replace("1200", "1.2 kW"),
    "title": "Plant 7, week 3\n\n" + CLEAN,
    "preamble with dates": "Name,x\nFrom,13/01/2026\nTo,14/01/2026\n\n" + CLEAN,
    "sep line": "sep=;\n" + GERMAN,
    "unit row": HEADER + ",°C,W\n" + "".join(ROWS),
    "group headings": ",Weather,Meter\n" + CLEAN,
    "ruled header": HEADER + "---,---,---\n" + "".join(ROWS),
    "comments": "# logger 2\n" + HEADER + ROWS[0] + "# restarted, 12\n" + ROWS[1] + ROWS[2],
    "empty rows": HEADER + ROWS[0] + "\n,,\n" + ROWS[1] + ROWS[2] + ",,\n",
    "repeated header": HEADER + ROWS[0] + HEADER + ROWS[1] + ROWS[2],
    "new column order": HEADER + ROWS[0] + ROWS[1] + "power,time,Außen\n1300,2026-01-13 10:02,3\n",
    "trailing separator": CLEAN.replace("\n", ",\n"),
    "totals": CLEAN + "Total,3.75,3350\n",
    "reversed and repeated": HEADER + "".join(ROWS[::-1] + ROWS[:2]),
    "zero bytes after a power cut": HEADER + ROWS[0] + "\0" * 9 + ROWS[1] + ROWS[2],
    "long": long_table("entity,time,value", "{1},{0},{2}"),
    "long with units": long_table("Zeit;Sensor;Wert;Einheit", "{0};{1};{2};"),
    "time for each column": "time,Außen,time,power\n"
    + "".join(f"{t},{a},{t},{p}\n" for t, a, p in zip(TIMES, *VALUES.values(), strict=True)),
    "crosswise": f"name,{','.join(TIMES)}\nAußen,-1.5,2.25,3\npower,850,1200,1300\n",
    "gzip": gzip.compress(CLEAN.encode()),
    "bzip2": bz2.compress(CLEAN.encode()),
    "xz": lzma.compress(CLEAN.encode()),
    "zip": zipped(CLEAN),
    "json lines": TABLE.to_json(orient="records", lines=True, date_format="iso"),
    "json array": json.dumps(TABLE.astype({"time": str}).to_dict("records"), indent=1),
    "parquet": TABLE.set_index("time").to_parquet(),
    "gzipped parquet": gzip.compress(TABLE.to_parquet()),
    "xlsx": workbook(notes=pd.DataFrame({"about": ["a logger"]}), data=TABLE),
}


@pytest.mark.parametrize("way", SAME)
def test_the_same_table(tmp_path, way):
    reading = read(tmp_path, SAME[way])
    assert (stamps(reading), values(reading)) == (TIMES, VALUES)
    assert not reading.reports[0].rejected and not reading.reports[0].warnings


def test_the_report_counts_what_was_left_out(tmp_path):
    broken = "# note\n\n2026-01-13 25:00,1,2\n2026-01-13 10:03,1,2,3\n2026-01-13 10:04,4"
    reading = read(tmp_path, CLEAN + broken)
    assert values(reading) == VALUES
    for part in (
        "3 rows of 2 columns",
        "comment lines (1), empty rows (1)",
        '1 row with a time that cannot be read, first at line 7: "2026-01-13 25:00"',
        "1 row with more cells than the header, first at line 8",
        "1 row with its end cut off, first at line 9",
    ):
        assert part in reading.describe()


@pytest.mark.parametrize("ending", ["12", "12\0\0\0\0", "1234."])
def test_a_last_number_cut_short_is_no_reading(tmp_path, ending):
    rows = "".join(f"{time},{1234.5 + n}\n" for n, time in enumerate(minutes(12)))
    cells = values(read(tmp_path, f"time,kWh\n{rows}2026-01-13 11:00:00,{ending}"))["kWh"]
    assert [cell for cell in cells if isinstance(cell, float)] == [1234.5 + n for n in range(12)]


def test_a_mark_that_could_be_decimal_or_thousands_is_asked_for(tmp_path):
    text = "time;kWh\n2026-01-13 10:00;5.894\n2026-01-13 10:01;5.895\n"
    with pytest.raises(Undecided, match=r'line 2.*"5\.894".*Set decimal'):
        read(tmp_path, text)
    assert values(read(tmp_path, text, 'decimal = ","')) == {"kWh": [5894, 5895]}
    assert values(read(tmp_path, text, 'decimal = "."')) == {"kWh": [5.894, 5.895]}
    assert "set decimal" in read(tmp_path, text.replace(".", ",")).describe()
    with pytest.raises(Undecided):
        read(tmp_path, text.replace("5.894", "999").replace("5.895", "1,001"))


def test_a_row_far_down_settles_the_mark(tmp_path):
    rows = "".join(f"{time};5.894\n" for time in minutes(8000))
    cells = values(read(tmp_path, f"time;kWh\n{rows}2026-02-01 00:00:00;5.900,5\n"))["kWh"]
    assert (cells[0], cells[-1]) == (5894, 5900.5)


def test_files_at_different_rates_are_merged_by_time(tmp_path):
    supply = write(tmp_path, "time,value\n2026-01-13 10:00,35\n2026-01-13 10:02,36\n", "supply.csv")
    power = write(tmp_path, "1768298460,500\n", "power.csv")
    samples = read_files([supply, power]).samples
    assert samples.fillna(-1).to_dict("list") == {"supply": [35, -1, 36], "power": [-1, 500, -1]}


def test_two_signals_of_one_name_are_told_apart_by_their_files(tmp_path):
    paths = [
        write(tmp_path, f"time,temp\n2026-01-13 10:00,{value}\n", f"{name}_2026-01.csv")
        for name, value in (("supply", 35), ("return", 30))
    ]
    assert "different values for the same period" in read_files(paths).describe()
    reading = read_files(paths, columns=["supply.temp", "return.temp"])
    assert values(reading) == {"supply.temp": [35], "return.temp": [30]}


def test_mapped_names_reveal_a_long_table(tmp_path):
    text = "ts,what,x\n2026-01-13 10:00:00,a,1.5\n2026-01-13 10:00:07,b,2.5\n"
    assert values(read(tmp_path, text, columns=["a", "b"])) == {"a": [1.5], "b": [2.5]}


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("channel,value", ["1,5", "2,6", "1,7", "2,8"], {"1": [5, 7], "2": [6, 8]}),
        ("room,sensor,value", ["a,t,5", "b,t,6"], {"a.t": [5], "b.t": [6]}),
        ("name,value,unit", ["p,850,W", "p,1.2,kW"], {"p": [850, 1200]}),
    ],
)
def test_a_long_table_mixes_neither_signals_nor_units(tmp_path, header, cells, expected):
    rows = [f"{time},{row}\n" for time, row in zip(minutes(len(cells)), cells, strict=True)]
    assert values(read(tmp_path, f"time,{header}\n" + "".join(rows))) == expected


def test_values_of_bad_quality_are_skipped(tmp_path):
    text = "time;tag;value;quality\n2026-01-13 10:00;a;0;Bad\n2026-01-13 10:01;a;2,5;Good\n"
    reading = read(tmp_path, text)
    assert values(reading) == {"a": [2.5]} and "marked as bad (1)" in reading.describe()


def test_temperatures_are_not_taken_for_times(tmp_path):
    text = "time,T_out,T_in,dT\n1768298400,35,30,5\n1768298460,36,31,5\n"
    assert values(read(tmp_path, text)) == {"T_out": [35, 36], "T_in": [30, 31], "dT": [5, 5]}


def test_a_unit_that_contradicts_the_plant_file_is_pointed_out(tmp_path):
    plant = plant_with('[channels]\nelectric_power = { column = "power", unit = "kW" }')
    reading = read_files(write(tmp_path, SAME["unit row"]), plant)
    assert 'gives "power" in W, but the plant file says kW' in reading.describe()


def test_a_misspelt_column_is_named(tmp_path):
    plant = plant_with('[channels]\nelectric_power = { column = "powr", unit = "kW" }')
    with pytest.raises(InputError, match='Did you mean "power"'):
        read_files(write(tmp_path, CLEAN), plant)


def test_only_the_columns_asked_for_are_kept(tmp_path):
    assert values(read(tmp_path, CLEAN, columns=["POWER "])) == {"power": VALUES["power"]}


def test_a_growing_file_gives_each_whole_line_once(tmp_path):
    path = write(tmp_path, CLEAN[:-3])
    first = stream_file(path, growing=True)
    assert pd.concat(first)["power"].tolist() == [850, 1200]
    write(tmp_path, CLEAN)
    rest = stream_file(path, growing=True, after_line=first.report.last_line)
    assert pd.concat(rest)["power"].tolist() == [1300]


def test_a_long_file_comes_in_parts_with_progress(tmp_path):
    text = "time,a\n" + "".join(f"{1768298400 + n},{n}.5\n" for n in range(300_000))
    done = []
    sizes = [len(f) for f in stream_file(write(tmp_path, text), None, lambda *at: done.append(at))]
    assert sum(sizes) == 300_000 and len(sizes) > 2
    assert done == sorted(done) and done[0][0] < done[-1][0] == len(text)


@pytest.mark.parametrize("content", ["", HEADER, "Export of 13.01.2026\n\n" + HEADER + ",°C,W\n"])
def test_an_empty_export_passes_only_beside_another_file(tmp_path, content):
    empty = write(tmp_path, content, "empty.csv")
    with pytest.raises(NoRows):
        read_files(empty)
    reading = read_files([empty, write(tmp_path, CLEAN)])
    assert values(reading) == VALUES and "holds no rows" in reading.describe()


REFUSED = {
    "no row holds a time": "Dear Ana,\nhere is the export.\n",
    "no column holds times": "a,T\n1.5,20\n1.6,25\n1.7,21\n",
    "web page": "<!DOCTYPE html><p>Please log in",
    "not a text table": bytes(range(32)) * 9,
    "rows have 5 cells, but the header names 3": HEADER + "2026-01-13 10:00,1,5,2,5\n",
    "damaged or cut short": SAME["gzip"][:-12],
    "not sound Parquet": SAME["parquet"][:-20],
    "line 2: the line is longer than the limit of 1 MiB": HEADER + "1" * 2**21,
    "limit of 5,000 columns": "time" + ",a" * 5001 + "\n2026-01-13 10:00" + ",1" * 5001 + "\n",
}


@pytest.mark.parametrize("message", REFUSED)
def test_what_is_no_table_is_refused(tmp_path, message):
    with pytest.raises(InputError, match=f"log.csv.*{message}") as refusal:
        read(tmp_path, REFUSED[message])
    assert not isinstance(refusal.value, NoRows)


def test_a_file_that_unpacks_without_end_is_refused(tmp_path, monkeypatch):
    monkeypatch.setattr("heatlens.ingest.files.opening.MAX_UNPACKED_BYTES", 2**20)
    with pytest.raises(InputError, match="unpacks to more than the limit"):
        read(tmp_path, gzip.compress((HEADER + ROWS[0] * 100_000).encode()))
