import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens import analyse
from heatlens.plant.load import parse_plant
from tests.support.cases import codes, finding, held, on_change, plant_of, samples_of, summary_of


@pytest.mark.parametrize(
    ("name", "values", "kept"),
    [
        ("supply_temperature", [35, 85, -127, 35], [35, 35]),
        ("supply_temperature", [35, *[85] * 30, 36], [35, 36]),
        ("supply_temperature", [35, 0, 0, 0, 0, 36], [35, 36]),
        ("supply_temperature", [35, 127.9, 36], [35, 36]),
        ("supply_temperature", [35, 9.9e37, -32768, 36], [35, 36]),
        ("supply_temperature", [30, 55, 30], None),
        ("discharge_temperature", [84, 85, 86], None),
        ("discharge_temperature", [30, 85, 85, 85, 30], None),
        ("outdoor_temperature", [4.1, 0, 4.0], [4.1, 4.0]),
        ("outdoor_temperature", [-6, 0, 0, -6.1], [-6, -6.1]),
        ("outdoor_temperature", [0.4, 0, 0.3, 0, -0.2], None),
        ("room_temperature", [20.2, 0.4, 20.2], [20.2, 20.2]),
        ("electric_power", [2, 2.1, 655.35, 2], [2, 2.1, 2]),
        ("electric_power", [0.01, 6, 0.01], None),
        ("electric_power", [1, 200, 210, 1], None),
    ],
)
def test_false_readings_are_rejected_counted_and_explained(name, values, kept):
    summary = summary_of(samples_of(1, **{name: values}))
    channel, kept = summary["channels"][name], kept or values
    assert (channel["samples"], channel["rejected"]) == (len(kept), len(values) - len(kept))
    assert [channel["min"], channel["mean"], channel["max"]] == approx(
        [min(kept), np.mean(kept), max(kept)]
    )
    assert ("samples_rejected" in codes(summary)) == (kept != values)


def test_a_power_may_pass_through_the_value_of_an_error_code():
    watts = samples_of(1, electric_power=[32500, 32767, 32900, 9000, 32767, 9100])
    channel = summary_of(watts, {"electric_power": 'unit = "W"'})["channels"]["electric_power"]
    assert (channel["samples"], channel["rejected"]) == (5, 1)


def test_daily_means_may_jump():
    summary = summary_of(samples_of(1440, outdoor_temperature=[10, 0, 11, -3, 9]))
    assert summary["channels"]["outdoor_temperature"]["rejected"] == 0


def test_a_registers_error_codes_are_known_before_scaling():
    samples = samples_of(1, electric_power=[215, -32768, 32767, 216])
    channel = summary_of(samples, {"electric_power": "scale = 0.01"})["channels"]["electric_power"]
    assert (channel["min"], channel["max"], channel["rejected"]) == (2.15, 2.16, 2)


def test_on_change_holds_where_polled_leaves_a_gap():
    samples = samples_of([0, 600, 660], electric_power=[0, 2, 0])
    assert summary_of(samples, on_change("electric_power"))["electricity_kwh"] == approx(2)
    polled = summary_of(samples)
    assert polled["electricity_kwh"] is None
    assert 'sampling = "on-change"' in finding(polled, "all_gaps")["message"]


def test_on_change_holds_for_days_while_its_source_lives_and_no_longer():
    hours = np.arange(73)
    samples = samples_of(60, electric_power=np.where(hours, np.nan, 1), room_temperature=20.0)
    summary = summary_of(samples, on_change("electric_power"), end="2026-02-01")
    assert summary["electricity_kwh"] == approx(72)


@pytest.mark.parametrize(
    ("silence_hours", "options", "kwh"), [(20, "", 21), (30, "", 1), (20, ', max_gap = "2h"', 1)]
)
def test_a_long_silence_is_missing(silence_hours, options, kwh):
    samples = samples_of([0, 60, 60 + 60 * silence_hours], electric_power=[1, 1, 0])
    summary = summary_of(samples, {"electric_power": f'sampling = "on-change"{options}'})
    assert summary["electricity_kwh"] == approx(kwh)


def test_a_logger_that_writes_every_minute_is_not_believed_through_hours_of_silence():
    samples = samples_of([*range(61), 400], electric_power=[2, *[np.nan] * 60, 0])
    assert summary_of(samples, on_change("electric_power"))["electricity_kwh"] == approx(2)


