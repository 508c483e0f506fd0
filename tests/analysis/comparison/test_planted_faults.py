"""A fault's true cost is the difference between two simulations that differ in it alone."""

import tomllib
from functools import cache

import pandas as pd
import pytest
import tomlkit

from heatlens.analysis.comparison.findings import design_findings
from heatlens.analysis.comparison.trends import trends
from heatlens.analysis.pipeline import analyse_samples
from heatlens.demo.air_to_water import Faults, plant_file, simulate
from heatlens.design.machine import machine_of
from heatlens.plant.load import parse_plant
from tests.support.steady_plant import compare, quantities, steps

START, END = pd.Timestamp("2026-02-01", tz="UTC"), pd.Timestamp("2026-02-09", tz="UTC")
PLANTED = {
    "supply_temperature": Faults(supply_above_curve_k=5),
    "backup": Faults(heater_stuck_on=True),
    "machine": Faults(condenser_ua_factor=0.3),
}


def with_own_data_sheet(text):
    """Four points as a test house would rate the simulated machine: with its fan, and at 6 kW."""
    table, machine = tomllib.loads(text), machine_of(parse_plant(text))
    table["design"]["datasheet"]["heating"] = {
        f"A{air}/W{water}": 6 / (machine.expected(air, water, water - 3, 6).electric_kw + 0.075)
        for air in (-7, 7)
        for water in (35, 55)
    }
    return tomlkit.dumps(table)


@cache
def run(faults, by_datasheet=False):
    text = plant_file()
    samples = simulate(parse_plant(text), START, END, faults)
    if by_datasheet:
        text = with_own_data_sheet(text)
    metered_kw = samples[["p_el_kW", "p_heater_kW", "p_fan_kW", "p_pump_kW"]].sum(axis=1)
    return analyse_samples(parse_plant(text), samples), metered_kw.mean() * 8 * 24


@pytest.mark.parametrize("by_datasheet", [False, True], ids=["cycle", "data sheet"])
@pytest.mark.parametrize("step", PLANTED)
def test_a_planted_fault_lands_in_its_step(step, by_datasheet):
    (sound, sound_kwh), (faulty, faulty_kwh) = (
        run(faults, by_datasheet) for faults in (Faults(), PLANTED[step])
    )
    assert compare(sound)["method"] == ("data sheet (4 points)" if by_datasheet else "design cycle")
    cost_kwh = faulty_kwh - sound_kwh
    before, after = steps(compare(sound)), steps(compare(faulty))
    moved = {key: (after[key] - before[key]) / cost_kwh for key in before}
    assert cost_kwh > 0.05 * sound_kwh
    assert moved.pop("measured") == pytest.approx(1, abs=0.01)
    assert moved.pop(step) == pytest.approx(1, abs=0.12)
    assert max(map(abs, moved.values())) < 0.12


def test_a_sound_plant_meets_its_design():
    period, _ = run(Faults())
    assert compare(period)["verdict"] == "as designed"
    assert design_findings(period) == []


def test_the_raised_curve_is_measured():
    (finding,) = design_findings(run(PLANTED["supply_temperature"])[0])
    assert finding.code == "supply_above_curve"
    assert finding.evidence["above_curve_k"].value == pytest.approx(5, abs=0.3)


def test_the_ua_trend_shows_the_day_and_size_of_fouling():
    period, _ = run(Faults(since=pd.Timestamp("2026-02-04 23:00Z"), condenser_ua_factor=0.5))
    days = trends(period)["heating"]
    share = days.measured_condenser_ua_kw_k / days.expected_condenser_ua_kw_k
    assert share[:8].tolist() == pytest.approx([1] * 4 + [0.5] * 4, abs=0.04)
    evaporator = quantities(compare(period))["evaporator_ua"]
    assert evaporator["measured"] == pytest.approx(evaporator["expected"], rel=0.08)
