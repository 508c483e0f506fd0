"""Simulated machines, with noise and sensor offsets: 12 healthy days, then 6 that are judged."""

from dataclasses import replace

import pandas as pd
import pytest
from pytest import approx

from heatlens.analysis.diagnosis.review import diagnosis_findings, diagnosis_section
from heatlens.analysis.pipeline import analyse_samples
from tests.support.faulty_plant import FAULTS, START, HeatPump

HEALTHY_DAYS, DAYS = 12, 18
ONSET = START + pd.Timedelta(days=HEALTHY_DAYS)


def run(faults, seed=0, days=DAYS, to_day=None, **plant):
    machine = HeatPump.drawn(seed)
    samples = machine.samples(days, faults, HEALTHY_DAYS, to_day, seed)
    period = analyse_samples(machine.plant(**plant), samples)
    if plant.get("design"):
        return replace(period, history=None)  # so that no reference period is proposed
    return replace(period, reference=period.between(START, ONSET))


def causes(period):
    """A starved or overworked compressor really does run too hot: that is no second cause."""
    found = diagnosis_findings(period)
    return [each for each in found if each.code != "high_discharge_temperature"] or found


def severe(fault):
    return {fault: FAULTS[fault][2]}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_severe_fault_is_named_with_its_start_and_nothing_else_is(fault):
    (found,) = causes(run(severe(fault)))
    assert (found.code, found.severity) == (FAULTS[fault][0], "warning")
    assert ONSET <= found.since < ONSET + pd.Timedelta(days=2)
    assert any(word in found.message for word in ("Suspected", "may", "seems"))
    assert found.check and found.evidence["ongoing"]


@pytest.mark.parametrize("fault", ["restriction", "condenser_fouling", "non_condensables"])
def test_the_design_serves_where_there_is_no_reference_period(fault):
    (found,) = causes(run(severe(fault), design=True))
    # Only a reference period tells gas from overcharge.
    code = "overcharge" if fault == "non_condensables" else FAULTS[fault][0]
    assert (found.code, found.evidence["compared_with"]) == (code, "design")


@pytest.mark.parametrize(("seed", "design"), [(1, False), (2, True), (3, True), (5, False)])
def test_a_healthy_machine_is_checked_for_everything_and_raises_nothing(seed, design):
    period = run({}, seed, design=design)
    assert diagnosis_findings(period) == []
    # These machines have no sensor at the source's outlet.
    skipped = {"low_source_flow", *["non_condensables"] * design}
    assert diagnosis_section(period).skipped.keys() == skipped


@pytest.mark.parametrize("fault", ["condenser_fouling", "heater_stuck"])
def test_the_cost_is_near_the_difference_between_two_simulations(fault):
    sound, faulty = (
        HeatPump.drawn(0).samples(DAYS, faults, HEALTHY_DAYS)[ONSET:]
        for faults in ({}, severe(fault))
    )
    extra_kw = faulty - sound
    extra_kw["backup_power"] *= sound["outdoor_temperature"] > 3
    # The heater's heat in mild weather would have cost the heat pump about a quarter as much.
    true_kwh = 720 * (extra_kw["electric_power"] + 0.75 * extra_kw["backup_power"]).mean()
    (found,) = diagnosis_findings(run(severe(fault)))
    assert found.excess_kwh_per_month == approx(true_kwh, rel=0.25)


def test_a_repaired_fault_becomes_a_note_without_a_cost():
    (found,) = diagnosis_findings(run(severe("condenser_fouling"), days=24, to_day=19))
    assert (found.severity, found.excess_kwh_per_month) == ("info", None)
    assert "not been seen since 19 Feb 2026" in found.message


def test_two_bad_days_are_not_yet_a_fault():
    assert diagnosis_findings(run(severe("condenser_fouling"), days=HEALTHY_DAYS + 2)) == []


def test_with_fewer_sensors_the_suspicion_is_wider_and_the_rest_says_why_it_is_skipped():
    period = run(severe("restriction"), without=("liquid_temperature", "backup_power"))
    (found,) = causes(period)
    assert "low refrigerant charge, or a restriction" in found.message
    skipped = diagnosis_section(period).skipped
    assert (
        skipped["overcharge"]
        == "Needs the liquid temperature sensor. In the plant file: liquid_temperature."
    )
    assert "backup_power" in skipped["needless_backup_heat"]


def test_the_plant_file_names_the_reference_period():
    machine = HeatPump.drawn(0)
    samples = machine.samples(DAYS, severe("charge_lost"), HEALTHY_DAYS)
    period = analyse_samples(machine.plant(reference_days=HEALTHY_DAYS), samples, ONSET)
    assert [found.code for found in diagnosis_findings(period)] == ["low_charge"]


def test_no_reference_is_proposed_from_weeks_with_a_fault():
    machine = HeatPump.drawn(0)
    samples = machine.samples(20, severe("restriction"), 0, 7)
    period = analyse_samples(machine.plant(design=True), samples)
    assert diagnosis_section(period).reference.start == START + pd.Timedelta(days=7)
