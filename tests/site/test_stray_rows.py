"""A row that is stamped years from the rest adds no energy, and no work for the years between."""

import pandas as pd
import pytest

from heatlens import analyse
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.rollups import total
from heatlens.site.corrections.erase import erase_samples, plan_erasure
from tests.support.cases import codes, samples_of, summary_of
from tests.support.sites import assert_same_period, at, frame, make_site, simulated_samples

DAY = 24 * 60


def test_stray_readings_are_kept_but_not_spread(tmp_path):
    years = pd.to_datetime(["1970", "2000", "2199"], utc=True).as_unit("ns")
    strays = frame([0, 1, 2], Meter=[1, 2, 200_000]).set_axis(years.rename("time"))
    samples = pd.concat([simulated_samples(hours=6), strays]).sort_index()
    whole = years[0], years[-1] + pd.Timedelta("1h")
    with make_site(tmp_path) as site:
        plant = site.plant("house")
        site.add_samples(plant, samples)
        expected = analyse_samples(plant, samples, *whole)
        assert_same_period(site.period(plant, *whole), expected)
        site.refresh(plant)
        assert_same_period(site.period(plant, *whole), expected)
        assert len(site.rollup_index.overview("house")) <= 8
        assert [first for first, _ in site.spans(plant)] == [*years[:2], at(0), years[2]]
    assert total(expected.rollups, "electricity:kwh") == pytest.approx(358 / 30, abs=1e-3)
    assert total(expected.rollups, "electric_energy:samples") == 183
    assert "counter_long_gap" in codes(analyse(plant, samples).summary)


def test_erasing_the_reading_between_two_others_takes_back_what_was_spread(tmp_path):
    with make_site(tmp_path) as site:
        plant, whole = site.plant("house"), (at(0), at(811 * DAY))
        site.add_samples(plant, frame([0, 405 * DAY, 810 * DAY], Meter=[100, 400, 900]))
        site.refresh(plant)
        assert total(site.period(plant, *whole).rollups, "electricity:kwh") == pytest.approx(800)
        erase_samples(site, plant, plan_erasure(site, plant, (at(400 * DAY), at(410 * DAY))))
        site.refresh(plant)
        assert total(site.period(plant, *whole).rollups, "electricity:kwh") is None


def test_a_stray_value_per_interval_counts_once():
    samples = samples_of([-26 * 365 * DAY, 0], electric_energy=[1.0, 2.0])
    summary = summary_of(samples, {"electric_energy": 'counter = "per-interval"'})
    assert summary["electricity_kwh"] == pytest.approx(3)
