"""Tariffs side by side: what the measured load would have cost on each."""

from heatlens.analysis.period import Period
from heatlens.analysis.savings.cost import daily_cost
from heatlens.analysis.savings.quarters import Quarters, known
from heatlens.analysis.savings.timer import best_timer
from heatlens.figures import MONEY, Meter, Section, figure
from heatlens.plant.tariffs.prices import alternatives_of, tariff_of
from heatlens.plant.tariffs.schema import Tariff
from heatlens.text import msg


class TariffCost(Section):
    name: str
    is_present: bool
    currency: str | None
    total: float | None = figure(
        "Cost as it ran",
        MONEY,
        "The measured electricity at this tariff, with its standing and demand charges.",
        on=Meter.ELECTRICITY,
    )
    difference: float | None = figure(
        "Against the present tariff",
        MONEY,
        "Negative is cheaper.",
        on=Meter.ELECTRICITY,
        signed=True,
    )
    total_with_timer: float | None = figure(
        "Cost with a timer",
        MONEY,
        "With the tank or the ice bank charged in the cheapest hours, at the same efficiency.",
        on=Meter.ELECTRICITY | Meter.RUNNING,
        basis="estimated",
    )
    #: The cheapest hours of the day.
    timer: str | None = None


def tariff_costs(period: Period) -> list[TariffCost]:
    """The plant's own tariff, then each alternative. A cost is None where a price is missing."""
    plant, own = period.plant, tariff_of(period.plant)
    if not Quarters(period).has("electricity:kwh"):
        return []
    named: list[tuple[str, Tariff]] = [(msg("Present tariff"), own)] if own.has_prices else []
    found: list[TariffCost] = []
    present = None
    for name, tariff in [*named, *alternatives_of(plant)]:
        quarters = Quarters(period, tariff)
        total, timer = known(daily_cost(quarters)["total"].to_numpy().sum()), best_timer(quarters)
        found.append(
            TariffCost(
                name=name,
                is_present=tariff is own,
                currency=own.currency,
                total=total,
                difference=None if total is None or present is None else total - present,
                total_with_timer=total - timer.saving if timer and total is not None else None,
                timer=timer.hours if timer else None,
            )
        )
        present = total if tariff is own else present
    return found
