import numpy as np
import pandas as pd
import pytest
from pytest import approx

from tests.support.cases import START, codes, finding, held, on_change, samples_of, summary_of


def counted(readings, options="", minutes=60, name="electric_energy", **more):
    summary = summary_of(samples_of(minutes, **{name: readings}, **more), {name: options})
    kwh = summary["electricity_kwh" if name == "electric_energy" else "heat_kwh"]
    return kwh, summary["channels"][name]["rejected"], summary


@pytest.mark.parametrize("name", ["electric_energy", "heat_energy"])
@pytest.mark.parametrize("minutes", [1 / 6, 1, 60])
@pytest.mark.parametrize(
    ("readings", "kwh", "rejected"),
    [
        ([5000, 0, 5000.2], 0.2, 1),
        ([5000, *[0] * 40, 5000.2], 0.2, 40),
        ([5000, 0, 5000.1, 0, 5000.2], 0.2, 2),
        ([5000, 5000.2, 0, 0], 0.2, 2),
        ([0, 0, 5000, 5000.2], 0.2, 0),
        ([5000, "unavailable", 5000.2], 0.2, 1),
        ([10, 11, 9000, 12], 2, 1),
        ([10, 11, 9000, 9001, 12], 2, 2),
        ([10, 11, 4294967295, 0, 12], 2, 2),
        ([5000, 5001, 12, 5002], 2, 1),
        ([5000, 5001, 5040, 5002], 2, 1),
        ([10, 11, 12, 9000], 2, 1),
        ([9000, 10, 11, 12], 2, 0),
        ([900, 901, 0, 1, 2], 3, 0),
        ([900, 901, 1, 2], 3, 0),
    ],
)
def test_false_readings_add_no_energy(readings, kwh, rejected, minutes, name):
    found_kwh, found_rejected, summary = counted(readings, minutes=minutes, name=name)
    assert (found_kwh, found_rejected) == (approx(kwh), rejected)
    assert ("samples_rejected" in codes(summary)) == bool(rejected)


def test_a_reset_is_reported():
    reset = finding(counted([900, 901, 0, 1, 2])[2], "counter_reset")
    assert (reset["channel"], reset["since"]) == ("electric_energy", "2026-01-12T09:00:00+01:00")


@pytest.mark.parametrize(("readings", "kwh"), [([65530, 4], 10), ([65534, 65535, 0, 1], 3)])
def test_a_counter_wraps(readings, kwh):
    found_kwh, _, summary = counted(readings, "rollover = 65536")
    assert found_kwh == approx(kwh)
    assert "counter_reset" not in codes(summary)


def test_rollover_is_in_the_columns_own_unit():
    assert counted([65530, 4], 'unit = "Wh", scale = 100, rollover = 65536')[0] == approx(1.0)


def test_a_heat_counter_steps_down_in_defrost():
    kwh, rejected, summary = counted([100.0, 99.8, 100.5], minutes=5, name="heat_energy")
    assert (kwh, rejected) == (approx(0.5), 0)
    assert "counter_reset" not in codes(summary)


def test_a_daily_total_starts_again_at_midnight():
    # 1 kWh an hour from 07:00 local time, read on the hour, for three days.
    readings = [(hour + 7) % 24 or 24 for hour in range(73)]
    kwh, rejected, summary = counted(readings)
    assert (kwh, rejected) == (approx(72), 0)
    assert "counter_reset" not in codes(summary)


def test_a_large_plant_is_not_taken_for_a_spike():
    assert counted([0, 0, 900, 1850, 2700, 2700, 3500])[:2] == (approx(3500), 0)


def test_max_kw_decides_what_is_a_jump():
    kwh, _, summary = counted([10, 11, 41, 42], "max_kw = 20")
    assert kwh == approx(2)
    assert finding(summary, "counter_jump")["evidence"] == {"count": 1}


@pytest.mark.parametrize(
    ("noted", "kwh"), [(", old_reading = 901.5, new_reading = 7000", 3.25), ("", 2)]
)
def test_a_meter_exchange(noted, kwh):
    options = f"exchanges = [{{ at = 2026-01-12T08:30:00{noted} }}]"
    found_kwh, _, summary = counted([900, 901, 7000.75, 7001.75], options)
    assert found_kwh == approx(kwh)
    assert not codes(summary) & {"counter_reset", "counter_jump"}


def test_a_difference_survives_a_gap_and_is_marked():
    samples = samples_of([0, 10, 14410], electric_energy=[0.5, 1, 241])
    summary = summary_of(samples, start="2026-01-14", end="2026-01-15")
    assert summary["electricity_kwh"] == approx(24)
    assert finding(summary, "counter_spread")["evidence"]["spread_kwh"] == approx(24)


def test_an_excluded_period_does_not_come_back_through_the_counter():
    exclude = "[[exclude]]\nfrom = 2026-01-12T08:30:00\nto = 2026-01-12T09:30:00"
    summary = summary_of(samples_of(60, electric_energy=[1, 2, 12, 22, 23]), rest=exclude)
    assert summary["electricity_kwh"] == approx(2)


@pytest.mark.parametrize(("stamp", "first_hour_kwh"), [("end", 2), ("start", 1)])
@pytest.mark.parametrize("interval", ["", ', interval = "1h"'])
def test_energy_per_interval(stamp, first_hour_kwh, interval):
    samples = samples_of([0, 60, 120, 180, 600, 660], electric_energy=[1, 2, 3, 4, 5, 6])
    options = {"electric_energy": f'counter = "per-interval", stamp = "{stamp}"{interval}'}
    whole = summary_of(samples, options)
    assert (whole["electricity_kwh"], whole["coverage"]) == (approx(21), approx(6 / 12))
    hour = summary_of(samples, options, START, START + pd.Timedelta(hours=1))
    assert hour["electricity_kwh"] == approx(first_hour_kwh)


def test_the_power_gives_a_coarse_counter_its_shape():
    power = held((30, 0.0), (30, 4.0))
    counter = [100.0, *[np.nan] * 59, 102.1]
    samples = samples_of(1, electric_power=power, electric_energy=counter)
    options = on_change("electric_power") | {"electric_energy": 'interval = "1h"'}
    late = summary_of(samples, options, start=START + pd.Timedelta(minutes=30))
    assert late["electricity_kwh"] == approx(2.1)


def test_a_meter_counts_while_the_inverter_reports_nothing():
    samples = samples_of(
        1, electric_power=0.0, compressor_speed=0.0, defrost=1, electric_energy=0.08 * np.arange(6)
    )
    assert summary_of(samples)["electricity_kwh"] == approx(0.4)


@pytest.mark.parametrize(("factor", "named"), [(3.6, "3.6"), (10, "10"), (0.001, "1,000")])
def test_a_counter_that_disagrees_with_its_power_names_the_factor(factor, named):
    counter = 50 + factor * 6 * np.arange(121) / 60
    summary = summary_of(samples_of(1, heat_energy=counter, heat_power=6.0, electric_power=2.0))
    assert f"a factor of {named}," in finding(summary, "meters_disagree")["message"]
    assert summary["cop"] is None


def test_a_counters_last_digit_is_no_disagreement():
    counter = np.floor(50.9 + 2 * np.arange(41) / 60)
    summary = summary_of(samples_of(1, electric_energy=counter, electric_power=2.0))
    assert "meters_disagree" not in codes(summary)
