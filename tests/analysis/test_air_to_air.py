"""Air-to-air units: hand calculations, and two of NIST's machines."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens import analyse
from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples, analyse_window, fingerprint
from heatlens.analysis.rollups import join_rollups
from heatlens.analysis.source import FrameSource
from heatlens.design.registry import check
from heatlens.errors import InputError
from tests.support.cases import codes, finding, held, on_change, plant_of, samples_of, summary_of
from tests.support.circuits import PROPANE
from tests.support.environment import shared_path

MONEY = '[tariff]\ncurrency = "EUR"\nprice = 0.25\n[[baseline]]\ntype = "electric"\neer = 2.5\n'
HEATING = {
    "air_mass_flow_rate": 0.5, "supply_temperature": 40, "room_temperature": 20,
    "outdoor_temperature": 7, "electric_power": 2.5,
}  # fmt: skip
COOLING = {
    "air_mass_flow_rate": 0.4, "supply_temperature": 13, "room_temperature": 27,
    "outdoor_temperature": 35, "electric_power": 2.5,
}  # fmt: skip
DEW_POINTS = {"supply_dew_point": 11, "room_dew_point": 15}
SPLIT = PROPANE | {"electric_power": 1.0, "outdoor_temperature": 7}
H4, R290 = 'boundary = "H4"', 'refrigerant = "R290"\ncompressor_type = "rotary"\n'


def steady(readings, hours=2):
    tremor = 1 + 1e-4 * (-1) ** np.arange(12 * hours + 1)
    return samples_of(5, **{name: value * tremor for name, value in readings.items()})


def unit(readings, options=None, top=H4, rest="", hours=2):
    return summary_of(steady(readings, hours), options, top=top, rest=rest, kind="air-to-air")


def test_heating_is_the_airs_sensible_gain_and_is_held_against_the_room():
    summary = unit(HEATING, rest='[design.datasheet.heating]\n"A7(6)/A20(15)" = 4.2\n' + MONEY)
    # 0.5 kg/s * (1.006 + 1.86 * 0.006) * 20 K = 10.172 kW
    assert summary["heat_kwh"] == approx(20.343, rel=1e-3)
    assert summary["carnot_share"] == approx(4.069 * 13 / 293.15, rel=2e-3)
    design = summary["design"]
    assert (design["expected"], design["measured"]) == approx((4.2, 4.069), rel=2e-3)
    assert (design["verdict"], design["like_boundaries"]) == ("as designed", True)
    assert summary["savings"]["money"] == approx((20.343 - 5) * 0.25, rel=2e-3)
    assert (summary["findings"], summary["air_side"]) == ([], None)


def test_a_volume_of_air_is_weighed_where_it_enters():
    readings = {k: v for k, v in HEATING.items() if k != "air_mass_flow_rate"}
    summary = unit(
        readings | {"flow_rate": 588.58, "room_humidity": 50}, {"flow_rate": 'unit = "cfm"'}
    )
    # 1,000 m³/h at 0.84016 m³/kg, with a humidity ratio of 0.007262
    assert summary["heat_kwh"] == approx(2 * 0.33062 * 20 * 1.019507, rel=1e-3)


def test_cooling_is_sensible_and_latent():
    summary = unit(COOLING | DEW_POINTS, rest='[design.datasheet.cooling]\n"A35/A27" = 5\n' + MONEY)
    # Humidity ratios 0.010649 and 0.008165; enthalpies 54.330 and 33.696 kJ/kg
    assert summary["cooling_kwh"] == approx(2 * 8.254, rel=2e-3)
    air = summary["air_side"]
    assert air["sensible_cooling_kwh"] == approx(2 * 5.7186, rel=2e-3)
    assert air["latent_cooling_kwh"] == approx(2 * 2.535, rel=2e-3)
    assert air["condensate_l"] == approx(0.4 * 7200 * (0.010649 - 0.008165), rel=0.05)
    assert summary["design"]["deviation"] == approx(8.254 / 2.5 / 5 - 1, abs=2e-3)
    assert summary["design"]["verdict"] == "below design"
    assert summary["savings"]["money"] == approx(2 * (8.254 / 2.5 - 2.5) * 0.25, rel=0.01)


def test_without_humidity_the_sensible_part_does_not_pass_for_the_cooling():
    summary = unit(COOLING)
    assert (summary["cooling_kwh"], summary["eer"]) == (None, None)
    assert summary["air_side"]["sensible_cooling_kwh"] == approx(2 * 5.696, rel=1e-3)
    assert "dew point or humidity" in finding(summary, "cooling_unmetered")["check"]


def test_the_indoor_units_of_a_multi_split_add_up():
    rooms = {"a": (0.2, 40, 22), "b": (0.1, 35, 18)}
    names = ("air_mass_flow_rate", "supply_temperature", "room_temperature")
    readings = {f"{r}__{n}": v for r in rooms for n, v in zip(names, rooms[r], strict=True)}
    sheet = '[design.datasheet.heating]\n"A7/A20" = 4.2'
    summary = unit(readings | {"electric_power": 1.3, "outdoor_temperature": 7}, rest=sheet)
    assert summary["heat_kwh"] == approx(2 * 1.01716 * (0.2 * 18 + 0.1 * 17), rel=1e-3)
    assert summary["design"]["expected"] == approx(4.2, rel=2e-3)


def test_a_defrost_takes_its_heat_back_and_has_no_water_to_freeze():
    readings = HEATING | {"supply_temperature": held((54, 40), (6, 2), (60, 40))}
    samples = samples_of(1, **readings | {"outdoor_temperature": 2})
    summary = summary_of(samples, on_change(*samples), top=H4, kind="air-to-air")
    (defrost,) = summary["defrosts"]
    assert defrost["heat_drawn_kwh"] == approx(0.5 * 1.01716 * 18 * 0.1, rel=1e-3)
    assert summary["heat_kwh"] == approx(10.1716 * 1.9 - 0.9154, rel=1e-3)
    assert (summary["cooling_kwh"], defrost["lowest_water_c"]) == (None, None)
    assert "defrost_freeze_margin" not in codes(summary)


@pytest.mark.parametrize(
    ("top", "cop", "band"),
    [
        # 372.3 kJ/kg of heat for 84.1 / 0.93 of work. A rotary compressor may lose 25 %.
        ('boundary = "H1"', 4.117, np.hypot(1 - 0.75 / 0.93, 0.1)),
        (H4, 4.117 * 0.8, np.hypot(1 - 0.75 / 0.93, 0.1) + 0.2),
        (H4 + "\ncompressor_loss = { share = 0.2 }", 372.3 / 84.1 * 0.8, 0.1),
    ],
)
def test_without_a_meter_the_heat_is_estimated_with_a_band_that_reaches_the_saving(top, cop, band):
    samples = steady(SPLIT)
    plant = plant_of(list(samples), R290 + top, MONEY, "air-to-air")
    summary = analyse(plant, samples).summary
    assert summary["cop"] == approx(cop, rel=3e-3)
    assert summary["heat_uncertainty_kwh"] == approx(2 * cop * band, rel=5e-3)
    assert summary["savings"]["money"] == approx(2 * (cop - 1) * 0.25, rel=5e-3)
    assert summary["savings"]["money_uncertainty"] >= 2 * cop * band * 0.25 * 0.99
    assert summary["basis"]["heat_kwh"] == "estimated, from the refrigerant side"
    assessment = assess(analyse_samples(plant, samples))
    labelled = {key: assessment.energy.reading(key).basis for key in ("cop", "electricity_kwh")}
    assert labelled == {"cop": "estimated", "electricity_kwh": "measured"}
    assert assessment.savings.reading("money").basis == "estimated"
    assert summary["findings"] == []


def test_an_estimate_gives_nothing_for_a_defrost_and_carries_over_the_restart():
    samples = samples_of(1, **SPLIT, defrost=held((54, 0), (6, 1), (60, 0)))
    summary = summary_of(samples, top=R290 + 'boundary = "H1"', kind="air-to-air")
    assert summary["cop"] == approx(4.117 * 0.95, rel=3e-3)
    assert (len(summary["defrosts"]), summary["coverage"]) == (1, approx(1))


def test_an_estimate_is_withheld_with_its_probe_and_not_guessed_between_the_seasons():
    loose = unit(SPLIT | {"discharge_temperature": 45}, top=R290, rest=MONEY)
    assert (loose["heat_kwh"], loose["cop"], loose["savings"]) == (None, None, None)
    assert "discharge_temperature_implausible" in codes(loose)
    assert unit(SPLIT | {"outdoor_temperature": 16}, top=R290)["cop"] is None


def test_a_cooling_meter_alone_does_not_turn_the_winter_into_cooling():
    summary = unit({"cooling_power": 0, "electric_power": 1, "outdoor_temperature": 2})
    assert (list(summary["modes"]), summary["eer"]) == (["space_heating"], None)


@pytest.mark.parametrize("readings", [SPLIT, HEATING, COOLING | DEW_POINTS])
def test_the_output_does_not_depend_on_the_window(readings):
    on = np.repeat(np.random.default_rng(1).random(120) < 0.7, 12)
    samples = samples_of(1, **readings | {"electric_power": readings["electric_power"] * on})
    plant, source = plant_of(list(samples), R290, kind="air-to-air"), FrameSource(samples)
    edges = pd.date_range(samples.index[0], periods=9, freq="3h")
    whole = analyse_window(plant, source, edges[0], edges[-1]).rollups
    pieces = join_rollups(analyse_window(plant, source, *span).rollups for span in pairwise(edges))
    columns = [name for name in ("heat:kwh", "cooling:kwh", "heat:error_kwh") if name in whole]
    assert whole[columns].sum().sum() > 10
    pd.testing.assert_frame_equal(pieces[columns], whole[columns])


def test_the_compressors_losses_rebuild_only_a_history_that_rests_on_them():
    def changes(channels):
        tops = (R290, R290 + "compressor_loss = { share = 0.2 }")
        return len({fingerprint(plant_of(channels, top, kind="air-to-air")) for top in tops}) > 1

    assert changes(list(SPLIT))
    assert not changes([*SPLIT, "heat_power"])


@pytest.mark.parametrize(
    ("kind", "design", "problem"),
    [
        ("air-to-air", 'datasheet.heating]\n"A7/W35" = 4', "indoor side does not fit"),
        ("air-to-water", 'datasheet.heating]\n"A7/A20" = 4', "indoor side does not fit"),
        ("air-to-air", 'datasheet.heating]\n"A35/A27" = 4', "a cooling point"),
        ("air-to-air", 'datasheet.cooling]\n"A7/A20" = 4', "a heating point"),
        ("air-to-air", "buffer]", "a plant with water"),
    ],
)
def test_a_design_for_the_wrong_medium_is_refused(kind, design, problem):
    with pytest.raises(InputError, match=problem):
        check(plant_of(["electric_power"], rest=f"[design.{design}", kind=kind))


@pytest.mark.parametrize("by_air", [True, False])
def test_a_ducted_units_day_in_nists_chambers(by_air):
    day = pd.read_csv(shared_path("data/air-to-air/measured.csv"), index_col=0, parse_dates=True)
    channels = {
        "electric_power": day.outdoor_unit_w / 1000, "pump_power": day.indoor_unit_w / 1000,
        "outdoor_temperature": day.outdoor_c, "room_temperature": day.room_c,
        "supply_temperature": day.supply_air_c,
    }  # fmt: skip
    air = {
        "supply_dew_point": day.supply_dew_c, "room_dew_point": day.room_dew_c,
        "air_mass_flow_rate": day.air_kg_s,
    }  # fmt: skip
    samples = pd.DataFrame(channels | (air if by_air else {"cooling_power": day.air_side_kw}))
    summary = summary_of(samples.tz_localize("UTC"), top='boundary = "H3"', kind="air-to-air")
    assert summary["cooling_kwh"] == approx(61.4, rel=0.01)
    assert summary["electricity_kwh"] == approx(17.89, rel=0.002)
    assert (summary["cop"], summary["heat_kwh"] or 0) == (None, 0)
    assert [one["code"] for one in summary["findings"] if one["category"] == "data"] == []


@pytest.mark.parametrize("flow_metered", [True, False])
def test_the_published_capacity_of_nists_split_unit_lies_within_the_band(flow_metered):
    path = shared_path("data/nist-7350/nistir_7350_NF_excerpt.csv")
    table = pd.read_csv(path, sep=";", decimal=",", index_col=0, encoding_errors="replace")
    rows = {
        "room_temperature": ("Indoor Dry", "degF"),
        "outdoor_temperature": ("Outdoor Dry", "degF"),
        "electric_power": ("Overall Power", "W"),
        "suction_pressure": ("Suction Pressure", "psia"),
        "suction_temperature": ("Suction Temperature", "degF"),
        "discharge_pressure": ("Discharge Pressure", "psia"),
        "discharge_temperature": ("Discharge Temperature", "degF"),
        "liquid_temperature": ("Cond Unit Exit Temp", "degF"),
    } | ({"refrigerant_flow_rate": ("Mass Flow", "lbm/h")} if flow_metered else {})

    def row(start):
        return table[table.index.str.startswith(start)].iloc[0].to_numpy(dtype=float)

    # Each of the 16 tests is held for an hour, on a day of its own.
    minutes = (1440 * np.arange(16)[:, None] + np.arange(0, 61, 5)).ravel()
    samples = samples_of(minutes, **{key: row(name).repeat(13) for key, (name, _) in rows.items()})
    units = {key: f'unit = "{written}"' for key, (_, written) in rows.items()}
    top = f'refrigerant = "R410A"\ncompressor_type = "scroll"\n{H4}'
    assessment = assess(analyse_samples(plant_of(units, top, kind="air-to-air"), samples))
    off = assessment.by("day").cooling_kwh / (row("Overall Capacity") * 0.29307107e-3) - 1
    band = assessment.energy.eer_uncertainty / assessment.energy.eer
    assert (np.abs(off) / (1 + off) < band).all()
    assert band < (0.16 if flow_metered else 0.4)
