"""The savings as a reader sees them, for plants whose sums can be done by hand."""

import numpy as np
import pytest

from heatlens.analysis.assessment import assess
from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.savings.life import Life, month_sums
from heatlens.plant.load import parse_plant
from heatlens.plant.times import to_utc
from heatlens.text import Wording, plain_text
from heatlens.views import over_time, savings
from heatlens.views.blocks import Banner, Chart, Empty, Facts, Table, Tiles
from tests.analysis.savings.test_regression import against_bills
from tests.support.metered import GAS, ZONE, hourly, metered_period, plant_text


def say(text):
    return plain_text(Wording()(text))


def rows_of(block):
    rows = block.pairs if isinstance(block, Facts) else block.rows
    return {say(row[0]): [say(cell) for cell in row[1:]] for row in rows}


def of_kind(kind, blocks):
    return [block for block in blocks if isinstance(block, kind)]


def one_day(sections=GAS, electric_kw=2):
    samples = hourly("2025-01-10", "2025-01-11", heat_power=6, electric_power=electric_kw)
    return assess(metered_period(sections, samples))


def test_tile_table_and_chart_give_one_saving():
    # 24 hours, each of 0.60 for gas less 0.40 for electricity.
    blocks = savings.lay_out(one_day())
    (row,), (table,), (chart,) = (of_kind(kind, blocks) for kind in (Tiles, Table, Chart))
    assert say(row.tiles[0].value) == "€4.80"
    assert say(row.tiles[0].note).startswith("modelled; ±")
    assert all(tile.help for tile in row.tiles)
    assert rows_of(table)["Its energy would have cost"] == ["€14.40"]
    assert rows_of(table)["Money saved"] == ["€4.80"]
    assert chart.series[0].values == pytest.approx([4.8])


def test_a_reversed_meter_leaves_the_reason_and_no_figure():
    assessment = one_day(electric_kw=-2)
    assert [type(block) for block in savings.lay_out(assessment)] == [Banner]
    (day,) = assessment.records("day").values()
    assert (day.savings, day.cost, day.electricity_kwh) == ([None], None, None)


def test_the_example_for_a_plant_without_a_baseline_gives_a_saving():
    (empty,) = of_kind(Empty, savings.lay_out(one_day("")))
    assert one_day(empty.example).savings.money == pytest.approx(24 * (6 / 0.9 * 0.09 - 2 * 0.25))


def test_a_fitted_baseline_shows_its_terms(tmp_path):
    blocks = savings.lay_out(assess(against_bills(tmp_path).quarters.period))
    assert rows_of(of_kind(Facts, blocks)[0])["Observations"] == ["12"]
    # Ten days at 5 °C are 100 degree days below 15 °C.
    assert rows_of(of_kind(Table, blocks)[-1])["Plus, for each kelvin below 15 °C"][1] == "100.000"


def test_last_year_is_found_from_the_period_alone():
    def electric_kw(local):
        return np.where(local.year == 2025, 2.0, 2.5)

    samples = hourly("2025-01-10", "2026-01-12", heat_power=9, electric_power=electric_kw)
    assessment = assess(metered_period("", samples, start="2026-01-10"))
    (table,) = over_time.last_year_table(assessment)
    assert rows_of(table)["Electricity"] == ["96.0 kWh", "120 kWh"]
    assert rows_of(table)["Change"] == ["", "+25.0 %"]


def test_a_silent_pump_meter_leaves_the_month_one_cop_and_one_coverage():
    def pump_kw(local):
        return np.where((local.month == 1) | (local.day < 8), 1.0, np.nan)

    samples = hourly("2025-01-01", "2025-03-01", heat_power=6, electric_power=2, pump_power=pump_kw)
    text = plant_text(GAS + "investment = 1000", samples.columns)
    # Polled, or the pump's last value would hold through its silence.
    plant = parse_plant(text.replace('sampling = "on-change"', ""))
    january, february = (
        assess(analyse_samples(plant, samples, to_utc(start, ZONE), to_utc(end, ZONE)))
        for start, end in (("2025-01", "2025-02"), ("2025-02", "2025-03"))
    )
    life = Life(plant, [month_sums(january), month_sums(february)], samples.index[0].date())
    year = life.year_to_date()
    for row in (february.energy, february.records("month")["2025-02"], year.months["2025-02"]):
        assert (row.cop, row.coverage) == pytest.approx((6 / 2, 1))
    assert (year.months["2025-01"].cop, year.total.cop) == pytest.approx((6 / 3, 6 / 3))
    (table,) = over_time.year_months(february, year)
    assert "February 2025 has its COP at another boundary" in say(table.note)
    assert "February 2025: the saving counts 24.8 %" in say(table.note)
    (payback,) = over_time.payback_facts("Gas boiler", life.paybacks()[0])
    # With the pump, 3 kW of electricity cost as much as the gas.
    assert rows_of(payback)["Still to pay back"] == ["€1,000.00"]
