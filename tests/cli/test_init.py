import pytest
from pytest import approx

from heatlens.plant.load import parse_plant
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, shared_path

ZAGREB = EXAMPLES / "fsb-zagreb" / "measured.csv"


def test_the_daikin_week_needs_no_edit(tmp_path):
    measured, plant = shared_path("data/daikin-2024/measured.csv"), tmp_path / "plants" / "d.toml"
    assert heatlens("init", measured, "--output", plant).code == 0
    summary = heatlens("analyse", plant, measured, "--json").json()
    figures = [summary[key] for key in ("heat_kwh", "electricity_kwh", "cop")]
    assert figures == approx([235.4, 79.4, 2.96], rel=0.004)
    assert len(summary["defrosts"]) == 11


def test_the_zagreb_rows_need_gauge_or_absolute(tmp_path):
    drafted = heatlens("init", ZAGREB, "--timezone", "Europe/Zagreb", "--refrigerant", "R410A")
    assert "gauge or absolute" in drafted.stderr and "every 2min" in drafted.stdout
    plant = tmp_path / "plant.toml"
    plant.write_text(drafted.stdout)
    refused = heatlens("analyse", plant, ZAGREB)
    assert refused.code == 2 and "gauge or absolute?" in refused.stderr
    plant.write_text(drafted.stdout.replace('unit = "bar"', 'unit = "bara"'))
    summary = heatlens("analyse", plant, ZAGREB, "--json").json()
    assert [summary["cop"], summary["superheat_k"]] == approx([3.92, 3.32], abs=0.005)


def test_myuplink_files():
    files = sorted(shared_path("data/exports/nibe-myuplink").iterdir())
    channels = parse_plant(heatlens("init", *files).stdout).channels
    assert {name: mappings[0].unit for name, mappings in channels.items()} == {
        **{f"{place}_temperature": "degC" for place in ("outdoor", "supply", "return")},
        "compressor_speed": "Hz",
        "compressor_starts": "",
    }
    assert {mappings[0].sampling for mappings in channels.values()} == {"on-change"}


@pytest.mark.parametrize(
    ("name", "kwh"),
    [("homeassistant_history.csv", 8913.052 - 5051.030), ("influx_chronograf.csv", 622.6)],
)
def test_real_counters(tmp_path, name, kwh):
    export, plant = shared_path(f"data/exports/{name}"), tmp_path / "plant.toml"
    heatlens("init", export, "--output", plant)
    summary = heatlens("analyse", plant, export, "--json").json()
    assert summary["electricity_kwh"] == approx(kwh, rel=0.002)


def test_it_replaces_no_file(tmp_path):
    (tmp_path / "plant.toml").write_text("mine")
    outcome = heatlens("init", ZAGREB, "--output", tmp_path / "plant.toml")
    assert outcome.code == 2 and (tmp_path / "plant.toml").read_text() == "mine"


def test_a_missing_file_is_named(tmp_path):
    outcome = heatlens("init", tmp_path / "gone.csv")
    assert (outcome.code, outcome.stdout) == (
        2,
        "",
    ) and "gone.csv: cannot be read" in outcome.stderr
