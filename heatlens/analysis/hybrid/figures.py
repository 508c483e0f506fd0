"""A hybrid's figures: the heat, cost and CO₂ of its heat pump and of its boiler."""

from typing import Literal

import numpy as np

from heatlens.analysis.air.sensors import output_is_estimated
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.figures.energy import Energy
from heatlens.analysis.grouping import Step, divide, grouped, only
from heatlens.analysis.hybrid.findings import metered_efficiency
from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.analysis.hybrid.switch_over import (
    avoidable_cost,
    boiler_gives_below_c,
    cop_line,
    heating_hours,
)
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import ratio, total
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.baselines.fuel import Fuel
from heatlens.analysis.savings.quarters import Quarters, known, valued
from heatlens.analysis.tracks import Floats
from heatlens.figures import MONEY, Meter, Section, figure, like, part
from heatlens.plant.fuel import Boiler, boiler_of
from heatlens.plant.model import Plant
from heatlens.plant.tariffs import currency

_ALL = Meter.COP | Meter.FUEL
#: Shares of an hour's heat from which the boiler has joined in, and has taken over.
_JOINED, _TAKEN_OVER = 0.1, 0.5
_FEWEST_HOURS_IN_A_DOT = 3


class HeatSource(Section):
    heat_kwh: float | None = like(Energy, "heat_kwh")
    bought_kwh: float | None = figure("Energy bought", "kWh", on=Meter.ELECTRICITY)
    cost: float | None = figure("Cost of energy", MONEY, on=Meter.ELECTRICITY)
    heat_price: float | None = figure("Cost of a kWh of heat", MONEY, on=Meter.COP, digits=3)
    co2_kg: float | None = figure("CO₂ emitted", "kg", on=Meter.ELECTRICITY)


class BoilerSource(HeatSource):
    bought_kwh: float | None = like(HeatSource, "bought_kwh", rests_on=Meter.FUEL)
    cost: float | None = like(HeatSource, "cost", rests_on=Meter.FUEL)
    heat_price: float | None = like(HeatSource, "heat_price", rests_on=Meter.FUEL)
    co2_kg: float | None = like(HeatSource, "co2_kg", rests_on=Meter.FUEL)


class SwitchOver(Section):
    break_even_cop: float | None = figure(
        "Break-even COP",
        "",
        "Below it the boiler's heat is the cheaper, at the prices of the period's last day.",
        on=Meter.FUEL,
        digits=2,
    )
    boiler_cheaper_below_c: float | None = figure(
        "Boiler is cheaper below",
        "°C",
        "Where a line through the heat pump's measured COPs falls to the break-even COP.",
        on=_ALL,
        basis="estimated",
    )
    boiler_cheaper_uncertainty_k: float | None = figure(
        "Uncertainty", "K", "How far it may be off, either way.", on=_ALL, digits=0
    )
    boiler_takes_over_below_c: float | None = figure(
        "Boiler takes over below",
        "°C",
        "The outdoor temperature below which the boiler gives most of the heat.",
        on=Meter.HEAT,
    )
    boiler_joins_below_c: float | None = figure(
        "Boiler joins in below",
        "°C",
        "The outdoor temperature below which the boiler gives over a tenth of the heat.",
        on=Meter.HEAT,
    )
    avoidable_cost: float | None = figure(
        "Cost of the difference",
        MONEY,
        "What this period's heat between the two temperatures costs more than from the cheaper "
        "source, if that can carry the load.",
        on=_ALL,
        basis="estimated",
    )
    #: The source that is the cheaper wherever the COP is known, if the line has no crossing.
    always_cheaper: Literal["heat_pump", "boiler"] | None = part(on=_ALL)


class Hybrid(Section):
    currency: str | None
    place: Literal["before-heat-meter", "after-heat-meter"]
    #: Which of the boiler's two energies has no meter, and follows from its efficiency.
    estimated: Literal["heat", "fuel"] | None
    #: The baseline whose fuel and efficiency are taken for the boiler's.
    priced_as: str | None
    heat_kwh: float | None = figure(
        "Heat of both", "kWh", "The heat pump's and the boiler's together.", on=Meter.HEAT
    )
    heat_pump_share: float | None = figure(
        "Heat pump's share",
        "%",
        "Of the heat of both, over the time in which both are known.",
        on=Meter.HEAT,
    )
    cop: float | None = like(Energy, "cop")
    boiler_efficiency: float | None = figure(
        "Boiler's efficiency", "%", "Its metered heat over its metered fuel.", on=Meter.FUEL
    )
    cost: float | None = figure(
        "Cost of both",
        MONEY,
        "The electricity for heating and the fuel, without fixed charges.",
        on=Meter.ELECTRICITY | Meter.FUEL,
    )
    co2_kg: float | None = like(HeatSource, "co2_kg", rests_on=Meter.ELECTRICITY | Meter.FUEL)
    heat_pump: HeatSource
    boiler: BoilerSource
    switch_over: SwitchOver


