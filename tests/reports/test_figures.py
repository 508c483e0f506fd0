"""One year of a plant that makes 6 kW of heat from 2 kW, with every kind of charge."""

from datetime import date

import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.assessment import assess
from heatlens.dashboard.app import create_app
from heatlens.figures import plain_json
from heatlens.reports import build_report
from heatlens.reports.figures import months as kept_months
from heatlens.reports.periods import parse_days
from heatlens.site.records.notes import add_note
from tests.support.metered import GAS, hourly, plant_text
from tests.support.reporting import add, edit_plant, metered_site
from tests.support.sites import make_site

SECTIONS = (
    GAS.replace(
        "price = 0.20",
        "price = [{ value = 0.20 }, { from = 2025-07-15, value = 0.25 }]\n"
        'rates = [{ name = "Night", price = 0.10, hours = "22:00-06:00" }]\n'
        "standing_charge_per_month = 5\ndemand_charge_per_kw = 3",
    )
    + "fixed_cost_per_year = 240\ninvestment = 10000\n"
)
SAVED = ("money", "energy_money", "fixed_money", "kwh", "co2_kg")


def electric_kw(local):
    """The meter is out from 10 to 14 June."""
    return np.where((local.month == 6) & (local.day >= 10) & (local.day < 15), np.nan, 2.0)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    samples = hourly("2025-01-01", "2026-01-01", heat_power=6, electric_power=electric_kw)
    samples = samples.dropna()
    with metered_site(tmp_path_factory.mktemp("year"), SECTIONS, samples) as site:
        yield site


@pytest.fixture(scope="module")
def reports(site):
    periods = ("2025", "2025-03", "2025-06", "2025-10", "2025-12")
    return {when: build_report(site, site.plant("house"), when).data for when in periods}


@pytest.mark.parametrize(
    ("month", "hours", "night_hours", "day_price"),
    [("2025-03", 743, 247, 0.20), ("2025-10", 745, 249, 0.25)],
)
def test_a_month_with_a_clock_change_by_hand(reports, month, hours, night_hours, day_price):
    report = reports[month]
    gas = hours * 6 / 0.9 / 10 * 0.90
    electricity = 2 * (night_hours * 0.10 + (hours - night_hours) * day_price)
    assert report["heat_kwh"] == pytest.approx(6 * hours)
    assert report["savings"]["energy_money"] == pytest.approx(gas - electricity - 2 * 3)
    assert report["savings"]["fixed_money"] == pytest.approx(240 / 12 - 5)
    assert report["electricity_cost"]["total"] == pytest.approx(electricity + 2 * 3 + 5)
    assert not report["report"]["provisional"]


def test_days_add_up_to_months_and_months_to_the_year(reports):
    def figures(record, saved):
        return np.array([record["heat_kwh"], record["electricity_kwh"], *(saved[k] for k in SAVED)])

    def added(records):
        return sum(figures(r, r["savings"][0]) for r in records if r["savings"][0])

    year = reports["2025"]
    assert (len(year["days"]), len(year["months"])) == (365, 12)
    assert added(year["months"]) == pytest.approx(figures(year, year["savings"]))
    for month in year["months"]:
        days = [day for day in year["days"] if day["date"].startswith(month["month"])]
        assert added(days) == pytest.approx(added([month]))
        if own := reports.get(month["month"]):
            assert own["days"] == days
            assert figures(own, own["savings"]) == pytest.approx(added([month]))
    to_date = reports["2025-12"]["year_to_date"]
    assert to_date["months"] == year["months"]
    assert added([to_date["total"]]) == pytest.approx(figures(year, year["savings"]))


@pytest.mark.parametrize("when", ["2025", "2025-06"])
def test_the_items_of_both_bills_give_the_saving(reports, when):
    (baseline,) = reports[when]["baselines"]
    theirs, ours = (
        sum(item["quantity"] * item["price"] for item in baseline[bill])
        for bill in ("baseline_bill", "plant_bill")
    )
    assert theirs - ours == pytest.approx(reports[when]["savings"]["money"])


def test_the_report_the_dashboard_and_the_api_agree(site, reports):
    plant, report = site.plant("house"), reports["2025-10"]
    client = create_app(site, "127.0.0.1", site.add_samples).test_client()
    reply = client.get("/api/v1/plants/house/summary?from=2025-10-01&to=2025-11-01")
    assert reply.status_code == 200
    assert reply.json["savings"]["money"] > 0
    assert {key: report[key] for key in reply.json} == reply.json
    period = site.period(plant, *parse_days("2025-10").in_utc(plant.timezone))
    assert plain_json(assess(period).savings) == pytest.approx(report["savings"])


def test_a_gap_is_listed_and_makes_its_month_provisional(reports):
    june = reports["2025-06"]
    (gap,) = june["data"]["gaps"]
    assert gap["to"] == "2025-06-15T00:00:00+02:00"
    assert 119 <= gap["hours"] <= 121
    assert june["report"]["provisional"]
    assert june["report"]["coverage"] == pytest.approx(1 - gap["hours"] / 720)
    assert june["days"][11]["savings"] == [None]
    assert not reports["2025"]["report"]["provisional"]


