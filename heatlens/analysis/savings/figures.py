"""What was saved against each baseline: the totals, the services and both bills."""

from dataclasses import replace
from typing import Any, Literal

import pandas as pd

from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.baselines.base import Line
from heatlens.analysis.savings.bills import BillItem, baseline_bill, plant_bill, whole_bill
from heatlens.analysis.savings.duties import Service
from heatlens.analysis.savings.quarters import Quarters, known
from heatlens.analysis.savings.regression import FittedModel
from heatlens.analysis.savings.savings import MEASURES, Savings
from heatlens.figures import COVERAGE, MONEY, Meter, Reading, Section, figure, like, part

#: What every saving rests on. A pyranometer is not among them: the yield has its own meter.
SAVING_METERS = Meter.ENERGY_BALANCE | Meter.RECOVERED_HEAT


class Saved(Section):
    """Against one baseline, over a day, a month or a period. A loss is negative."""

    kwh: float | None = figure(
        "Energy saved",
        "kWh",
        "The energy that the baseline would have bought, less this plant's electricity.",
        on=SAVING_METERS,
    )
    money: float | None = figure(
        "Money saved",
        MONEY,
        "What the baseline would have cost for the same service, less what this plant cost.",
        on=SAVING_METERS,
    )
    co2_kg: float | None = figure(
        "CO₂ avoided",
        "kg",
        "What the baseline would have emitted, less the emissions of this plant's electricity.",
        on=SAVING_METERS,
    )
    primary_kwh: float | None = figure(
        "Primary energy saved",
        "kWh",
        "The energy saved, with each carrier weighted by its primary energy factor.",
        on=SAVING_METERS,
    )
    energy_money: float | None = figure(
        "Saved on energy", MONEY, "The money saved, without fixed costs.", on=SAVING_METERS
    )
    fixed_money: float | None = figure(
        "Fixed costs avoided",
        MONEY,
        "The baseline's fixed costs, less this plant's standing charge and maintenance.",
        on=SAVING_METERS,
    )


class Saving(Saved):
    """A period's saving, with its band."""

    #: The user's name for it, or else a message that names its kind.
    baseline: str
    basis: Literal["modelled", "measured"]
    currency: str | None
    coverage: float = figure(
        "Share of the period counted",
        COVERAGE,
        "The time that all the meters of the comparison cover. Nothing is credited for the rest.",
    )
    kwh_uncertainty: float | None = figure(
        "Uncertainty", "kWh", "How far it may be off, either way.", on=SAVING_METERS
    )
    money_uncertainty: float | None = figure(
        "Uncertainty", MONEY, "How far it may be off, either way.", on=SAVING_METERS
    )
    co2_kg_uncertainty: float | None = figure(
        "Uncertainty", "kg", "How far it may be off, either way.", on=SAVING_METERS
    )

    def reading(self, key: str, at: int | None = None) -> Reading:
        """A saving is no more measured than its baseline."""
        found = super().reading(key, at)
        is_of_baseline = found.basis == "measured" and key != "coverage"
        return replace(found, basis=self.basis) if is_of_baseline else found


class Side(Section):
    """What the baseline would have bought, or what the plant bought, in the counted time."""

    money: float | None = figure("Cost of energy", MONEY, on=SAVING_METERS)
    kwh: float | None = figure("Energy bought", "kWh", on=SAVING_METERS)
    co2_kg: float | None = figure("CO₂ emitted", "kg", on=SAVING_METERS)
    primary_kwh: float | None = figure("Primary energy", "kWh", on=SAVING_METERS)
    demand: float | None = figure("Demand charges", MONEY, on=SAVING_METERS)
    fixed: float | None = figure("Fixed costs", MONEY, on=SAVING_METERS)

    @property
    def all_money(self) -> float | None:
        if self.money is None or self.demand is None or self.fixed is None:
            return None
        return self.money + self.demand + self.fixed


class ServiceSaving(Section):
    service: Service
    #: The recovery exchanger, where there are several.
    name: str | None
    delivered_kwh: float | None = figure("Delivered", "kWh", on=SAVING_METERS)
    tank_loss_kwh: float | None = figure("Lost by the tank", "kWh", on=SAVING_METERS)
    electricity_kwh: float = figure("Plant's electricity", "kWh", on=SAVING_METERS)
    baseline_fuel_kwh: float = figure("Baseline's fuel or heat", "kWh", on=SAVING_METERS)
    baseline_electricity_kwh: float = figure("Baseline's electricity", "kWh", on=SAVING_METERS)
    baseline_money: float | None = like(Side, "money")
    plant_money: float | None = like(Side, "money")
    money: float | None = like(Saved, "energy_money")
    #: Relative, of what was delivered and of what the baseline would have bought.
    meter_uncertainty: float
    uncertainty: float | None