class HybridCourse(Section):
    heat_pump_kwh: Floats | None = figure("Heat pump", "kWh", on=Meter.HEAT)
    boiler_kwh: Floats | None = figure("Boiler", "kWh", on=Meter.HEAT)


class CopByWeather(Section):
    """For each whole degree of outdoor temperature."""

    outdoor_c: Floats
    cop: Floats | None = like(Energy, "cop")
    line: Floats | None = figure("Line through the COPs", on=Meter.COP, basis="estimated")


def check(plant: Plant) -> None:
    boiler = boiler_of(plant)
    if plant.boiler is not None and not is_hybrid(plant):
        raise plant.error(
            "boiler",
            "this table is for a heat pump whose boiler has a meter. Map auxiliary_power, "
            "auxiliary_energy, fuel_power or fuel_energy, or remove it.",
        )
    if is_hybrid(plant) and not (counted_parts(plant, "auxiliary") or boiler.efficiency):
        raise plant.error(
            "boiler", "a fuel meter gives the boiler's heat only with its efficiency. Add "
            "[boiler] with efficiency = 0.9, or your own figure."
        )  # fmt: skip
    if boiler.price and currency(plant) is None:
        raise plant.error("boiler.price", 'add [tariff] with currency = "EUR".')


def priced_boiler(plant: Plant) -> tuple[Boiler, str | None]:
    """Without a price of its own it is the first fuel baseline's boiler, whose name follows."""
    own = boiler_of(plant)
    old = next((one for one in baselines_of(plant) if isinstance(one, Fuel)), None)
    if old is None or own.price:
        return own, None
    taken = {key: getattr(old, key) for key in ("unit", "kwh_per_unit", "price")}
    taken["co2_kg_per_kwh"] = own.co2_kg_per_kwh or old.co2_kg_per_kwh
    taken["efficiency"] = own.efficiency or old.efficiency / float(old.as_billed(np.ones(1))[0])
    return own.model_copy(update=taken), old.title


def hybrid_figures(period: Period) -> Hybrid | None:
    plant, rollups = period.plant, period.rollups
    if not is_hybrid(plant) or not len(rollups):
        return None
    quarters, (boiler, priced_as) = Quarters(period), priced_boiler(plant)
    meters_fuel, measured = bool(counted_parts(plant, "fuel")), metered_efficiency(period)
    efficiency = measured or boiler.efficiency or np.nan
    fuel_kwh = (
        quarters.sum("fuel:kwh") if meters_fuel else quarters.sum("auxiliary:kwh") / efficiency
    )
    fuel_prices = quarters.dated(boiler.price) / boiler.billed_kwh_per_unit
    used_kwh = quarters.sum("electricity:kwh") - quarters.sum("paired:cooling_electricity_kwh")

    def bought(meter: str, kwh: Floats, prices: Floats, co2: Floats) -> dict[str, float | None]:
        sums = {"bought_kwh": kwh, "cost": valued(kwh, prices), "co2_kg": valued(kwh, co2)}
        is_metered = quarters.has(f"{meter}:kwh")
        return {key: known(one.sum()) if is_metered else None for key, one in sums.items()}

    grid_co2 = quarters.dated(quarters.tariff.co2_kg_per_kwh)
    electric = bought("electricity", used_kwh, quarters.prices, grid_co2)
    fuel_co2 = quarters.dated(boiler.co2_kg_per_kwh)
    burnt = bought("fuel" if meters_fuel else "auxiliary", fuel_kwh, fuel_prices, fuel_co2)
    cop = only(grouped(period, "period").ratio("cop"))
    own_kwh, boiler_kwh = total(rollups, "heat:kwh"), total(rollups, "auxiliary:kwh")

    def heat_price(side: dict[str, float | None], heat_per_kwh: float | None) -> float | None:
        return ratio(ratio(side["cost"], side["bought_kwh"]), heat_per_kwh)

    return Hybrid(
        currency=quarters.tariff.currency,
        place="after-heat-meter"
        if output_is_estimated(plant)
        else boiler.place or "before-heat-meter",
        estimated="fuel"
        if not meters_fuel
        else None
        if counted_parts(plant, "auxiliary")
        else "heat",
        priced_as=priced_as,
        heat_kwh=_both(own_kwh, boiler_kwh),
        heat_pump_share=_heat_pump_share(quarters),
        cop=cop,
        boiler_efficiency=measured,
        cost=_both(electric["cost"], burnt["cost"]),
        co2_kg=_both(electric["co2_kg"], burnt["co2_kg"]),
        heat_pump=HeatSource(heat_kwh=own_kwh, heat_price=heat_price(electric, cop), **electric),
        boiler=BoilerSource(
            heat_kwh=boiler_kwh, heat_price=heat_price(burnt, known(efficiency)), **burnt
        ),
        switch_over=_switch_over(period, _latest_price(quarters), fuel_prices[-1] / efficiency),
    )


