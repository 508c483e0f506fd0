"""A plant against its own past, on simulated days and on a real home."""

import json

import numpy as np
import pandas as pd
import pytest
from pytest import approx

from heatlens import analyse
from heatlens.analysis.past.change import effect_on_day
from heatlens.analysis.pipeline import fingerprint
from heatlens.errors import InputError
from heatlens.reports.build import build_report
from heatlens.reports.rendering import render
from heatlens.site.records.notes import add_note
from tests.support.cases import codes, finding, plant_of
from tests.support.cli import heatlens
from tests.support.environment import shared_path
from tests.support.sites import make_site

START = pd.Timestamp("2025-01-01", tz="Europe/Berlin")
CHANNELS = dict.fromkeys(
    ("heat_power", "electric_power", "outdoor_temperature", "supply_temperature"), 'interval = "1h"'
)
TARIFF = '[tariff]\ncurrency = "EUR"\nprice = 0.3\n'


def day(number):
    return (START + pd.DateOffset(days=number)).tz_convert("UTC")


def house(days, factor=lambda day: 1.0, lower_k=lambda day: 0.0):
    """Half of Carnot's COP, in weather that gets 6 K milder, with 2 % of noise on each day."""
    random, number = np.random.default_rng(1), np.arange(24 * days + 1) // 24
    outdoor_c = (random.normal(2, 3, days + 1) + np.linspace(0, 6, days + 1))[number]
    supply_c = 45 - 0.6 * outdoor_c - lower_k(number)
    heat_kw = 0.3 * (20 - outdoor_c)
    cop = 0.5 * (supply_c + 275) / (supply_c - outdoor_c + 8)
    electric_kw = heat_kw / cop * factor(number) * random.normal(1, 0.02, days + 1)[number]
    index = pd.date_range(START, periods=len(number), freq="h").tz_convert("UTC").as_unit("ns")
    return pd.DataFrame(
        dict(zip(CHANNELS, (heat_kw, electric_kw, outdoor_c, supply_c), strict=True)), index
    )


def effect(samples, on, days=28, rest=TARIFF):
    period = analyse(plant_of(CHANNELS, rest=rest), samples).assessment.period
    return effect_on_day(period, day(on), days)


@pytest.mark.parametrize(
    ("factor", "verdict"), [(0.8, "better"), (1, "no clear change"), (1.2, "worse")]
)
def test_a_step_is_told_from_the_weather(factor, verdict):
    found = effect(house(30, lambda day: np.where(day >= 15, factor, 1)), 15, days=14)
    assert (found.verdict, found.days_before, found.days_after) == (verdict, 14, 14)
    assert found.low < factor - 1 < found.high
    assert found.effect == approx(factor - 1, abs=0.025)
    assert found.supply_effect == approx(0, abs=0.005)


def test_a_lower_supply_explains_its_own_saving():
    found = effect(house(60, lower_k=lambda day: 8.0 * (day >= 30)), 30)
    # At 6.5 °C outside, from 41 to 33 °C: (34.5 / 308) / (42.5 / 316) - 1.
    assert found.supply_change_k == approx(-8, abs=0.1)
    assert (found.effect, found.supply_effect) == approx((-0.167, -0.167), abs=0.02)


def test_a_year_is_the_measured_one_without_the_change():
    found = effect(house(365, lambda day: np.where(day >= 336, 0.8, 1)), 336)
    assert found.year_basis == "measured year"
    assert found.kwh_per_year == approx(found.effect * house(365)["electric_power"].sum(), rel=0.02)
    assert found.money_per_year == approx(0.3 * found.kwh_per_year)


@pytest.mark.parametrize("on", [-400, 5, 27, 400])
def test_a_few_days_or_none_are_too_little(on):
    found = effect(house(30), on)
    assert (found.verdict, found.effect, found.kwh_per_year) == ("too little data", None, None)
    assert "10 whole days" in found.reason


def test_a_meter_in_doubt_gives_no_verdict():
    found = effect(house(30, lambda day: np.where(day >= 15, 0.05, 1)), 15)
    assert (found.verdict, found.effect) == ("too little data", None)


def test_a_comparison_stops_at_another_change():
    samples = house(60, lambda day: np.select([day >= 45, day >= 30], [1.3, 0.8], 1))
    found = effect(samples, 30, rest='[[change]]\ndate = 2025-02-15\nwhat = "Heater on"')
    assert (found.days_after, found.effect) == (14, approx(-0.2, abs=0.025))


def test_a_change_needs_its_words_and_rebuilds_nothing():
    with pytest.raises(InputError, match=r"change\[1\].what"):
        plant_of(CHANNELS, rest="[[change]]\ndate = 2025-02-15")
    declared = plant_of(CHANNELS, rest='[[change]]\ndate = 2025-02-15\nwhat = "x"')
    assert fingerprint(declared) == fingerprint(plant_of(CHANNELS))


def march(samples, rest=TARIFF):
    return analyse(plant_of(CHANNELS, rest=rest), samples, "2025-03-01", "2025-04-01").summary


def test_drift_is_dated_and_priced_unless_it_was_declared():
    samples = house(91, lambda day: np.where(day >= 45, 1.2, 1))
    found = finding(march(samples), "efficiency_drift")
    assert found["since"][:10] == "2025-02-15"
    extra_kw = samples["electric_power"]["2025-03-01":"2025-03-31"].mean() / 6
    assert found["cost_per_month"] == approx(0.3 * 720 * extra_kw, rel=0.1)
    declared = march(samples, '[[change]]\ndate = 2025-02-15\nwhat = "Curve raised"')
    assert "efficiency_drift" not in codes(declared)
    assert [one["verdict"] for one in declared["changes"]] == ["worse"]


def test_slow_drift_is_found_and_a_spell_that_ended_is_not():
    creeping = house(91, lambda day: 1 + 0.3 * np.clip((day - 30) / 50, 0, 1))
    assert march(creeping)["drift"]["verdict"] == "worse"
    spell = house(91, lambda day: np.where((day >= 40) & (day < 75), 1.25, 1))
    assert "efficiency_drift" not in codes(march(spell))


def test_a_note_marked_as_a_change_reaches_the_report(tmp_path):
    text = plant_of(CHANNELS, rest=TARIFF).text.replace('"case"', '"house"')
    with make_site(tmp_path, plant=text) as site:
        site.add_samples(site.plant("house"), house(60, lambda day: np.where(day >= 35, 0.8, 1)))
        add_note(site, "house", day(30), "installer", "Visited")
        add_note(site, "house", day(35), "installer", "Curve <lowered>", is_change=True)
        report = build_report(site, site.plant("house"), "2025-02")
    assert [(one["what"], one["verdict"]) for one in report.data["changes"]] == [
        ("Curve <lowered>", "better")
    ]
    assert "Curve &lt;lowered&gt;: Better" in render(report, "html").decode()
    assert any("<lowered>: Better" in getattr(one, "text", "") for one in report.first_page)
    printed = heatlens("compare", "house", "--change", "2025-02-05", "--site", tmp_path).stdout
    assert "Curve <lowered>: Better" in printed


def test_the_new_unit_of_a_real_home_is_found():
    files = (shared_path(f"data/homes/{name}") for name in ("plant.toml", "72.csv.gz"))
    found = json.loads(heatlens("compare", *files, "--change", "2024-02-20", "--json").stdout)
    # Worked out apart from Heatlens: 20 % less, half of it from a supply 4 K lower.
    assert found["verdict"] == "better"
    assert (found["effect"], found["supply_effect"]) == approx((-0.2, -0.1), abs=0.02)
