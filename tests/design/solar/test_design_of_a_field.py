import re
from importlib.resources import files

import numpy as np
import pytest

from heatlens.design.solar.search import laid_out
from heatlens.design.solar.settings import Tank
from heatlens.design.solar.simulation import simulate
from heatlens.design.solar.weather import read_weather
from heatlens.design.solar.year import year_conditions
from heatlens.errors import InputError
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES, require_graz_data
from tests.support.solar import DISTRICT, district, greensboro

TMY3 = (files("pvlib") / "data" / "723170TYA.CSV").read_text()
WITHOUT_SEARCH = DISTRICT.read_text(encoding="utf-8").split("[[design.solar.search]]")[0]
SEARCH = """[[design.solar.search]]
name = "wide"
slope_length_m = 2.015
row_area_m2 = 274.4
span_m = 10
most_rows = 3
"""


def design(tmp_path, text, *options):
    (tmp_path / "plant.toml").write_text(text, encoding="utf-8")
    return heatlens("design", tmp_path / "plant.toml", *options)


def epw(weather, year=2001):
    """The same year as EnergyPlus writes it: hours 1 to 24, and 35 fields."""
    lines = ['LOCATION,"Čakovec, town",,HRV,IWEC,1,36.1,-79.95,-5.0,273', *["COMMENTS"] * 7]
    for time, light, air in zip(weather.times, weather.horizontal_w_m2, weather.air_c, strict=True):
        cells = [time.month, time.day, time.hour + 1, 60, "?", air, *[0] * 6, light, *[0] * 21]
        lines.append(",".join(map(str, [year, *cells])))
    return lines


def test_the_command_gives_the_year_and_says_what_to_doubt(tmp_path):
    result = design(tmp_path, WITHOUT_SEARCH, "--json").json()
    expected = {"flow_kg_s": 10.976, "pump_w": 1122.6, "controller_w": 1097.6}
    expected |= {"tank_loss_w_k": 33.941, "tank_capacity_kwh": 1045}
    assert {key: result["solar"][key] for key in expected} == pytest.approx(expected, rel=1e-3)
    year = result["solar_year"]
    assert year["solar_fraction_percent"] == pytest.approx(100 * 465.9 / 2952, rel=0.002)
    months_mwh = [24.87, 28.11, 40.57, 46.44, 45.94, 49.58, 51, 50.43, 41.38, 36.79, 25.67, 25.14]
    assert [m["solar_kwh"] / 1000 for m in year["months"]] == pytest.approx(months_mwh, rel=0.002)
    assert all(word in " ".join(result["notes"]) for word in ("overheats", "far from the plant"))


def test_a_field_without_weather_shows_its_curve():
    require_graz_data()
    result = heatlens("design", EXAMPLES / "graz" / "plant.toml", "--json").json()
    at_60_k = 0.745 * (0.85 + 0.15 * 0.93) * 1000 - 2.067 * 60 - 0.009 * 60**2
    assert result["solar"]["curve"][3]["at_1000_kw"] == pytest.approx(at_60_k * 0.51566)
    assert "solar_year" not in result


def test_the_search_finds_the_smallest_tanks_and_the_shortest_payback(tmp_path):
    result = design(tmp_path, WITHOUT_SEARCH + SEARCH, "--json").json()["solar_search"]
    layouts = result["layouts"]
    assert [layout["area_m2"] for layout in layouts] == pytest.approx([274.4, 548.8, 823.2])
    assert result["best"] == min(layouts, key=lambda layout: layout["payback_years"]) == layouts[1]
    best = {key: layouts[1][key] for key in ("rows", "area_m2", "tilt_deg", "pitch_m")}

    def highest_c(volume_m3):
        tank = Tank(volume_m3=volume_m3, heater="inside")
        tried = district().model_copy(update=best | {"tank": tank})
        return simulate(tried, year_conditions(tried, greensboro()))["top_c"].max()

    assert highest_c(layouts[1]["tank_m3"]) < 100 <= highest_c(0.93 * layouts[1]["tank_m3"])