def _both(one: float | None, other: float | None) -> float | None:
    return None if one is None or other is None else one + other


def _heat_pump_share(quarters: Quarters) -> float | None:
    both = (quarters.sum("heat:seconds") > 0) & (quarters.sum("auxiliary:seconds") > 0)
    own_kwh, boiler_kwh = (quarters.sum(f"{m}:kwh")[both].sum() for m in ("heat", "auxiliary"))
    return ratio(max(float(own_kwh), 0.0), float(max(own_kwh, 0) + boiler_kwh))


def _latest_price(quarters: Quarters) -> float:
    """Of electricity from the grid. Where it follows the hour, the mean of the last 24 hours."""
    follows_hour = quarters.tariff.rates or quarters.tariff.market
    return float(quarters.grid_prices[-96 if follows_hour else -1 :].mean())


def _switch_over(period: Period, electricity_price: float, heat_price: float) -> SwitchOver:
    hours = heating_hours(period)
    line, takes_over_c = cop_line(hours), boiler_gives_below_c(hours, _TAKEN_OVER)
    break_even = known(electricity_price / heat_price) if heat_price > 0 else None
    cheaper_c = cost = None
    always: Literal["heat_pump", "boiler"] | None = None
    if line and break_even is not None:
        if (cheaper_c := line.reaches(break_even)) is None:
            lowest_cop = line.at_zero + line.per_k * line.lowest_c
            always = "heat_pump" if lowest_cop > break_even else "boiler"
        # A boiler that gives next to nothing has no switch-over, but may have been due one.
        is_idle = hours.boiler_kwh.sum() < _JOINED * hours.heat_pump_kwh.sum()
        if takes_over_c is not None or is_idle:
            at_c = -np.inf if takes_over_c is None else takes_over_c
            cost = avoidable_cost(hours, line, at_c, electricity_price, heat_price)
    return SwitchOver(
        break_even_cop=break_even,
        boiler_cheaper_below_c=cheaper_c,
        boiler_cheaper_uncertainty_k=line.error_k(cheaper_c)
        if line and cheaper_c is not None
        else None,
        boiler_takes_over_below_c=takes_over_c,
        boiler_joins_below_c=boiler_gives_below_c(hours, _JOINED),
        avoidable_cost=cost,
        always_cheaper=always,
    )


def hybrid_course(period: Period, step: Step) -> HybridCourse:
    steps = grouped(period, step)
    return HybridCourse(heat_pump_kwh=steps.sum("heat:kwh"), boiler_kwh=steps.sum("auxiliary:kwh"))


def cop_by_weather(period: Period) -> CopByWeather | None:
    hours = heating_hours(period)
    if (line := cop_line(hours)) is None:
        return None
    degrees = np.arange(np.ceil(line.lowest_c), np.floor(line.highest_c) + 1)
    inside = (np.round(hours.outdoor_c) == degrees[:, None]) & (hours.electricity_kwh > 0)
    cops = divide(inside @ hours.heat_pump_kwh, inside @ hours.electricity_kwh)
    cops[inside.sum(axis=1) < _FEWEST_HOURS_IN_A_DOT] = np.nan
    return CopByWeather(outdoor_c=degrees, cop=cops, line=line.at(degrees))
