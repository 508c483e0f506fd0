"""An invented plant whose model can be worked out by hand.

Its need is 10 kWh a degree day below 15.5 °C, nothing is lost, and its COP is 4 at any time.
"""

import numpy as np
import pytest
from pytest import approx

import heatlens
from heatlens.analysis.assessment import assess
from heatlens.analysis.period import Period
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.rollups import empty_rollups
from heatlens.figures import plain_json
from heatlens.plant.load import parse_plant
from heatlens.reports.figures.sheets import sheet_figures
from heatlens.text import Wording
from heatlens.views.en15316 import lay_out
from tests.support.buildings import NO_LOSSES, section
from tests.support.environment import shared_path
from tests.support.metered import hourly, plant_text

MODEL = NO_LOSSES | {
    "building__floor_area_m2": 100,
    "building__heating_need_kwh": 21655,
    "hot_water__use": "none",
    "heat_pump__rated_kw": 20,
    "heat_pump__map_source_c": [0, 10],
    **{f"heat_pump__map_cop_w{supply}": [4, 4] for supply in (35, 50)},
    **{f"heat_pump__map_capacity_w{supply}": [1, 1] for supply in (35, 50)},
    "distribution__supply_c": 35,
    "heat_pump__controls_w": 0,
    "heat_pump__source_w": 400,
}
METERS = {"heat_power": 5, "electric_power": 2, "outdoor_temperature": 5.5}
FACTOR = "[tariff]\nprimary_factor = 2\n"


def period_of(samples, boundary="H3", top="", rest=FACTOR, kind="air-to-water", **keys):
    text = plant_text(section(**MODEL | keys) + rest, samples.columns, kind, top)
    text = text.replace('boundary = "H3"', f'boundary = "{boundary}"')
    return analyse_samples(parse_plant(text), samples, samples.index[0], samples.index[-1])


def days(start="2026-01-05", end="2026-01-15", **changes):
    return hourly(start, end, **{k: v for k, v in (METERS | changes).items() if v is not None})


def compared(samples, **settings):
    return plain_json(assess(period_of(samples, **settings)).en15316)


def test_ten_days_are_compared_with_ten_days_of_the_model():
    found = compared(days())
    (month,) = found["months"]
    assert (month["month"], month["days"], month["weather"]) == ("2026-01", 10, "measured")
    keys = ("heat_kwh", "electricity_kwh", "spf", "renewable_share", "primary_kwh_m2")
    assert [month["measured"][key] for key in keys] == approx([1200, 480, 2.5, 0.6, 9.6])
    assert [month["model"][key] for key in keys] == approx([1000, 250, 4, 0.75, 5])
    assert month["deviation"]["heat_kwh"] == approx(0.2)
    assert month["deviation"]["spf_at_measured_heat"] == approx(2.5 / 4 - 1)
    assert "not scaled up" in found["notes"][0]


def test_the_reference_climate_is_taken_for_the_same_share_of_the_month():
    for found in (compared(days(), weather="reference"), compared(days(outdoor_temperature=None))):
        assert found["total"]["weather"] == "reference"
        assert found["total"]["model"]["heat_kwh"] == approx(10 * 16.1 * 10)
        assert any("how its weather differed" in note for note in found["notes"])


def test_a_month_whose_outdoor_sensor_failed_falls_back_alone():
    samples = days(
        "2026-01-25", "2026-02-06", outdoor_temperature=lambda t: np.where(t.month == 1, 5.5, -99)
    )
    found = compared(samples)
    assert [month["weather"] for month in found["months"]] == ["measured", "reference"]
    assert found["total"]["model"]["heat_kwh"] == approx(7 * 100 + 5 * 133)


def test_a_day_with_a_gap_is_left_out_of_both_sides():
    samples = days()
    local = samples.index.tz_convert("Europe/Zagreb")
    total = compared(samples[~((local.day == 9) & (local.hour > 5) & (local.hour < 15))])["total"]
    assert total["days"] == 9
    assert [total[side]["heat_kwh"] for side in ("measured", "model")] == approx([1080, 900])


def test_too_few_days_get_no_model_and_a_month_does_not_depend_on_the_others():
    short, long = compared(days("2026-01-30", "2026-02-05"))["months"]
    assert short["measured"]["heat_kwh"] == approx(240)
    assert set(short["model"].values()) == set(short["deviation"].values()) == {None}
    assert long == compared(days("2026-02-01", "2026-02-05"))["months"][0]


