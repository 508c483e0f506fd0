"""Shared settings. The plant takes 2 kW for 24 hours, so 48 kWh, and makes 6 kW of heat."""

import tomllib

import pandas as pd
import pytest

from heatlens.analysis.assessment import assess
from heatlens.errors import InputError
from heatlens.plant.load import load_plant, parse_plant
from heatlens.plant.profiles import as_written
from heatlens.reports.archive import list_issued, read_plant_file
from heatlens.service.validation import check_edited
from heatlens.site.site import open_site
from tests.support.cli import heatlens
from tests.support.serving import write_site
from tests.support.sites import at, frame

STANDARD = """kind = "air-to-water"
timezone = "UTC"
boundary = "H2"

[channels]
heat_power = { column = "Heat", unit = "kW" }
electric_power = { column = "Power", unit = "kW" }

[tariff]
currency = "EUR"
price = 0.10
"""
TARIFF = "# From January.\n[tariff]\nprice = 0.25\n"
HOUSE = '# Ours.\nid = "{}"\nextends = ["standard", "tariff-2027"]\n'
SAMPLES = frame(range(0, 1441, 5), Heat=[6] * 289, Power=[2] * 289)


def write(site, name, text):
    (site.folder / name).write_text(text)


def assessed(site, plant_id="a"):
    return assess(site.period(site.plant(plant_id), at(0), at(1440)))


def cost(site, plant_id="a"):
    return assessed(site, plant_id).electricity_cost.total


@pytest.fixture
def site(tmp_path):
    plants = {"a": HOUSE.format("a"), "b": HOUSE.format("b")}
    plants["own"] = HOUSE.format("own") + "[tariff]\nprice = 0.5\n"
    folder = write_site(tmp_path / "site", plants)
    (folder / "profiles").mkdir()
    (folder / "profiles" / "standard.toml").write_text(STANDARD)
    (folder / "profiles" / "tariff-2027.toml").write_text(TARIFF)
    with open_site(folder) as site:
        site.plant_files.check_with(lambda plant: check_edited(site, plant))
        for plant in site.plants().values():
            site.add_samples(plant, SAMPLES)
        yield site


def test_later_profiles_and_the_plants_own_keys_win_and_one_edit_reprices_all(site):
    assert [cost(site, one) for one in ("a", "b", "own")] == pytest.approx([12, 12, 24])
    write(site, "profiles/tariff-2027.toml", TARIFF.replace("0.25", "0.375"))
    assert [cost(site, one) for one in ("a", "b", "own")] == pytest.approx([18, 18, 24])


def test_a_unit_corrected_in_a_profile_rebuilds_history(site):
    assert heatlens("rebuild", "--site", site.folder).code == 0
    halved = STANDARD.replace('"Heat", unit = "kW"', '"Heat", unit = "kW", scale = 0.5')
    write(site, "profiles/standard.toml", halved)
    site.refresh(site.plant("a"))
    assert assessed(site).energy.heat_kwh == pytest.approx(72)


@pytest.mark.parametrize(
    ("name", "text", "said"),
    [
        ("profiles/tariff-2027.toml", TARIFF + "prise = 1", "2027.toml, line 4: tariff.prise"),
        ("profiles/tariff-2027.toml", "\n[tariff", "2027.toml: not valid TOML"),
        ("profiles/tariff-2027.toml", '\nid = "x"', "2027.toml, line 2: id"),
        ("profiles/tariff-2027.toml", 'extends = "tariff-2027"', "round in a circle"),
        ("profiles/standard.toml", STANDARD.replace("EUR", "E"), "standard.toml, line 10: tariff"),
        ("profiles/standard.toml", STANDARD.replace('"kW"', '"K"'), "standard.toml, line 6: chan"),
        (
            "profiles/tariff-2027.toml",
            '[[baseline]]\ntype = "electric"\n[[baseline]]\ntype = "gas"',
            "2027.toml, line 4: baseline[2].type",
        ),
        ("plants/a.toml", HOUSE.format("a") + '[tariff]\nprice = "x"', "a.toml, line 5: tariff"),
        ("plants/a.toml", 'id = "a"\nextends = ["standrd"]', 'Did you mean "standard"?'),
        ("plants/a.toml", 'id = "a"\nextends = ["../heatlens"]', "a.toml, line 2: extends"),
    ],
)
def test_a_mistake_names_its_file_and_line_and_the_last_valid_stays(site, name, text, said):
    write(site, name, text)
    assert said in site.broken_plants()[site.folder / "plants" / "a.toml"]
    checked = heatlens("check", "--site", site.folder)
    assert checked.code == 2 and said in checked.stderr
    assert cost(site) == pytest.approx(12)


def test_the_last_valid_outlives_a_restart_without_its_profile(site):
    (site.folder / "profiles" / "tariff-2027.toml").unlink()
    with open_site(site.folder) as reopened:
        assert cost(reopened) == pytest.approx(12)
        write(site, "profiles/tariff-2027.toml", "tariff.price = 1")
        assert cost(reopened) == pytest.approx(48)


def test_an_issued_report_keeps_what_the_profiles_said_and_is_revised(site, monkeypatch):
    monkeypatch.chdir(site.folder)  # the command writes its PDF where it is run

    def issue():
        done = heatlens(
            "report", "a", "2026-01", "--issue", "--site", site.folder, "--output", site.folder
        )
        assert done.code == 0, done.stderr

    issue()
    write(site, "profiles/tariff-2027.toml", TARIFF.replace("0.25", "0.375"))
    issue()
    texts = {one.revision: read_plant_file(site, one) for one in list_issued(site, "a")}
    assert {n: parse_plant(text).tariff["price"] for n, text in texts.items()} == {
        1: 0.25,
        2: 0.375,
    }
    assert as_written(texts[1]) == HOUSE.format("a")


def test_a_backup_holds_the_profiles(site, tmp_path):
    assert heatlens("backup", tmp_path / "all.zip", "--site", site.folder).code == 0
    assert heatlens("restore", tmp_path / "all.zip", "--site", tmp_path / "new").code == 0
    with open_site(tmp_path / "new") as restored:
        assert cost(restored) == pytest.approx(12)
        assert (restored.folder / "profiles" / "tariff-2027.toml").read_text() == TARIFF


def test_a_profile_names_files_from_its_own_folder(site):
    hours = pd.date_range(at(0), periods=25, freq="h")
    write(site, "profiles/spot.csv", "time,price\n" + "".join(f"{h},1000\n" for h in hours))
    write(site, "profiles/tariff-2027.toml", 'tariff.market = { file = "spot.csv", per = "MWh" }')
    assert cost(site) == pytest.approx(48)


def test_a_renamed_or_imported_plant_goes_on_following_its_profiles(site, tmp_path):
    assert heatlens("plant", "rename", "a", "c", "--site", site.folder).code == 0
    (tmp_path / "d.toml").write_text(HOUSE.format("d"))
    SAMPLES.to_csv(tmp_path / "d.csv")
    done = heatlens("import", tmp_path / "d.toml", tmp_path / "d.csv", "--site", site.folder)
    assert done.code == 0, done.stderr
    write(site, "profiles/tariff-2027.toml", "tariff.price = 1")
    assert [cost(site, one) for one in "cd"] == pytest.approx([48, 48])
    assert "tariff" not in tomllib.loads((site.folder / "plants" / "d.toml").read_text())
    with pytest.raises(InputError, match="no profile"):
        load_plant(tmp_path / "d.toml")
