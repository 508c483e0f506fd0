"""Real faults, imposed on the chiller of ASHRAE RP-1043. Each run's name is its truth."""

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens.analysis.assessment import assess
from heatlens.analysis.diagnosis.review import diagnosis_findings, diagnosis_section
from heatlens.analysis.pipeline import analyse_samples
from tests.support import chiller

FOUND = ["cf45", "fwc20", "fwc40", "fwe20", "fwe40", "nc2", "nc5", "rl40", "ro20", "ro40"]
UNNAMED = ("[diagnosis]", "reference")


def named(period):
    return [found.code for found in diagnosis_findings(period)]


@pytest.mark.parametrize("run", FOUND)
def test_a_fault_is_named_and_nothing_else_is(run):
    assert named(chiller.period(run)) == [chiller.code_of(run)]


@pytest.mark.parametrize("run", ["cf20", "rl20"])
def test_a_fault_within_the_sensors_drift_is_not_given_another_name(run):
    assert set(named(chiller.period(run))) <= {chiller.code_of(run)}


@pytest.mark.parametrize("error", [-0.01, 0.01])
@pytest.mark.parametrize("run", ["normal", "eo32", "eo68"])
def test_a_sound_chiller_raises_nothing_with_its_high_side_pressure_off(run, error):
    period = chiller.period(run, error)
    assert named(period) == []
    assert set(chiller.CODES.values()) <= set(diagnosis_section(period).checked)


def test_without_its_flow_meter_the_condensers_spread_shows_lost_flow():
    assert named(chiller.period("fwc20", without=["source_flow_rate"])) == ["low_source_flow"]


def test_the_first_sound_week_is_proposed_and_used():
    period = chiller.period("rl40", without=UNNAMED)
    reference = diagnosis_section(period).reference
    assert (reference.origin, reference.start) == ("proposed", chiller.START)
    assert reference.end <= chiller.ONSET
    (found,) = diagnosis_findings(period)
    assert found.code == "low_charge" and "proposed reference period" in found.message


def test_fouling_shows_in_the_health_trend_before_its_alarm():
    def health(run):
        return {one.part: one for one in diagnosis_section(chiller.period(run)).health}

    sound, slight, gross = map(health, ("normal", "cf20", "cf45"))
    assert all(abs(one.share - 1) < min(one.band, 0.05) for one in sound.values())
    assert gross["condenser"].share < slight["condenser"].share < sound["condenser"].share - 0.03
    assert gross["condenser"].share + gross["condenser"].band < 1
    assert gross["evaporator"].share == approx(1, abs=gross["evaporator"].band)


def test_the_evidence_lies_beyond_its_limit_on_the_days_that_count():
    (found,) = diagnosis_findings(chiller.period("fwe40"))
    flow = found.departures[0]
    # The project's design flow is 216 US gallons a minute.
    assert flow.expected == approx([216 * 0.06309] * 4, rel=0.01)
    assert all(flow.counted) and (np.less(flow.measured, flow.limit)).all()


def metered_eer(rows):
    """Water's 500 Btu/h for each gallon a minute and °F."""
    return (500 * rows["FWE"] * (rows["TEI"] - rows["TEO"])).sum() / 3412.14 / rows["kW"].sum()


@pytest.mark.parametrize("third", [0, 1, 2])
def test_losses_learnt_on_a_third_of_a_run_hold_when_the_meter_is_gone(third):
    run = chiller.runs()["normal"]
    is_metered = run["minute"] // 289 == third
    rest = run[~is_metered]
    samples = chiller.replayed([run[is_metered], rest.assign(FWE=np.nan)])
    start = chiller.START + pd.Timedelta(days=1)
    period = analyse_samples(chiller.plant(without=UNNAMED), samples, start)
    circuit, true = assess(period).refrigerant.circuit, metered_eer(rest[rest["kW"] > 20])
    assert circuit.eer == approx(true, rel=0.05)
    assert circuit.ratio_low < true < circuit.ratio_high


def test_without_any_meter_the_band_holds_the_truth_and_given_losses_narrow_it():
    run = chiller.runs()["normal"]

    def circuit(setting):
        plant = chiller.plant(without=(*UNNAMED, "flow_rate"), extra=setting)
        return assess(analyse_samples(plant, chiller.replayed([run]))).refrigerant.circuit

    true, unknown = metered_eer(run[run["kW"] > 20]), circuit("")
    assert unknown.ratio_low < true < unknown.eer < unknown.ratio_high
    assert circuit('compressor_type = "scroll"').ratio_low == approx(unknown.eer * 0.8 / 0.93)
    given = circuit("compressor_loss = { share = 0.3 }")
    assert given.eer == approx(unknown.eer * 0.7 / 0.93)