@pytest.mark.parametrize(
    ("kind", "boundary", "electricity_kwh"),
    [
        ("air-to-water", "H1", 250 - 20),  # the fan: 400 W for 50 full-load hours
        ("air-to-water", "H2", 250),
        ("brine-to-water", "H1", 250),
        ("brine-to-water", "H2", 250 + 20),
        ("brine-to-water", "H4", 250 + 20 + 0.1 * 240),
    ],
)
def test_the_model_is_cut_to_the_meter_s_boundary(kind, boundary, electricity_kwh):
    pump = {"distribution__pump_w": 100, "distribution__pump_coefficients": [0, 1]}
    found = compared(days(), kind=kind, boundary=boundary, **pump, auxiliary_to_water=0)
    assert found["boundary"] == boundary
    assert found["total"]["model"]["electricity_kwh"] == approx(electricity_kwh)


@pytest.mark.parametrize(
    ("boundary", "position", "heat_kwh", "electricity_kwh"),
    [
        ("H3", "before-heat-meter", 1000, 200 + 200),
        ("H2", "before-heat-meter", 1000, 200),
        ("H2", "after-heat-meter", 800, 200),
    ],
)
def test_an_unmetered_heater_counts_where_the_meters_see_it(
    boundary, position, heat_kwh, electricity_kwh
):
    # The class of 5.5 °C ends at 6, so the heater has (8.8 - 6) / (20 - 6) of the heat.
    backup = {"heat_pump__balance_point_c": 8.8, "heat_pump__backup_efficiency": 1}
    total = compared(days(), boundary=boundary, top=f'backup_heater = "{position}"', **backup)[
        "total"
    ]
    model = total["model"]
    assert [model["heat_kwh"], model["electricity_kwh"]] == approx([heat_kwh, electricity_kwh])
    assert model["spf_at_measured_heat"] == approx(heat_kwh / electricity_kwh)
    assert (model["backup_share"], total["measured"]["backup_share"]) == (approx(0.2), None)


def test_the_measured_backup_share():
    found = compared(days(backup_power=1), top='backup_heater = "after-heat-meter"')
    assert found["total"]["measured"]["backup_share"] == approx(1 / 6)


def test_a_meter_after_the_tank_does_not_see_its_loss():
    tank = {
        "hot_water__need_kwh": 3650,
        "hot_water__tank_loss_w_k": 2,
        "hot_water__temperature_c": 45,
    }
    before, after = (
        compared(days(), **tank, heat_meter=place)["total"]["model"]
        for place in ("before-tanks", "after-tanks")
    )
    assert [before["heat_kwh"], after["heat_kwh"]] == approx([1100 + 12, 1100])
    assert after["electricity_kwh"] == approx(1112 / 4)
    assert after["spf_at_measured_heat"] == approx(1200 / (1212 / 4))


def test_one_meter_alone_is_compared_alone():
    electric = compared(days(heat_power=None))["total"]
    assert electric["deviation"]["electricity_kwh"] == approx(480 / 250 - 1)
    assert electric["measured"]["heat_kwh"] is electric["measured"]["spf"] is None
    heat = compared(days(electric_power=None))["total"]
    assert heat["deviation"]["heat_kwh"] == approx(0.2)
    assert heat["measured"]["electricity_kwh"] is None


def test_days_of_cooling_count_as_days_without_heat():
    summer = {"heat_power": 0, "cooling_power": 4, "outdoor_temperature": 28}
    found = compared(days("2026-07-01", "2026-07-11", **summer, source_power=0.1), boundary="H1")
    assert found["total"]["days"] == 10
    assert found["total"]["measured"]["spf"] is found["total"]["model"]["spf"] is None


def test_a_boiler_house_compares_heat_alone():
    keys = {key: None for key in MODEL if key.startswith("heat_pump")}
    total = compared(days(), **keys, boiler__kind="standard", boiler__rated_kw=20)["total"]
    assert total["deviation"]["heat_kwh"] == approx(0.2)
    assert total["measured"]["electricity_kwh"] is None


