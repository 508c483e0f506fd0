import re

import pytest

from heatlens.analysis.comparison import expected_now, what_if
from heatlens.errors import InputError
from heatlens.plant.load import load_plant
from tests.support.cli import heatlens
from tests.support.environment import EXAMPLES
from tests.support.steady_plant import held

SHEET = """
[design.datasheet]
interpolation = "linear"
heating = { "A7/W35" = 5.0, "A7/W45" = 4.0, "A7/W55" = 3.0 }
[tariff]
currency = "EUR"
price = 0.2
"""
ROOMS = {"outdoor": 7, "supply": 45, "heat": 9, "power": 2.7, "tank": 0}
TANK = {"supply": 55, "power": 3.5, "tank": 1}
ZAGREB = EXAMPLES / "fsb-zagreb"


def test_a_lower_supply_scales_space_heating_alone():
    result = what_if(held([(10, ROOMS), (2, TANK)], SHEET), supply_change_k=-5)
    # 27 kWh x (1 - 4 / 4.5)
    assert (result.electricity_kwh, result.saving_kwh) == pytest.approx((34, 3))
    assert result.saving_money == pytest.approx(0.6)
    assert result.what_if_cop == pytest.approx(108 / 31)


def test_lower_condensation_helps_hot_water_too():
    result = what_if(held([(10, ROOMS), (2, TANK)], SHEET), condensing_change_k=-5)
    assert result.saving_kwh == pytest.approx(3 + 7 * (1 - 3 / 3.5))


def test_without_a_design_carnot_answers():
    result = what_if(held([(10, ROOMS)]), supply_change_k=-5)
    assert result.saving_share == pytest.approx(1 - (318.15 / 38) / (313.15 / 33))
    assert result.saving_money is None


def test_without_temperatures_it_says_what_it_needs():
    result = what_if(held([(1, {"heat": 9, "power": 3})]), supply_change_k=-5)
    assert result.saving_kwh is None
    assert "supply and source temperatures" in result.notes[0]


@pytest.mark.parametrize("change_k", [-25, float("nan")])
def test_a_wild_change_is_refused(change_k):
    with pytest.raises(InputError, match="within 20 K"):
        what_if(held([(1, ROOMS)]), supply_change_k=change_k)


def test_the_command_gives_the_same_from_files_and_from_the_store(tmp_path):
    plant, data = ZAGREB / "plant.toml", ZAGREB / "measured.csv"
    asked = ("--supply", "-5", "--site", tmp_path)
    assert "nothing is stored" in heatlens("what-if", plant, *asked).stderr
    from_files = heatlens("what-if", plant, data, *asked, "--json").json()
    assert heatlens("import", plant, data, "--site", tmp_path).code == 0
    stored = heatlens("what-if", plant, *asked, "--json").json()
    assert stored["saving_kwh"] == pytest.approx(from_files["saving_kwh"])
    # The usual 2 to 2.5 % for each kelvin.
    assert 0.08 < stored["saving_share"] < 0.13
    text = heatlens("what-if", plant, *asked).stdout
    assert re.search(r"Heating: electricity it would save +0.2\d kWh", text)


def test_the_command_asks_for_a_change():
    outcome = heatlens("what-if", ZAGREB / "plant.toml")
    assert (outcome.code, "--supply -5" in outcome.stderr) == (2, True)


def test_live_values_at_the_design_point_give_the_design_cycle():
    plant = load_plant(ZAGREB / "plant.toml")
    values = {
        "outdoor_temperature": 2, "supply_temperature": 45, "return_temperature": 40,
        "heat_kw": 10, "superheat": None,
    }  # fmt: skip
    now = expected_now(plant, values, "space_heating")
    assert now["cop"] == pytest.approx(2.865, abs=0.003)
    assert now["discharge_temperature"] == pytest.approx(102.0, abs=0.2)
    assert now["evaporating_temperature"] == pytest.approx(-15, abs=0.05)
    assert not now["extrapolated"]
    assert expected_now(plant, values, "standby") == {}
    assert expected_now(plant, {}, "space_heating") == {}

    with_pump = expected_now(plant, values | {"pump_kw": 0.5}, "space_heating")
    assert with_pump["cop"] == pytest.approx(10 / (3.49 + 0.5), abs=0.003)
