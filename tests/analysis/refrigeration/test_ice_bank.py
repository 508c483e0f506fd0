"""A bank of 4,000 kWh, charged at 500 kW from 22:00 to 06:00 and drawn at 250 kW by day."""

import numpy as np
import pandas as pd
from pytest import approx

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.refrigeration.ice_bank import ice_bank
from heatlens.analysis.summary import summarise
from heatlens.reports.figures.sheets import sheet_figures
from tests.support.designs import DAIRY, dairy_samples, example

STATED = "charge_hours = 8", "charge_hours = 8\ncapacity_kwh = 4000"


def at_night(then, otherwise=0.0):
    return lambda hour: np.where((hour >= 22) | (hour < 6), then, otherwise)


def samples(hours, demand_kw=250):
    return dairy_samples(
        hours,
        q_cool_kW=at_night(500),
        q_demand_kW=at_night(0, demand_kw),
        q_oil_kW=at_night(52.55),
        p_el_1_kW=at_night(128.5, 0.1),
        p_el_2_kW=0,
    )


def local(text):
    return pd.Timestamp(text, tz="Europe/Zagreb").tz_convert("UTC")


def test_the_state_of_charge_follows_cooling_made_less_cooling_used():
    found = summarise(analyse_samples(example(DAIRY, STATED), samples(48 + 10)))["ice_bank"]
    assert found["state_of_charge"] == approx(0.75, abs=0.005)  # four hours after a full charge
    assert found["stored_kwh"] == approx(3000, abs=20)
    assert found["state_of_charge_uncertainty"] < 0.005
    assert found["lowest_state_of_charge"] == approx(0, abs=0.005)
    assert (found["made_kwh"], found["used_kwh"]) == approx((11_000, 9000), rel=0.002)
    assert (found["charge_rate_kw"], found["design_charge_rate_kw"]) == approx((500, 500), rel=0.01)


def test_a_short_period_takes_its_start_from_the_days_before():
    edges = local("2026-07-03 09:00"), local("2026-07-03 10:00")
    period = analyse_samples(example(DAIRY, STATED), samples(72), *edges)
    assert ice_bank(period).state_of_charge == approx(0.75, abs=0.005)


def test_the_state_of_charge_is_withheld_until_the_bank_has_cycled():
    found = ice_bank(analyse_samples(example(DAIRY, STATED), samples(2)))
    assert found.state_of_charge is None
    assert "unknown until" in " ".join(found.notes)


def test_a_gap_makes_the_state_of_charge_unknown_again():
    logged = samples(48 + 12)
    kept = logged[
        (logged.index < local("2026-07-03 07:00")) | (logged.index > local("2026-07-03 11:30"))
    ]
    assert ice_bank(analyse_samples(example(DAIRY, STATED), kept)).state_of_charge is None


def test_the_low_tariffs_share_is_that_of_the_night_hours():
    night_only = ice_bank(analyse_samples(example(DAIRY), samples(24)))
    assert night_only.low_tariff_share == approx(1028 / 1029.6, abs=0.002)
    all_day = ice_bank(analyse_samples(example(DAIRY), dairy_samples(24)))
    assert all_day.low_tariff_share == approx(8 / 24)


def test_a_flat_tariff_has_no_share():
    plant = example(DAIRY, ("rates = [", "# rates = ["))
    assert ice_bank(analyse_samples(plant, samples(2))).low_tariff_share is None


def test_the_iced_waters_own_flow_is_the_demand_and_not_the_cooling_made():
    plant = example(
        DAIRY,
        ('boundary = "H1"', 'boundary = "H1"\nshell_loss = 0'),
        ("cooling_power =", 'flow_rate = { column = "flow", unit = "l/s" }\n# '),
        ("demand_power =", "# "),
    )
    found = ice_bank(analyse_samples(plant, dairy_samples(2, flow=10)))
    assert found.used_kwh == approx(2 * 10 * 4.21 * 5, rel=0.002)
    assert (found.made_kwh, found.basis) == (approx(1920, rel=0.003), "estimated")


def test_the_sheet_plots_the_charge_in_local_time():
    sheet = sheet_figures(assess(analyse_samples(example(DAIRY, STATED), samples(48))))[1]
    assert dict(sheet["tables"][1]["rows"])["2026-07-02 14:00"] == approx(50, abs=0.5)


def test_a_long_period_has_daily_extremes_and_a_row_for_each_month():
    logged = samples(24 * 64).iloc[::5]
    recovery, bank = sheet_figures(assess(analyse_samples(example(DAIRY, STATED), logged)))
    _, charge, _, by_month = bank["tables"]
    assert charge["rows"][10] == ["2026-07-11", approx(100, abs=1), approx(0, abs=1)]
    # 128.5 kW for the eight night hours of 31 days.
    assert by_month["rows"][1][:2] == ["2026-08", approx(31 * 8 * 128.5, rel=0.01)]
    assert recovery["tables"][2]["rows"][1][:2] == ["2026-08", approx(31 * 24 * 60)]