def test_another_sources_life_does_not_prolong_a_hold():
    samples = samples_of(60, electric_power=[1, 1, *[np.nan] * 47], outdoor_temperature=5.0)
    source = '[sources.weather]\ntype = "url"\ncolumns = { outdoor_temperature = "t" }'
    summary = summary_of(samples, on_change("electric_power"), rest=source)
    assert summary["electricity_kwh"] == approx(1)


def test_unavailable_ends_a_hold():
    samples = samples_of(60, electric_power=[2, "unavailable", np.nan, 1, 0])
    assert summary_of(samples, on_change("electric_power"))["electricity_kwh"] == approx(3)


@pytest.mark.parametrize(("options", "kwh"), [("", 0.25), ('interval = "30min"', 2.25)])
def test_trapezoids_reach_across_gaps_up_to_the_limit(options, kwh):
    samples = samples_of([0, 15, 75, 200], electric_power=[0, 2, 2, 2])
    assert summary_of(samples, {"electric_power": options})["electricity_kwh"] == approx(kwh)


@pytest.mark.parametrize(("day", "after", "kwh"), [("03-29", "03-30", 23), ("10-25", "10-26", 25)])
def test_days_of_a_clock_change(day, after, kwh):
    start = pd.Timestamp(f"2026-{day}", tz="UTC") - pd.Timedelta(hours=6)
    samples = samples_of(10, start=start, electric_power=np.ones(250))
    summary = summary_of(samples, start=f"2026-{day}", end=f"2026-{after}")
    assert (summary["electricity_kwh"], summary["coverage"]) == (approx(kwh), 1)


def test_phases_are_summed_and_an_offset_applies_from_its_date():
    plant = parse_plant("""
        id = "case"
        kind = "air-to-water"
        timezone = "UTC"
        [channels]
        electric_power = { column = ["L1", "l2 ", "L3"], unit = "W" }
        supply_temperature = [
            { column = "t", unit = "degF" },
            { column = "t", unit = "degF", offset = -1.8, from = 2026-01-12T06:30:00 },
        ]
    """)
    analysis = analyse(plant, samples_of(10, L1=[500] * 7, L2=600, L3=900, t=95.0))
    assert analysis.summary["electricity_kwh"] == approx(2)
    assert list(analysis.samples["supply_temperature"]) == approx([35] * 3 + [34] * 4)


def test_an_excluded_period_is_missing_and_counted():
    exclude = "[[exclude]]\nfrom = 2026-01-12T07:20:00\nto = 2026-01-12T07:25:00"
    summary = summary_of(samples_of(1, electric_power=held((60, 6.0))), rest=exclude)
    assert summary["electricity_kwh"] == approx(5.5)
    assert summary["channels"]["electric_power"]["rejected_by_reason"] == {"excluded": 5}


@pytest.mark.parametrize(
    ("options", "values"),
    [("", ["ON", "off", " True"]), ("", [1, 0, 2]), ('on = ["DHW"]', ["dhw", "Heating", "DHW"])],
)
def test_flags_in_their_many_spellings(options, values):
    analysis = analyse(plant_of({"hot_water": options}), samples_of(1, hot_water=values))
    assert list(analysis.samples["hot_water"]) == [1, 0, 1]


def test_a_probe_that_repeats_its_last_value_is_stuck():
    wave = np.sin(np.arange(240) / 20).round(2)
    samples = samples_of(1, supply_temperature=36 + wave, return_temperature=31.3, electric_power=2)
    assert finding(summary_of(samples), "sensor_stuck")["channel"] == "return_temperature"
    assert "sensor_stuck" not in codes(summary_of(samples.assign(electric_power=0.02)))


@pytest.mark.parametrize("outdoor", [{}, {"outdoor_temperature": 3.0}])
def test_swapped_probes_are_named_and_give_no_figure(outdoor):
    pipes = {"supply_temperature": 30.0, "return_temperature": 35.0, "flow_rate": 0.3}
    summary = summary_of(samples_of(1, electric_power=held((60, 2.0)), **pipes, **outdoor))
    swapped = finding(summary, "probes_swapped")
    assert "The supply and return probes" in swapped["message"]
    assert "supply_temperature and return_temperature" in swapped["check"]
    assert [summary[key] for key in ("heat_kwh", "cooling_kwh", "cop", "eer")] == [None] * 4
