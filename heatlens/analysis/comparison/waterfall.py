"""From the design's electricity to the meter's, in kWh and money."""

from typing import Any

import numpy as np

from heatlens.analysis.comparison.loss_breakdown import LossBreakdown
from heatlens.analysis.comparison.models import Conditions
from heatlens.analysis.grouping import divide
from heatlens.analysis.period import Period
from heatlens.analysis.rows import Rows
from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.figures import MONEY, Meter, Section, figure
from heatlens.physics.arrays import Array
from heatlens.plant.tariffs import electricity_prices, tariff_of
from heatlens.plant.tariffs.dated import values_at
from heatlens.plant.tariffs.prices import blended
from heatlens.text import exact, joined, msg, remedy

LABELS = {
    "design": msg("Design electricity"),
    "weather_load": msg("Weather and load"),
    "supply_temperature": msg("Supply temperature"),
    "hot_water": msg("Hot water"),
    "defrost": msg("Defrost"),
    "cycling_standby": msg("Cycling and standby"),
    "backup": msg("Backup heater"),
    "auxiliaries": msg("Auxiliaries"),
    "lab_to_field": msg("Laboratory to field"),
    "part_load": msg("Part load"),
    "machine": msg("The machine"),
    "measured": msg("Measured electricity"),
}
#: What sound plants lose too. A waterfall has these only where its model has them.
USUAL_STEPS = ("lab_to_field", "part_load")
#: A month's need says nothing about a few hours.
_SHORTEST_NEED_HOURS = 20


class WaterfallStep(Section):
    key: str
    label: str
    kwh: float = figure(
        "Electricity",
        "kWh",
        "What this cause adds to the design's electricity.",
        on=Meter.ENERGY_BALANCE,
        basis="modelled",
    )
    money: float | None = figure(
        "Cost",
        MONEY,
        "That electricity at the price of its own hours.",
        on=Meter.ENERGY_BALANCE,
        basis="modelled",
    )
    #: True for the two ends: the design's electricity and the meter's.
    total: bool


def waterfall(period: Period, breakdowns: list[LossBreakdown]) -> list[WaterfallStep]:
    kwh, money, priced = dict.fromkeys(LABELS, 0.0), dict.fromkeys(LABELS, 0.0), True
    for breakdown in breakdowns:
        metered_kwh = breakdown.measured.electricity_kwh * breakdown.counted
        parts = {
            "weather_load": breakdown.split.base_kwh,
            **breakdown.split.steps,
            "measured": metered_kwh,
        }
        prices = row_prices(breakdown.rows, breakdown.counted)
        for key, amounts in parts.items():
            kwh[key] += float(amounts.sum())
            money[key] += 0.0 if prices is None else float((amounts * prices).sum())
        design_kwh = _design_kwh(period, breakdown)
        kwh["design"] += design_kwh
        priced &= prices is not None
        if prices is not None and (weights := np.maximum(breakdown.split.base_kwh, 0)).any():
            # The design names no hours, so it pays what the plant's own hours cost.
            money["design"] += design_kwh * float(np.average(prices, weights=weights))
    for sums in (kwh, money):
        sums["weather_load"] -= sums["design"]
    return [
        WaterfallStep(
            key=key,
            label=period.plant.traits.medium.load_label if key == "supply_temperature" else label,
            kwh=kwh[key],
            money=money[key] if priced else None,
            total=key in ("design", "measured"),
        )
        for key, label in LABELS.items()
        if key not in USUAL_STEPS or kwh[key]
    ]


def row_prices(rows: Rows, needed: Any) -> Array | None:
    """The price per kWh in each row; None unless every `needed` row has one."""
    listed = electricity_prices(rows.plant, rows.times)
    if listed is None:
        return None
    prices: Array = np.asarray(listed, dtype=np.float64)
    if export_price := tariff_of(rows.plant).export_price:
        solar_share = np.nan_to_num(divide(rows["own_solar:kwh"], rows["electricity:kwh"]))
        prices = blended(
            prices, values_at(export_price, rows.times, rows.plant.timezone), solar_share
        )
    return None if np.isnan(prices[needed]).any() else np.nan_to_num(prices)


def monthly_need_kwh(period: Period, breakdown: LossBreakdown) -> Array | None:
    """The design's need in each of the twelve months, for just the time that is accounted for."""
    loads = loads_of(period.plant)
    needs = loads.monthly_kwh(breakdown.duty) if loads else None
    if needs is None:
        return None
    every = Rows(period.plant, period.rollups, np.ones(len(period.rollups), dtype=bool))
    hours = every.amount("paired:seconds") / 3600
    if hours.sum() < _SHORTEST_NEED_HOURS:
        return None
    starts = every.days[1]
    shares = every.by_day(hours) / (24 * starts.days_in_month.to_numpy())
    output_kwh = np.maximum(breakdown.measured.output_kwh, 0)
    counted_share = (
        output_kwh[breakdown.counted].sum() / output_kwh.sum() if output_kwh.any() else 1
    )
    return np.asarray(needs * np.bincount(starts.month - 1, shares, 12) * counted_share)


