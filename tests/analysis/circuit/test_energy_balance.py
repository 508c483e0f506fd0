"""Expected values follow by hand from the enthalpies beside `PROPANE`."""

import pytest
from pytest import approx

from tests.support.cases import codes, finding
from tests.support.circuits import PROPANE, steady_summary

WATER = {"supply_temperature": 38, "return_temperature": 33, "outdoor_temperature": 8}


def test_five_sensors_give_the_cop_at_the_default_shell_loss():
    summary = steady_summary(PROPANE)
    circuit = summary["circuit"]
    assert summary["refrigerant_cop"] == approx(4.12, abs=0.005)
    assert circuit["pressure_ratio"] == approx(14 / 4.7)
    assert circuit["isentropic_efficiency"] == approx((636.4 - 583.8) / (667.9 - 583.8), abs=0.002)
    assert [point["enthalpy_kj_kg"] for point in circuit["state_points"]] == approx(
        [583.8, 667.9, 295.6, 295.6], abs=0.1
    )
    assert (
        circuit["skipped"]["capacity_kw"]
        == "Needs an electricity meter. In the plant file: electric_power."
    )
    assert summary["findings"] == []


def test_the_shell_loss_is_a_setting():
    summary = steady_summary(PROPANE, top="shell_loss = 0")
    assert summary["refrigerant_cop"] == approx(4.12 / 0.93, abs=0.006)


def test_without_a_heat_meter_the_electricity_gives_the_capacity_and_the_uas():
    summary = steady_summary(PROPANE | WATER | {"electric_power": 2})
    circuit = summary["circuit"]
    assert summary["heat_kwh"] is None
    assert circuit["capacity_kw"] == approx(8.24, abs=0.01)
    assert circuit["condenser_approach_k"] == approx(40.96 - 38, abs=0.02)
    assert circuit["evaporator_approach_k"] == approx(8 + 0.31, abs=0.02)
    # 8.24 kW over the log mean of both ends; and 8.24 - 0.93 x 2 kW against the entering air.
    assert circuit["condenser_ua_kw_k"] == approx(8.24 / 5.054, rel=0.005)
    assert circuit["evaporator_ua_kw_k"] == approx(6.38 / (8 + 0.31), rel=0.005)


def test_a_refrigerant_flow_meter_replaces_the_assumed_shell_loss():
    summary = steady_summary(PROPANE | {"electric_power": 2, "refrigerant_flow_rate": 0.02})
    assert summary["circuit"]["capacity_kw"] == approx(0.02 * (667.9 - 295.6), abs=0.005)
    assert summary["refrigerant_cop"] == approx(0.02 * (667.9 - 295.6) / 2, abs=0.005)


@pytest.mark.parametrize("metered", [True, False])
def test_a_screw_compressor_balances_only_with_its_oil_cooling(metered):
    """The dairy's design point: 960 kW of cooling for 246.7 kW, of which the oil takes 100.9."""
    readings = {
        "suction_pressure": 2.906, "discharge_pressure": 13.892, "suction_temperature": -10,
        "discharge_temperature": 80, "liquid_temperature": 30, "electric_power": 246.7,
    } | ({"oil_cooling_power": 100.9} if metered else {})  # fmt: skip
    summary = steady_summary(readings, fluid="R717", top="shell_loss = 0", kind="refrigeration")
    if metered:
        assert summary["refrigerant_eer"] == approx(3.89, abs=0.01)
        assert summary["circuit"]["capacity_kw"] == approx(960, abs=2)
        assert summary["circuit"]["isentropic_efficiency"] == approx(0.8, abs=0.003)
    else:
        assert summary["refrigerant_eer"] is None
        assert "oil_cooling_power" in finding(summary, "discharge_temperature_implausible")["check"]


def test_each_compressor_is_judged_alone_and_a_doubtful_one_is_left_out():
    shared = {name: value for name, value in PROPANE.items() if name != "discharge_temperature"}
    own = {
        "one__discharge_temperature": 65, "one__electric_power": 2,
        "two__discharge_temperature": 45, "two__electric_power": 2,
    }  # fmt: skip
    roles = 'components.one.role = "compressor"\ncomponents.two.role = "compressor"'
    summary = steady_summary(shared | own, top=roles)
    assert summary["refrigerant_cop"] == approx(4.12, abs=0.005)
    assert summary["circuit"]["compressors"]["two"]["cop"] is None
    doubt = finding(summary, "discharge_temperature_implausible")
    assert doubt["channel"] == "two.discharge_temperature"


def test_above_the_critical_pressure_there_is_a_cop_and_no_subcooling():
    readings = dict(zip(PROPANE, (35, 100, 8, 105, 25), strict=True))
    summary = steady_summary(readings, fluid="CO2")
    assert summary["refrigerant_cop"] == approx(0.93 * (511.6 - 256.4) / (511.6 - 444.0), abs=0.005)
    assert summary["subcooling_k"] is None
    assert codes(summary) == set()


def test_a_standing_compressor_gives_no_figures():
    resting = dict(zip(PROPANE, (6.4, 6.4, 12, 25, 14), strict=True))
    summary = steady_summary(resting | {"electric_power": 0.02})
    assert (summary["refrigerant_cop"], summary["superheat_k"]) == (None, None)
    assert summary["circuit"]["skipped"]["cop"] == "There was no steady running in this period."
    assert codes(summary) == set()
