"""`heatlens export`."""

import csv

import pandas as pd
import pytest

from heatlens.site.history import samples as stored_samples
from heatlens.site.site import open_site
from heatlens.store.protocol import EARLIEST, LATEST
from tests.support.cli import heatlens
from tests.support.sites import PLANT, cells, frame, make_site, simulated_samples

NAN = float("nan")


def site_with(folder, samples, plant=PLANT):
    with make_site(folder, plant=plant) as site:
        site.add_samples(site.plant("house"), samples)
    return folder


def exported(folder, name, *options):
    outcome = heatlens("export", "house", "--output", folder / name, "--site", folder, *options)
    assert outcome.code == 0, outcome.stderr
    return folder / name


@pytest.mark.parametrize("name", ["out.csv", "out.parquet"])
def test_a_raw_export_imports_again_unchanged(tmp_path, monkeypatch, name):
    monkeypatch.setattr(stored_samples, "ROWS_PER_WINDOW", 40)
    samples = simulated_samples(hours=4)
    samples["Wärme, spät"] = [NAN] * 119 + [0.1 + 0.2]
    samples["+5V"] = pd.Series([5.0] * 118 + ["=1+1", "'@home"], samples.index, dtype=object)
    samples.index += pd.Timedelta(milliseconds=250)
    plant = PLANT + '[file]\ntime_column = "Zeit"\ndate_order = "dmy"\n'
    path = exported(site_with(tmp_path / "first", samples, plant), name)
    make_site(tmp_path / "second", plant=plant).close()
    outcome = heatlens("import", "house", path, "--site", tmp_path / "second")
    assert outcome.code == 0, outcome.stderr
    with open_site(tmp_path / "second") as site:
        assert cells(site.store.read_samples("house", EARLIEST, LATEST)) == cells(samples)


def test_text_cannot_become_a_formula_and_numbers_stay_numbers(tmp_path):
    samples = frame(range(4), **{"=Čvor()": ["=1+1", -2.5, " @x", 'a,"b"\nc'], "time": range(4)})
    with exported(site_with(tmp_path, samples), "out.csv").open(
        encoding="utf-8", newline=""
    ) as file:
        assert file.read(1) == "\ufeff"
        assert list(csv.reader(file)) == [
            ["timestamp", "'=Čvor()", "time"],
            ["2026-01-31T13:00:00+01:00", "'=1+1", "0"],
            ["2026-01-31T13:01:00+01:00", "-2.5", "1"],
            ["2026-01-31T13:02:00+01:00", "' @x", "2"],
            ["2026-01-31T13:03:00+01:00", 'a,"b"\nc', "3"],
        ]


def test_the_repeated_autumn_hour_keeps_both_offsets(tmp_path):
    samples = frame([0, 1], Heat=[1, 2])
    samples.index = pd.to_datetime(["2026-10-25T00:30Z", "2026-10-25T01:30Z"]).as_unit("ns")
    times = pd.read_csv(exported(site_with(tmp_path, samples), "out.csv"))["time"]
    assert times.tolist() == ["2026-10-25T02:30:00+02:00", "2026-10-25T02:30:00+01:00"]


def test_cleaned_and_quarter_hour_data_of_a_local_range(tmp_path):
    samples = simulated_samples(hours=3)
    samples["Heat"] *= 1000
    site_with(tmp_path, samples, PLANT.replace('"Heat", unit = "kW"', '"Heat", unit = "W"'))
    hour = "--from", "2026-01-31T13:15", "--to", "2026-01-31T14:15"
    cleaned = pd.read_parquet(exported(tmp_path, "c.parquet", "--data", "cleaned", *hour))
    assert cleaned["heat_power"].tolist() == pytest.approx([6] * 30)
    assert set(cleaned["mode"]) == {"space_heating"}
    quarters = pd.read_csv(exported(tmp_path, "q.csv", "--data", "quarter-hour", *hour))
    assert quarters["heat_kwh"].tolist() == pytest.approx([1.5] * 4)
    assert quarters["time"][0] == "2026-01-31T13:15:00+01:00"
    assert set(quarters["basis"]) == {"simulated"}


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("out.xls", [], ".csv or .parquet"),
        ("out.csv", ["--from", "2027-01-01"], "The data runs from 2026-01-31 13:00"),
        ("absent/out.csv", [], "absent/out.csv: No such file"),
    ],
)
def test_a_failed_export_says_why_and_keeps_the_old_file(tmp_path, name, options, message):
    site_with(tmp_path, frame([0], Heat=[1]))
    (tmp_path / "out.csv").write_text("old")
    outcome = heatlens("export", "house", "--output", tmp_path / name, "--site", tmp_path, *options)
    assert outcome.code == 2 and message in outcome.stderr
    assert [path.read_text() for path in tmp_path.glob("*out*")] == ["old"]