def test_rows_are_laid_out_as_published_and_lie_flatter_when_crowded():
    portrait, landscape = district().search
    found = [laid_out(district(), portrait, rows, greensboro()) for rows in (2, 7, 13)]
    found.append(laid_out(district(), landscape, 14, greensboro()))
    assert [one.pitch_m for one in found] == pytest.approx([27.25, 4.54, 2.27, 2.16], abs=0.01)
    assert [one.area_m2 for one in found] == pytest.approx([156.8, 548.8, 1019.2, 548.8])
    assert found[0].tilt_deg == 30 and found[2].tilt_deg <= 20


@pytest.mark.parametrize("encoding", ["utf-8-sig", "cp1250", "utf-16"])
def test_an_epw_file_gives_the_same_year_as_its_tmy3(tmp_path, encoding):
    (tmp_path / "site.epw").write_bytes("\r\n".join([*epw(greensboro()), "", ""]).encode(encoding))
    weather = read_weather(tmp_path / "site.epw")
    assert weather.horizontal_w_m2.sum() / 1000 == pytest.approx(1566.2, abs=0.05)
    assert np.array_equal(weather.air_c, greensboro().air_c)
    assert np.array_equal(weather.sun.up, greensboro().sun.up)


def test_a_tmy3_file_that_a_spreadsheet_saved(tmp_path):
    saved = TMY3.replace(",", ";").replace(".", ",").replace("\n", ";\n")
    (tmp_path / "site.csv").write_text(saved)
    weather = read_weather(tmp_path / "site.csv")
    assert (weather.latitude_deg, weather.horizontal_w_m2.sum()) == pytest.approx(
        (36.1, 1_566_200), 1e-4
    )
    assert np.array_equal(weather.air_c, greensboro().air_c)


def test_a_leap_day_is_left_out(tmp_path):
    lines = epw(greensboro(), 2020)
    march = 8 + 59 * 24
    lines[march:march] = [line.replace(",2,28,", ",2,29,", 1) for line in lines[march - 24 : march]]
    (tmp_path / "site.epw").write_text("\n".join(lines), encoding="utf-8")
    assert np.array_equal(read_weather(tmp_path / "site.epw").air_c, greensboro().air_c)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "not a TMY3 or EPW"),
        ("time,ghi\n2020-01-01,5\n", "not a TMY3 or EPW"),
        ("\n".join(TMY3.splitlines()[:1002]), "1,000 rows are not the hours of one year"),
        (TMY3.replace("01/01/1988,02:00,0,0,0", "01/01/1988,02:00,0,0,-9900"), "line 4: the irr"),
    ],
    ids=["empty", "other", "short", "gap"],
)
def test_unusable_weather_is_refused(tmp_path, text, message):
    (tmp_path / "weather.csv").write_text(text)
    with pytest.raises(InputError, match=message):
        read_weather(tmp_path / "weather.csv")


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("pitch_m = 4.54", "pitch_m = 1.2", r"line \d+: design.solar.pitch_m: .*not the aisle"),
        ("pitch_m = 4.54", "", "pitch_m: rows shade each other"),
        ("eta0 = 0.737", "eta0 = 73.7", "collector.eta0"),
        ("k_hem = 0.957", "a5_j_m2_k = 7.3", "looks like kJ"),
        ("k_hem = 0.957", "k_beam = [[50, 0.9]]", "k_diffuse"),
        ("return_c = 70", "return_c = 95", "must be above return_c"),
        ("base_kw = 125", "base_kw = 900", "above demand_mwh"),
        ("demand_mwh = 2952", "", "needs the demand"),
        ("0.0002, -0.2794", "0.0002, -2.794", "field_per_m2: it gives -"),
        ("package:pvlib/data/723170TYA.CSV", "absent.epw", "weather: .*absent.epw: cannot be read"),
        ('kind = "solar"', 'kind = "air-to-water"', 'kind = "solar"'),
    ],
)
def test_a_mistake_is_named(tmp_path, old, new, message):
    outcome = design(tmp_path, WITHOUT_SEARCH.replace(old, new))
    assert outcome.code == 2
    assert re.search(message, outcome.stderr), outcome.stderr
