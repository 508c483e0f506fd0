import numpy as np
import pandas as pd
import pytest

from heatlens.analysis.pipeline import analyse_samples
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.quarters import Quarters
from heatlens.analysis.savings.regression import fit_use
from heatlens.analysis.savings.savings import Savings
from heatlens.plant.load import parse_plant
from heatlens.plant.times import to_utc
from tests.support.environment import shared_path
from tests.support.metered import hourly, metered_period


@pytest.fixture(scope="module")
def building():
    """Three years of a real commercial building, from kW-Labs/nmecr."""
    use = pd.read_csv(shared_path("data/nmecr-building/eload.csv"), parse_dates=["time"])
    outdoor_f = pd.read_csv(shared_path("data/nmecr-building/temp.csv"))["temp"]
    days = {"kwh_per_day": use["eload"], "outdoor_c": (outdoor_f - 32) / 1.8, "days": 1.0}
    return pd.DataFrame(days).set_axis(use["time"].dt.normalize())


def fitted(building, model):
    fit = fit_use(building["2012-03-01":"2013-02-28"], model)
    later = building["2014-03-01":"2015-02-28"]
    return fit, fit.predict(later["outdoor_c"]).sum() - later["kwh_per_day"].sum()


def test_the_linear_model_of_the_real_building(building):
    fit, saving_kwh = fitted(building, "linear")
    assert round(100 * fit.cv_rmse, 2) == 11.46
    assert round(saving_kwh) == 353_023


def test_the_change_point_model_is_as_good_as_the_published_one(building):
    assert 0.105 < fitted(building, "change-point")[0].cv_rmse <= 0.1093 + 0.0003


@pytest.mark.parametrize("model", ["day-of-week", "auto"])
def test_the_day_of_week_model_of_the_real_building(building, model):
    fit, saving_kwh = fitted(building, model)
    assert fit.cv_rmse == pytest.approx(0.0679, abs=0.001)
    assert saving_kwh == pytest.approx(408_142, rel=0.03)
    assert fit.uncertainty_kwh(365) / saving_kwh == pytest.approx(0.266, abs=0.015)


def test_the_real_building_as_a_plant(building):
    plant = parse_plant("""
        id = "building"
        kind = "air-to-water"
        timezone = "UTC"
        [channels]
        electric_energy = { column = "kwh_per_day", unit = "kWh", counter = "per-interval", interval = "1d", stamp = "start" }
        outdoor_temperature = { column = "outdoor_c", unit = "degC", sampling = "on-change", interval = "1d" }
        [baseline]
        type = "history"
        from = 2012-03-01
        to = 2013-03-01
    """)  # noqa: E501
    samples = building.tz_localize("UTC").set_axis(building.tz_localize("UTC").index.as_unit("ns"))
    period = analyse_samples(plant, samples, *(to_utc(f"{y}-03-01", "UTC") for y in (2014, 2015)))
    savings = Savings(Quarters(period), baselines_of(plant)[0])
    assert savings.comparison.model.model == "day-of-week"
    assert savings.total("kwh") == pytest.approx(408_142, rel=0.03)
    assert savings.uncertainty("kwh") > 0.2 * savings.total("kwh")


def test_a_planted_change_point_is_found():
    random = np.random.default_rng(1)
    outdoor_c = random.uniform(-8, 28, 365)
    use = 20 + 6 * np.maximum(14 - outdoor_c, 0) + random.normal(0, 2, 365)
    days = pd.date_range("2024-01-01", periods=365)
    fit = fit_use(pd.DataFrame({"kwh_per_day": use, "outdoor_c": outdoor_c, "days": 1.0}, days))
    assert [(term.kind, term.at) for term in fit.terms] == [("constant", 0), ("below", 14)]
    assert fit.coefficients == pytest.approx((20, 6), abs=0.4)


MONTHLY_C = [0, 2, 7, 12, 16, 20, 22, 21, 17, 11, 6, 1]
BILLS = """
[tariff]
currency = "EUR"
price = 0.2
[baseline]
type = "history"
file = "bills.csv"
carrier = "fuel"
unit = "m3"
kwh_per_unit = 10
price = 1
"""


def against_bills(folder, months=12, scatter=0, outdoor_c=5, year=2026):
    """Bills of 2 m3 a day, and 1 m3 more for each kelvin below 15 °C."""
    rows = ["Od;m³;°C"]
    for month, mean_c in enumerate(MONTHLY_C[:months], 1):
        days = pd.Timestamp(2024, month, 1).days_in_month
        use = (2 + max(15 - mean_c, 0)) * days * (1 + scatter * (-1) ** month)
        rows.append(f"1.{month}.2024.;{use};{mean_c}")
    (folder / "bills.csv").write_text("\n".join(rows), encoding="utf-8")
    samples = hourly(
        f"{year}-02-01", f"{year}-02-11", electric_power=1, outdoor_temperature=outdoor_c
    )
    period = metered_period(BILLS, samples, folder=folder)
    return Savings(Quarters(period), baselines_of(period.plant)[0])


def test_monthly_gas_bills_as_the_history(tmp_path):
    savings = against_bills(tmp_path)
    assert savings.total("money") == pytest.approx(10 * 12 - 240 * 0.2)
    assert savings.baseline.basis == "measured"
    assert savings.comparison.notes == []


@pytest.mark.parametrize(
    ("options", "code", "gives_a_figure"),
    [
        ({"months": 8}, "history_too_short", False),
        ({"scatter": 0.6}, "history_poor_fit", False),
        ({"year": 2024}, "history_not_over", False),
        ({"outdoor_c": -12}, "history_extrapolated", True),
    ],
)
def test_an_insufficient_history_says_so(tmp_path, options, code, gives_a_figure):
    savings = against_bills(tmp_path, **options)
    assert [note["code"] for note in savings.comparison.notes] == [code]
    assert (savings.total("kwh") is not None) == gives_a_figure