def _design_kwh(period: Period, breakdown: LossBreakdown) -> float:
    """The design's need, or else the measured output, at the design's own conditions."""
    output_kwh = monthly_need_kwh(period, breakdown)
    if output_kwh is None:
        daily_kwh = breakdown.rows.by_day(breakdown.measured.output_kwh * breakdown.counted)
        output_kwh = np.asarray(np.bincount(breakdown.rows.days[1].month - 1, daily_kwh, 12), float)
    ratios = period.plant.remember(
        ("design ratios", breakdown.duty), lambda: _design_ratios(breakdown)
    )
    return float((output_kwh / ratios).sum())


def _design_ratios(breakdown: LossBreakdown) -> Array:
    """The COP or EER that the design promises in each month."""
    plant, basis = breakdown.rows.plant, breakdown.model.basis
    loads = loads_of(plant)
    if loads and (
        promised := loads.seasonal_cop if basis.duty == "heating" else loads.seasonal_eer
    ):
        return np.full(12, promised)
    nominal = Conditions.at(np.full(12, basis.source_c), basis.supply_c)
    source_c, supply_c = nominal.source_c, nominal.supply_c
    outdoor_c = np.array(loads.monthly_outdoor_c) if loads and loads.monthly_outdoor_c else None
    if basis.source_signal == "outdoor_temperature":
        # Cooling is needed in a month's hottest hours, of which its mean says little.
        outdoor_c = source_c if outdoor_c is None or basis.duty == "cooling" else outdoor_c
        source_c = outdoor_c
    elif basis.source_signal == "source_in_temperature" and loads and loads.source_c is not None:
        source_c = np.full(12, loads.source_c)
    if basis.duty == "heating" and (curve := heating_curve(plant)):
        # Without a climate, 2 °C stands for the heating season, as in a data sheet.
        supply_c = curve.at(np.full(12, 2.0) if outdoor_c is None else outdoor_c)
    ratios = breakdown.model.expect(Conditions.at(source_c, supply_c)).ratio
    return np.where(ratios > 0, ratios, breakdown.model.expect(nominal).ratio)


def waterfall_notes(period: Period, breakdown: LossBreakdown) -> list[str]:
    """What a reader must know to take the steps for what they are."""
    split, notes = breakdown.split, list[str]()
    if monthly_need_kwh(period, breakdown) is None:
        notes.append(
            msg(
                "Design electricity is the measured output at the design's conditions: "
                "no monthly need applies."
            )
        )
    if breakdown.duty == "heating" and heating_curve(period.plant) is None:
        no_curve = msg(
            "The design has no heating curve, so the supply and hot-water steps count from the "
            "design point's {supply}.",
            supply=exact(breakdown.model.basis.supply_c, "°C"),
        )
        notes.append(joined(no_curve, remedy("Add [design.heating_curve].")))
    elif np.isnan(breakdown.design_supply_c[breakdown.modelled]).all():
        notes.append(
            msg("The heating curve needs the outdoor temperature, so its steps stay at zero.")
        )
    if breakdown.model.basis.usual_step == "lab_to_field":
        notes.append(
            msg(
                "Laboratory to field is what the median monitored home loses against its "
                "certificate, with its pumps and hot water (HeatpumpMonitor.org, CC BY 4.0)."
            )
        )
    elif breakdown.usual_kwh.any():
        part_load = msg(
            "The cycle describes full load. Part load is an estimate: as much of the machine's "
            "excess as a sound compressor at fixed speed can lose when it unloads."
        )
        notes.append(joined(part_load, remedy("With speed control, set a lower no_load_share.")))
    if split.defrost_allowance_kwh >= 0.05:
        notes.append(
            msg(
                "The data sheet's points include defrosting, an estimated {kwh:.1f} kWh here. "
                "The defrost step is what exceeds that.",
                kwh=split.defrost_allowance_kwh,
            )
        )
    if not breakdown.sees_defrosts:
        notes.append(msg("Any defrost that fell between two samples counts as the machine's."))
    if split.inseparable_share > 0.25:
        notes.append(
            msg(
                "{share:.0%} of the output was made with too little steady running to tell "
                "cycling losses from the machine's own. They are in its step.",
                share=split.inseparable_share,
            )
        )
    if (left_kwh := breakdown.measured.electricity_kwh[~breakdown.counted].sum()) >= 0.05:
        notes.append(
            msg(
                "{kwh:.1f} kWh of electricity is left out: a temperature was missing, or the "
                "model has no answer at those conditions.",
                kwh=left_kwh,
            )
        )
    return notes
