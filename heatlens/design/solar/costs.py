"""Investment, payback and the cost of heat (Capan, eq. 72 to 84)."""

from typing import NamedTuple

import numpy as np

from heatlens.design.solar.settings import Costs, Solar
from heatlens.design.solar.year import Totals
from heatlens.errors import InputError


class Economics(NamedTuple):
    """Money is in the currency of the costs."""

    field_cost: float
    tank_cost: float
    exchanger_cost: float
    investment: float
    saving_per_year: float
    running_cost_per_year: float
    #: None for a plant that never pays back.
    payback_years: float | None
    heat_cost_per_mwh: float | None


def field_cost(costs: Costs, area_m2: float) -> float:
    price = float(np.polyval(costs.field_per_m2, area_m2))
    if price <= 0:
        raise InputError(f"it gives {price:,.0f} a square metre at {area_m2:,.0f} m². Correct it.")
    return area_m2 * price


def economics(solar: Solar, costs: Costs, year: Totals) -> Economics:
    """The saving is the solar heat less the tank's loss. Nothing is discounted."""
    field = field_cost(costs, solar.area_m2)
    tank = (
        costs.tank_per_m3 * solar.tank.volume_m3 ** (1 + costs.tank_exponent) if solar.tank else 0
    )
    exchanger = costs.exchanger + costs.exchanger_per_kw * year.peak_kw
    investment = field + tank + exchanger + costs.other
    saving = costs.heat_per_mwh * (year.solar_kwh - year.tank_loss_kwh) / 1000
    running = (
        costs.maintenance_share * investment
        + costs.electricity_per_mwh * year.electricity_kwh / 1000
    )
    yearly = investment / costs.life_years + running
    return Economics(
        field,
        tank,
        exchanger,
        investment,
        saving,
        running,
        investment / (saving - running) if saving > running else None,
        1000 * yearly / year.solar_kwh if year.solar_kwh > 0 else None,
    )
