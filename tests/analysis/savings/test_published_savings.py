"""The theses' own sums, through cleaning, rollups and the savings, with the examples' prices."""

import numpy as np
import pytest

from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.payback import payback_progress, payback_years
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.savings.savings import Savings
from tests.support.environment import EXAMPLES
from tests.support.metered import hourly, metered_period


def prices_of(example):
    """The example's [tariff] and [[baseline]] tables."""
    tables = (EXAMPLES / example / "plant.toml").read_text(encoding="utf-8").split("\n[")
    return "\n".join(f"[{table}" for table in tables if table.startswith(("tariff", "[baseline")))


def all_savings_of(period):
    return [Savings(Quarters(period), baseline) for baseline in baselines_of(period.plant)]


def test_running_costs_of_the_zagreb_classrooms():
    heat_kw = 21_560 / 240
    samples = hourly("2018-11-01", "2018-11-11", heat_power=heat_kw, electric_power=heat_kw / 3.19)
    water_source = '\n[[baseline]]\ntype = "heat-pump"\ncop = 4.4'
    every = all_savings_of(metered_period(prices_of("fsb-zagreb") + water_source, samples))
    # Pokas, table 17. Its 16,675 for oil comes from rounding 2,886 l to 2,900.
    assert [round(one.total("baseline_money")) for one in every] == [9_032, 16_596, 5_210, 4_263]
    assert round(every[0].total("plant_money")) == 5_880
    assert round(every[0].total("money")) == 9_032 - 5_880
    assert round(every[3].total("money")) == 4_263 - 5_880


def test_both_paybacks_of_the_groundwater_plant():
    def winter(local):
        return ~local.month.isin([6, 7, 8])

    # Matić, tables 42 to 44: the old plant's 144,609 kWh of gas and 13,560 kWh for cooling.
    winter_h, summer_h = 273 * 24, 92 * 24
    samples = hourly(
        "2019-01-01",
        "2020-01-01",
        heat_power=lambda local: winter(local) * 144_609 * 0.4386 / winter_h,
        cooling_power=lambda local: ~winter(local) * 13_560 * 2.73 / summer_h,
        electric_power=lambda local: np.where(winter(local), 13_214 / winter_h, 7_906 / summer_h),
    )
    (savings,) = all_savings_of(
        metered_period(prices_of("water-to-water"), samples, "water-to-water")
    )
    assert savings.total("energy_money") == pytest.approx(29_348.2, abs=1)
    assert savings.total("fixed_money") == pytest.approx(254_955, abs=0.01)
    progress = payback_progress(642_000, savings.days)
    assert round(progress.years, 2) == 2.26
    assert round(progress.years_on_energy_alone, 1) == 21.9
    assert progress.share == pytest.approx((304_211.6 - 19_908) / 642_000, abs=1e-5)

    half_year = payback_progress(642_000, savings.days.iloc[:181])
    assert half_year.years is None
    assert 0 < half_year.share < progress.share


@pytest.mark.parametrize("saving", [0, -5, None])
def test_no_saving_has_no_payback(saving):
    assert payback_years(1000, saving) is None


def test_heat_recovery_of_the_dairy():
    # Grubišić, tables 10 to 14: duty x 12 h x working days.
    days = np.array([28, 26, 27, 26, 28, 28, 28, 28, 27, 27, 28, 26])
    gas_kw = np.array([70.52] * 4 + [84.84, 104.92, 115.28, 115.28, 99.76, 84.84, 70.52, 70.52])
    oil_kw = np.array([24.35] * 4 + [45.09, 66.52, 84.05, 84.05, 66.25, 45.09, 24.35, 24.35])

    def working(local):
        return (local.day <= days[local.month - 1]) & (local.hour >= 6) & (local.hour < 18)

    samples = hourly(
        "2023-01-01",
        "2024-01-01",
        electric_power=lambda local: 200 * working(local),
        desuperheater__heat_power=lambda local: gas_kw[local.month - 1] * working(local),
        oil_cooler__heat_power=lambda local: oil_kw[local.month - 1] * working(local),
    )
    (savings,) = all_savings_of(
        metered_period(prices_of("ammonia-dairy"), samples, "refrigeration")
    )
    recovery = [line for line in savings.lines if line.duty.service == "recovery"]
    money = {line.duty.name: savings.sides(line, "money")[0].sum() for line in recovery}
    assert money == pytest.approx({"desuperheater": 21_248.80, "oil_cooler": 11_157.25}, rel=1e-4)
    assert savings.total("kwh") == pytest.approx(514_382, rel=1e-4)
    assert sum(money.values()) == pytest.approx(32_406.05, rel=1e-4)
