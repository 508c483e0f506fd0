"""A CO2 booster. CoolProp gives these enthalpies, in kJ/kg:

high stage: suction 448.94, discharge 528.72 (isentropic 502.85), gas cooler outlet 288.82
low stage: suction 447.51, discharge 491.41 (isentropic 480.86), liquid at -2 °C 191.57
"""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens import analyse
from heatlens.errors import InputError
from heatlens.physics.gas_cooler import best_pressure_bara
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.load import load_plant, parse_plant
from tests.support.boosters import BOOSTER, ROLES, STAGED, booster
from tests.support.cases import codes, finding, plant_of
from tests.support.environment import shared_path

#: 60 kW * 0.93 / 79.79 kJ/kg * 160.12 kJ/kg, less the low stage's 7 kW * 0.93
COOLING_KW = 111.98 - 6.51


def summary_of(readings, top=STAGED, rest=""):
    return analyse(*booster(readings, top, rest)).summary


def test_the_plants_cooling_is_the_high_stages_less_the_low_stages_work():
    summary = summary_of(BOOSTER | {"lt__liquid_temperature": -2})
    assert summary["circuit"]["capacity_kw"] == approx(COOLING_KW, rel=3e-3)
    assert summary["refrigerant_eer"] == approx(COOLING_KW / 67, rel=3e-3)
    low, high = (summary["circuit"]["compressors"][name] for name in ("lt", "mt"))
    assert (low["discharges_into"], high["discharges_into"]) == ("mt", None)
    assert low["pressure_ratio"] == approx(28 / 13.3, rel=1e-3)
    assert low["isentropic_efficiency"] == approx(33.35 / 43.89, abs=0.005)
    assert high["isentropic_efficiency"] == approx(53.91 / 79.79, abs=0.005)
    assert low["capacity_kw"] == approx(6.51 / 43.89 * (447.51 - 191.57), rel=5e-3)
    assert (low["condenser_approach_k"], low["subcooling_k"]) == (None, None)
    assert summary["findings"] == []


def test_the_high_stage_can_be_the_plants_own_circuit():
    readings = {key.removeprefix("mt__"): value for key, value in BOOSTER.items()}
    plant, samples = booster(
        readings | {"lt__discharge_pressure": 28}, 'components.lt.role = "compressor"'
    )
    text = plant.text.replace('column = "lt.discharge_pressure"', 'column = "suction_pressure"')

    summary = analyse(parse_plant(text), samples).summary
    assert summary["refrigerant_eer"] == approx(COOLING_KW / 67, rel=3e-3)
    assert summary["findings"] == []


def test_the_gas_coolers_pressure_is_held_against_the_best_and_priced():
    rest = '[tariff]\ncurrency = "EUR"\nprice = 0.25\n[design.datasheet.cooling]\n"A28/W-5" = 1.6'
    summary = summary_of(BOOSTER | {"cooling_power": 105, "supply_temperature": -5}, rest=rest)
    cooler = summary["gas_cooler"]
    assert (cooler["approach_k"], cooler["hours"]) == approx((5, 3), abs=0.01)
    # Searching CoolProp in steps of 0.1 bar: an ideal EER of 3.043 at 82.9 bar, and 2.970 at 90.
    assert cooler["best_pressure_bara"] == approx(82.9, abs=0.5)
    assert cooler["avoidable_money"] == approx((1 - 2.970 / 3.043) * 180 * 0.25, rel=0.03)
    compared = {one["key"]: one for one in summary["design"]["quantities"]}["high_pressure"]
    assert (compared["expected"], compared["measured"]) == approx((82.9, 90), abs=0.5)


def test_the_best_pressure_follows_the_outlet_and_stays_above_the_critical_one():
    outlet_c, same = np.array([28, 40, np.nan]), np.ones(3)
    best_bara = best_pressure_bara(refrigerant("R744"), outlet_c, 28 * same, 10 * same)
    assert best_bara == approx([74.5, 102.6, np.nan], abs=0.5, nan_ok=True)


def test_below_the_critical_pressure_there_is_no_gas_cooler():
    winter = {"discharge_pressure": 60, "liquid_temperature": 18, "outdoor_temperature": 12}
    summary = summary_of(BOOSTER | winter | {"mt__discharge_temperature": 72})
    assert (summary["gas_cooler"], summary["findings"]) == (None, [])


def test_a_loose_probe_on_the_high_stage_withholds_the_whole_plants_figure():
    summary = summary_of(BOOSTER | {"mt__discharge_temperature": 80})
    assert "discharge_temperature_implausible" in codes(summary)
    assert summary["refrigerant_eer"] is None
    assert summary["circuit"]["compressors"]["lt"]["isentropic_efficiency"] is not None


def test_a_low_stage_that_is_not_declared_is_asked_about():
    summary = summary_of(BOOSTER | {"lt__discharge_pressure": 28.2}, ROLES)
    assert "discharges_into" in finding(summary, "saturation_impossible")["check"]


@pytest.mark.parametrize(
    ("lines", "problem"),
    [
        (ROLES + 'components.lt.discharges_into = "ht"', "is no compressor"),
        (STAGED + 'components.mt.discharges_into = "lt"', "in a circle"),
        (STAGED + 'components.tank.discharges_into = "mt"', "only a part with"),
    ],
)
def test_stages_that_lead_nowhere_are_refused(lines, problem):
    with pytest.raises(InputError, match=problem):
        plant_of([], lines, kind="refrigeration")


def test_a_healthy_simulated_booster_whose_stages_share_a_column_raises_no_finding():
    folder = shared_path("cases/plants/co2-booster")
    samples = pd.read_csv(folder / "in.csv.gz", index_col=0, parse_dates=True)
    summary = analyse(load_plant(folder / "plant.toml"), samples).summary
    assert summary["findings"] == []
    assert summary["circuit"]["compressors"]["lt"]["discharges_into"] == "mt"
