"""Published figures are from chapter 9 of Dović et al. 2021.

"Recomputed" ones come from a separate calculation of its equations, made before this code.
"""

import numpy as np
import pytest
from pytest import approx

from heatlens.design.en15316.heat_pump_map import Surface, carnot_factor
from heatlens.design.en15316.year import reference_year
from tests.support.buildings import NO_LOSSES, TABLE_9_3, building, year_of

CURVE = "[design.heating_curve]\noutdoor_c = [-10, 7]\nsupply_c = [35, 28.3]\n"
LOW_ENERGY_HOUSE = NO_LOSSES | {
    "building__heating_need_kwh": 8070,
    "hot_water__need_kwh": 8475,
    "hot_water__temperature_c": 55,
    "hot_water__tank_l": 750,
    "hot_water__room_c": 15,
    "hot_water__location": "unheated",
    "hot_water__charging_pump_w": 45,
    "heat_pump__balance_point_c": -4,
}


def low_energy_house(**changes):
    return year_of(TABLE_9_3 + CURVE, **LOW_ENERGY_HOUSE | changes)


def of_bins(year, key):
    return [row[key] for row in year["heat_pump"]["bins"]]


def test_the_published_bins():
    zagreb = year_of()
    assert of_bins(zagreb, "hours") == [579, 1459, 3392, 3330]
    assert of_bins(zagreb, "degree_hours") == [14018, 26662, 33451, 0]
    assert sum(of_bins(year_of(climate__site="split"), "degree_hours")) == 41967
    bins = reference_year(building()).balance.generation.operation.bins
    assert bins.heating_weights[0] == approx([0.19, 0.36, 0.45, 0], abs=0.005)
    assert bins.time_weights[0] == approx([0.066, 0.167, 0.387, 0.380], abs=0.0005)


@pytest.mark.parametrize(
    ("balance_c", "mode", "recomputed"),
    [
        (-4, "parallel", [0.040234, 0]),
        (-4, "alternative", [0.560708, 0]),
        (0, "parallel", [0.173919, 0.007464]),
        (0, "alternative", [1, 0.314267]),
    ],
)
def test_backup_shares(balance_c, mode, recomputed):
    bins = reference_year(building()).balance.generation.operation.bins
    assert bins.backup_shares(balance_c, mode)[0] == approx([*recomputed, 0, 0], abs=1e-6)


def test_interpolation_and_the_carnot_factor_as_recomputed():
    cop = Surface(np.array([2.0, 7]), np.array([35.0, 45]), np.array([[3.5, 3.0], [4.0, 3.4]]))
    assert cop.at(4, 40) == approx(3.43)
    assert cop.at(2, 55) == approx(2.5)
    assert carnot_factor(np.array(5.0), 50, 0, 55) == approx(1.2036, abs=1e-4)


def test_the_low_energy_house_as_published():
    year = low_energy_house()
    assert year["heat_pump"]["heating_electricity_kwh"] == approx(2072, rel=0.03)
    assert year["heat_pump"]["backup_kwh"] == approx(61, abs=1)
    assert year["steps"]["primary_circuit"]["recoverable_kwh"] == 0


def test_the_low_energy_house_as_recomputed():
    year = low_energy_house()
    assert of_bins(year, "supply_c")[:3] == approx([33.82, 30.27, 28.30], abs=0.01)
    assert of_bins(year, "capacity_kw")[:3] == approx([8.653, 10.411, 12.365], rel=1e-3)
    assert of_bins(year, "heating_cop")[:3] == approx([3.1044, 3.8308, 4.5551], rel=1e-3)
    assert of_bins(year, "hot_water_cop") == approx([2.1, 2.5, 2.8, 3.3])
    expected = {
        "heating_electricity_kwh": 2028.9,
        "hot_water_electricity_kwh": 3519.4,
        "auxiliary_kwh": 120.33,
        "heating_hours": 742.6,
        "hot_water_hours": 730.9,
        "spf_generation": 2.886,
        "spf_heat_pump": 3.197,
    }
    assert {key: year["heat_pump"][key] for key in expected} == approx(expected, rel=1e-3)
    assert year["steps"]["hot_water_tank"]["loss_kwh"] == approx(1535.4, rel=1e-3)
    assert year["steps"]["backup"]["input_kwh"] == approx(64.63, rel=1e-3)
    assert year["renewable_kwh"] == approx(12467.4, rel=1e-3)


AVERAGE_HOUSE = {
    "building__heating_need_kwh": 53922,
    "hot_water__need_kwh": 8292,
    "heat_pump__rated_kw": 12.7 * 21.1 / 10.6,
    "heat_pump__controls_w": 20,
}