def test_a_month_is_provisional_until_it_has_ended(site):
    now = pd.Timestamp("2025-01-31 22:00", tz="UTC")
    about = build_report(site, site.plant("house"), "2025-01", now=now).about
    assert (about["coverage"], about["unfinished"], about["provisional"]) == (1, True, True)


def test_payback_counts_every_month_and_waits_for_a_year(reports):
    march, december = (reports[m]["baselines"][0]["payback"] for m in ("2025-03", "2025-12"))
    assert march["years"] is None
    assert december["saved"] == pytest.approx(reports["2025"]["savings"]["money"])
    assert december["years"] == pytest.approx(10_000 / december["saved"], rel=0.02)


def test_kept_months_follow_late_data_and_new_prices(tmp_path, monkeypatch):
    def saved_this_year(plant):
        report = build_report(site, plant, "2025-02").data
        return report["year_to_date"]["total"]["savings"][0]["money"]

    def day(first):
        return hourly(first, f"{first} 10:00", heat_power=6, electric_power=2)

    with metered_site(tmp_path, GAS, day("2025-01-10")) as site:
        plant = site.plant("house")
        # Ten hours, each of 0.60 for gas less 0.40 for electricity.
        assert saved_this_year(plant) == pytest.approx(2.0)
        with monkeypatch.context() as patched:
            patched.delattr(kept_months, "month_sums")
            assert saved_this_year(plant) == pytest.approx(2.0)
            # Screening takes a noted change into account, so the months are worked out again.
            add_note(site, plant.id, pd.Timestamp("2025-01-10", tz="UTC"), "a", "New meter", True)
            with pytest.raises(NameError, match="month_sums"):
                saved_this_year(plant)
        site.add_samples(plant, day("2025-01-10").shift(10, freq="h"))
        assert saved_this_year(plant) == pytest.approx(4.0)
        add(site, day("2025-01-10").shift(14, freq="h"))
        assert saved_this_year(plant) == pytest.approx(4.8)
        assert saved_this_year(edit_plant(site, "price = 0.20", "price = 0.10")) == pytest.approx(
            9.6
        )


def test_a_month_whose_meters_are_in_doubt_is_left_out_of_the_year_to_date(tmp_path):
    def heat_kw(local):
        return np.where(local.month == 1, 6000, 6)

    samples = hourly("2025-01-31", "2025-02-02", heat_power=heat_kw, electric_power=2)
    with metered_site(tmp_path, GAS, samples) as site:
        january, february = (
            build_report(site, site.plant("house"), m).data for m in ("2025-01", "2025-02")
        )
    assert (january["savings"], january["baselines"]) == (None, [])
    assert january["report"]["meters_in_doubt"]
    assert february["year_to_date"]["months_in_doubt"] == ["2025-01"]
    assert february["year_to_date"]["total"]["savings"][0]["money"] == pytest.approx(24 * 0.20)


@pytest.mark.parametrize(
    ("when", "first", "last", "kind"),
    [
        ("2024-02", date(2024, 2, 1), date(2024, 2, 29), "month"),
        ("2024", date(2024, 1, 1), date(2024, 12, 31), "year"),
        ("2024-10..2025-03", date(2024, 10, 1), date(2025, 3, 31), "range"),
        ("2024-03-05", date(2024, 3, 5), date(2024, 3, 5), "range"),
    ],
)
def test_periods(when, first, last, kind):
    days = parse_days(when)
    assert (days.first, days.last, days.kind) == (first, last, kind)
    assert parse_days(days.label) == days


def test_a_reversed_meter_has_no_cost(tmp_path):
    samples = hourly("2025-01-10", "2025-01-11", heat_power=6, electric_power=-2)
    with metered_site(tmp_path, GAS, samples) as site:
        report = build_report(site, site.plant("house"), "2025-01-10").data
    assert (report["electricity_cost"], report["electricity_bill"]) == (None, [])
    assert report["days"][0]["cost"] is None
    assert [action["code"] for action in report["actions"] if action["urgent"]] == [
        "meter_reversed"
    ]


def test_actions_are_priced_by_the_month(tmp_path):
    def noon(local):
        return local.hour == 12

    night = GAS.replace("price = 0.20", 'price = 0.20\nrates = [{ price = 0.08, hours = "22-6" }]')
    samples = hourly("2025-01-10", "2025-01-12", heat_power=6, electric_power=2, tank=noon)
    channel = '[channels.hot_water]\ncolumn = "tank"\nsampling = "on-change"\n'
    text = plant_text(channel + night)
    with make_site(tmp_path, plant=text) as site:
        add(site, samples)
        (action,) = build_report(site, site.plant("house"), "2025-01-10..2025-01-11").data[
            "actions"
        ]
    # 2 kWh a day for hot water, 0.12 cheaper by night, for 30 days.
    assert action["code"] == "hot_water_on_low_tariff"
    assert action["money_per_month"] == pytest.approx(7.2)