def test_a_collector_loop_is_compared_with_the_f_chart_on_the_measured_sun():
    keys = {key: None for key in MODEL if key.startswith("heat_pump")}
    keys |= {"boiler__kind": "standard", "solar__aperture_m2": 4, "hot_water__tank_l": 300}
    samples = days(
        "2026-07-01", "2026-08-01", outdoor_temperature=21.1, heat_power=0.5, electric_power=None
    )

    def model_kwh(irradiance_w_m2):
        channel = '[channels.plane_irradiance]\ncolumn = "sun"\nunit = "W/m2"\nmax_gap = "2h"\n'
        text = plant_text(
            section(**MODEL | keys, hot_water__need_kwh=3650) + channel, samples.columns, "solar"
        )
        summary = heatlens.analyse(parse_plant(text), samples.assign(sun=irradiance_w_m2)).summary
        return summary["en15316"]["total"]["model"]["heat_kwh"]

    # July's recomputed yield of 276.6 kWh, and the loss of the tank's solar 200 l.
    assert model_kwh(222.2) == approx(276.6 * (1 + 0.16 * 200**0.5 * 40 * 0.744 / 310), abs=0.1)
    assert model_kwh(0) == 0


def test_an_impossible_cop_gives_no_spf():
    found = compared(days(heat_power=60, supply_temperature=45))
    assert found["total"]["measured"]["spf"] is found["total"]["deviation"]["spf"] is None


def test_a_reversed_clamp_withholds_the_electricity_and_keeps_the_heat():
    total = compared(days(electric_power=-2))["total"]
    assert total["measured"]["electricity_kwh"] is total["deviation"]["primary_kwh_m2"] is None
    assert (total["measured"]["heat_kwh"], total["model"]["electricity_kwh"]) == approx((1200, 250))


def test_each_month_has_the_factor_of_its_time():
    dated = "[tariff]\nprimary_factor = [{ value = 2 }, { from = 2026-02-01, value = 1 }]\n"
    months = compared(days("2026-01-27", "2026-02-06"), rest=dated)["months"]
    assert [month["measured"]["primary_kwh_m2"] for month in months] == approx([4.8, 2.4])
    found = compared(days(), rest="")
    assert found["total"]["model"]["primary_kwh_m2"] is None
    assert "Give primary_factor" in found["notes"][-1]


def test_the_sheet_in_both_languages_and_for_an_empty_period():
    period = period_of(days("2026-01-20", "2026-02-03"), boundary="unstated")
    (sheet,) = sheet_figures(assess(period))
    assert sheet["tables"][0]["rows"][:2] == [
        ["Whole days compared", 14, ""],
        ["Heat against the model", approx(20), "%"],
    ]
    assert ["Heat, kWh", approx(1680), approx(1400), approx(20)] in sheet["tables"][1]["rows"]
    texts = [*sheet["notes"], *(table["title"] for table in sheet["tables"][1:])]
    assert [text for text in texts if Wording("hr_HR")(text) == text] == []
    (empty,) = lay_out(assess(Period(period.plant, period.start, period.end, empty_rollups())))
    assert empty.title == "Nothing to compare"


DAIKIN = """
id = "daikin"
kind = "air-to-water"
timezone = "Europe/London"
boundary = "H2"
[channels]
supply_temperature = { column = "Flow Temp", unit = "degC", sampling = "on-change" }
return_temperature = { column = "Return Temp", unit = "degC", sampling = "on-change" }
outdoor_temperature = { column = "Outdoor Temp", unit = "degC", sampling = "on-change" }
flow_rate = { column = "Flow Rate", unit = "l/min", sampling = "on-change" }
electric_power = { column = "Power In", unit = "W", sampling = "on-change" }
"""


def test_the_whole_days_of_a_real_week():
    """The building is invented, so only the meters' side has expected values."""
    plant = parse_plant(DAIKIN + section())
    samples = heatlens.read_files(plant, shared_path("data/daikin-2024/measured.csv"))
    total = heatlens.analyse(plant, samples).summary["en15316"]["total"]
    watts = samples["Power In"].ffill().tz_convert("Europe/London").resample("1s").ffill()
    assert total["days"] == 5  # the flow rate begins at 06:01 on the 10th
    assert total["measured"]["electricity_kwh"] == approx(
        watts["2024-10-11":"2024-10-15"].sum() / 3.6e6, rel=0.002
    )
    assert total["model"]["outdoor_c"] == total["measured"]["outdoor_c"]