@pytest.mark.parametrize(
    ("changes", "supplies_c", "heat_kwh", "auxiliary_kwh", "losses_kwh"),
    [({}, "35, 28.3", 17298, 290, 847), (AVERAGE_HOUSE, "55, 39.4", 62967, 461, 877)],
)
def test_both_published_houses_with_the_inputs_that_they_imply(
    changes, supplies_c, heat_kwh, auxiliary_kwh, losses_kwh
):
    """A tank loss of 753 kWh, and 121 W of a load that the source does not list."""
    keys = LOW_ENERGY_HOUSE | changes | {"hot_water__tank_loss_w_k": 753 / 40 / 8.76}
    year = reference_year(building(TABLE_9_3 + CURVE.replace("35, 28.3", supplies_c), **keys))
    unit, run = year.figures["heat_pump"], year.balance.generation.operation
    assert year.figures["generated_kwh"] == approx(heat_kwh, abs=1)
    unlisted_kwh = 0.121 * (unit["heating_hours"] + unit["hot_water_hours"])
    assert unit["auxiliary_kwh"] + unlisted_kwh == approx(auxiliary_kwh, abs=2)
    assert 753 + (run.controls_kwh + 0.2 * run.pumps_kwh).sum() == approx(losses_kwh, abs=2)


def test_water_above_the_heat_pump_s_limit_falls_to_the_backup():
    year = low_energy_house(hot_water__temperature_c=60, heat_pump__balance_point_c=-20)
    assert year["heat_pump"]["backup_kwh"] == approx((8475 + 1535.4) * 5 / 45, rel=1e-4)


def test_blocked_hours_leave_heating_to_the_backup_and_hot_water_goes_first():
    year = low_energy_house(heat_pump__blocked_hours_per_day=18, heat_pump__balance_point_c=-20)
    # Of the first bin's 144.75 h, hot water takes 661.6 / 9.5 = 69.64 h; 1526.0 kWh are wanted.
    assert of_bins(year, "backup_kwh")[0] == approx(1526.0 - (144.75 - 69.64) * 8.653, abs=0.5)


def test_a_hot_water_test_counts_the_tank_as_standby_power():
    year = low_energy_house(
        heat_pump__source_c=0,
        heat_pump__hot_water_cop=2.36,
        heat_pump__hot_water_test_c=[0, 55],
        heat_pump__hot_water_standby_w=50,
    )
    assert year["heat_pump"]["hot_water_electricity_kwh"] == approx(8475 / 2.36 + 0.05 * 8760)


@pytest.mark.parametrize(
    ("kind", "cops"),
    [
        ("air-to-water", [2.0, 2.3, 2.8, 3.5]),  # Table 9.4
        ("brine-to-water", [3.036, 3.144, 3.204, 3.36]),  # Table 9.5, at 0.15 x outdoor + 1.5
        ("water-to-water", [3.8] * 4),  # Table 9.6
    ],
)
def test_without_a_data_sheet_the_source_s_own_map_is_read(kind, cops):
    year = year_of(kind=kind, hot_water__temperature_c=50)
    assert of_bins(year, "hot_water_cop") == approx(cops)


def test_a_buffer_loses_heat_at_each_bin_s_supply_temperature():
    year = low_energy_house(buffer__volume_l=100, buffer__pipe_m=0)
    degree_hours = 579 * 18.82 + 1459 * 15.27 + 3392 * 13.3
    assert year["steps"]["primary_circuit"]["loss_kwh"] == approx(1.6e-3 * degree_hours, rel=1e-3)


def test_a_backup_boiler_burns_fuel_and_no_backup_leaves_heat_unmet():
    alternative = {"heat_pump__backup_mode": "alternative"}
    backup_kwh = 8070 * 7860 / 74131
    bivalent = low_energy_house(
        **alternative, heat_pump__backup="boiler", boiler__kind="standard", boiler__rated_kw=15
    )
    assert bivalent["steps"]["backup"]["output_kwh"] == approx(backup_kwh)
    assert 0.7 < backup_kwh / bivalent["delivered_by_carrier_kwh"]["gas"] < 0.9
    assert low_energy_house(**alternative, heat_pump__backup="none")["unmet_kwh"] == approx(
        backup_kwh
    )


def test_the_months_share_the_year_and_keep_their_seasons():
    balance = reference_year(building(hot_water__use="none")).balance
    heating = balance.generation.operation.heating
    cops = heating.heat_pump_kwh[[0, 2, 3]] / heating.drive_kwh[[0, 2, 3]]
    assert cops[0] + 0.2 < cops[1] < cops[2]
    by_bin = balance.generation.operation.heating_by_bin
    assert heating.drive_kwh.sum() == approx(by_bin.drive_kwh.sum())
