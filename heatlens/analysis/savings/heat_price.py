"""What a kWh of recovered or solar heat is worth."""

from heatlens.analysis.period import Period
from heatlens.analysis.savings.figures import all_savings
from heatlens.design.recovery import recovery_of
from heatlens.plant.tariffs import currency


def money_currency(period: Period) -> str | None:
    """The tariff's; without one, that in which the recovery's design values heat."""
    plant = period.plant
    return currency(plant) or (recovery_of(plant).currency if plant.design else None)


def heat_price(period: Period) -> float | None:
    """What the first baseline pays for that heat, or else the price in the recovery's design."""
    if period.rollups.empty:
        return None
    services = [
        service
        for saving in period.remember("savings for the heat price", lambda: all_savings(period))[:1]
        for service in saving.services
        if service.service in ("recovery", "solar")
        and service.baseline_money
        and service.delivered_kwh
    ]
    if services:
        paid = sum(one.baseline_money or 0 for one in services)
        return paid / sum(one.delivered_kwh or 0 for one in services)
    design = recovery_of(period.plant)
    return design.heat_price_per_kwh if design.currency in (None, money_currency(period)) else None