class SavingInFull(Saving):
    """A saving with all that it takes to check it. Its figures are None if nothing was counted."""

    #: Whether `baseline` is the user's own text.
    named: bool
    against: Side
    plant: Side
    services: list[ServiceSaving]
    baseline_bill: list[BillItem]
    plant_bill: list[BillItem]
    #: For "money" and "kwh", as `Savings.bands` gives them.
    bands: dict[str, list[list[tuple[float, float]]] | None]
    model: FittedModel | None
    #: Each has a stable `code`, and the values that its text needs.
    notes: list[dict[str, Any]]
    #: By local day: the figures of `Saved`, and the `seconds` that were counted.
    days: pd.DataFrame = part(in_json=False)
    #: The terms of the sum by quarter hour, for a spreadsheet.
    quarters: pd.DataFrame = part(in_json=False)


def first_saving(period: Period) -> Saving | None:
    """What was saved against the first baseline. None without one, or with nothing to compare."""
    baselines = baselines_of(period.plant)
    if not baselines or not len(period.rollups):
        return None
    savings = Savings(Quarters(period), baselines[0])
    return Saving(**_totals(savings)) if savings.seconds.any() else None


@once_per_period
def all_savings(period: Period) -> list[SavingInFull]:
    quarters = Quarters(period)
    return [_in_full(Savings(quarters, baseline)) for baseline in baselines_of(period.plant)]


def saved_days(period: Period) -> list[pd.DataFrame]:
    """The `days` of `all_savings`, without the cost of its bills and bands."""
    quarters = Quarters(period)
    return [_days(Savings(quarters, baseline)) for baseline in baselines_of(period.plant)]


def electricity_bill(period: Period) -> list[BillItem]:
    return list(whole_bill(Quarters(period)))


def _totals(savings: Savings) -> dict[str, Any]:
    return {
        "baseline": savings.baseline.title,
        "basis": savings.baseline.basis,
        "currency": savings.quarters.tariff.currency,
        "coverage": savings.coverage,
        **{name: savings.total(name) for name in Saved.figure_keys()},
        **{f"{name}_uncertainty": savings.uncertainty(name) for name in MEASURES[:3]},
    }


def _days(savings: Savings) -> pd.DataFrame:
    quarters, days = savings.quarters, savings.days[Saved.figure_keys()]
    if not quarters.tariff.currency:
        days = days.assign(**{name: float("nan") for name in days.columns if "money" in name})
    return days.assign(seconds=quarters.by_day(savings.seconds))


def _in_full(savings: Savings) -> SavingInFull:
    def side(prefix: str) -> Side:
        return Side(**{name: savings.total(f"{prefix}_{name}") for name in Side.figure_keys()})

    quarters = savings.quarters
    terms = {
        "counted_useful_kwh": sum((one.duty.useful_kwh for one in savings.lines), quarters.zeros()),
        "counted_electricity_kwh": savings.plant_kwh,
        "baseline_fuel_kwh": savings.fuel_kwh,
        "fuel_price": savings.factors["money"][1],
        "baseline_electricity_kwh": savings.baseline_electricity_kwh,
    }
    if quarters.tariff.export_price and savings.baseline_electricity_kwh.any():
        terms["baseline_price"] = savings.baseline_prices
    return SavingInFull(
        **_totals(savings),
        named=savings.baseline.name is not None,
        against=side("baseline"),
        plant=side("plant"),
        services=[_service(savings, line) for line in savings.lines],
        baseline_bill=list(baseline_bill(savings)),
        plant_bill=list(plant_bill(savings)),
        bands={"money": savings.bands("money"), "kwh": savings.bands("kwh")},
        model=savings.comparison.model,
        notes=savings.comparison.notes,
        days=_days(savings),
        quarters=pd.DataFrame(terms | {"seconds": savings.seconds}, index=quarters.times),
    )


def _service(savings: Savings, line: Line) -> ServiceSaving:
    baseline_money, plant_money = (side.sum() for side in savings.sides(line, "money"))
    has_useful = line.duty.service not in ("tariff_shift", "whole_site")
    return ServiceSaving(
        service=line.duty.service,
        name=line.duty.name,
        delivered_kwh=float(line.duty.useful_kwh.sum()) if has_useful else None,
        tank_loss_kwh=line.duty.tank_loss_kwh or None,
        electricity_kwh=float(line.duty.electricity_kwh.sum()),
        baseline_fuel_kwh=float(line.bought.fuel_kwh.sum()),
        baseline_electricity_kwh=float(line.bought.electricity_kwh.sum()),
        baseline_money=known(baseline_money),
        plant_money=known(plant_money),
        money=known(baseline_money - plant_money),
        meter_uncertainty=line.duty.uncertainty,
        uncertainty=line.uncertainty,
    )
