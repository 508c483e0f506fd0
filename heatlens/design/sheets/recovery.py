"""The recovery exchangers, and the heat that the design promises over a year."""

from typing import Any

import numpy as np

from heatlens.design import recovery
from heatlens.design.figures import Figure, plain
from heatlens.design.ice_bank import ice_bank_of
from heatlens.design.machine import Machine, machine_of
from heatlens.design.sheet import MONTH_LABELS, Cell, Chart, Sheet, Table
from heatlens.design.sheets.rating import Shown, show_exchanger
from heatlens.plant.model import Plant

check = recovery.check_recovery


def sheets(plant: Plant) -> list[Sheet]:
    given, machine = recovery.recovery_of(plant), machine_of(plant)
    if not given.exchangers:
        return []
    parts = {name: _exchanger(plant, machine, name) for name in given.exchangers}
    sheet = Sheet(
        "recovery",
        "Heat recovery",
        [table for part in parts.values() for table in part.tables],
        {"exchangers": {name: part.values for name, part in parts.items()}},
        [note for part in parts.values() for note in part.notes],
    )
    if machine:
        _add_offer(sheet, plant, machine)
    _add_year(sheet, plant, machine)
    return [sheet]


def _exchanger(plant: Plant, machine: Machine | None, name: str) -> Shown:
    duty_kw = recovery.design_duty_kw(plant, name)
    offered_kw = recovery.available_kw(plant, name, machine.design) if machine else None
    figures = [
        Figure("duty_kw", "Sized for", duty_kw, "kW"),
        Figure("available_kw", "Offered by the design cycle", offered_kw, "kW"),
        Figure("ua_kw_k", "UA", recovery.design_ua_kw_k(plant, name), "kW/K"),
        Figure("effectiveness", "Effectiveness", recovery.design_effectiveness(plant, name)),
    ]
    shown = show_exchanger(name, figures, lambda: recovery.recovery_rating(plant, machine, name))
    if duty_kw and offered_kw is not None and offered_kw < 0.98 * duty_kw:
        shown.notes.append(
            f"{name}: sized for {duty_kw:g} kW, but the design cycle offers {offered_kw:.1f} kW."
        )
    return shown


def _add_offer(sheet: Sheet, plant: Plant, machine: Machine) -> None:
    """What a higher condensing temperature offers, and what it costs."""
    design = machine.design
    condensing_c = 5 * round(design.condensing_c / 5) + np.array([-10.0, -5, 0, 5])
    point = machine.at(design.evaporating_c, condensing_c, design.load_kw)
    names = list(sheet.figures["exchangers"])
    offers_kw = [recovery.available_kw(plant, name, point) for name in names]
    rows = [
        tuple(map(plain, row))
        for row in zip(condensing_c, point.electric_kw, *offers_kw, strict=True)
    ]
    headings = ("Condensing °C", "Compressor kW", *(f"{name} kW" for name in names))
    sheet.tables.append(Table("On offer at the design load", headings, rows))
    sheet.figures["by_condensing"] = [
        {
            "condensing_c": row[0],
            "compressor_kw": row[1],
            "available_kw": dict(zip(names, row[2:], strict=True)),
        }
        for row in rows
    ]


def _add_year(sheet: Sheet, plant: Plant, machine: Machine | None) -> None:
    given = recovery.recovery_of(plant)
    months = {name: kwh for name in given.exchangers if (kwh := recovery.monthly_kwh(plant, name))}
    price = given.heat_price_per_kwh

    def year(kwh: float | None) -> dict[str, Any]:
        value = None if kwh is None or price is None else round(kwh * price, 2)
        return {"recovered_kwh": kwh, "value": value}

    totals_kwh = [sum(month) for month in zip(*months.values(), strict=True)]
    sheet.figures.update(year(sum(totals_kwh) if months else None), currency=given.currency or None)
    for name, values in sheet.figures["exchangers"].items():
        values.update(year(sum(months[name]) if name in months else None))
        values["monthly_kwh"] = months.get(name)
    if not months:
        return
    columns = tuple(f"{name} kWh" for name in months)
    rows: list[tuple[Cell, ...]] = list(
        zip(MONTH_LABELS, given.working_days, *months.values(), totals_kwh, strict=True)
    )
    note = f"Duty x {given.hours_per_day:g} h x working days."
    headings = ("Month", "Days", *columns, "Total kWh")
    sheet.tables.append(
        Table("Recovered heat", headings, rows, note, Chart("stacked", columns, "kWh"))
    )
    years = {name: sum(kwh) for name, kwh in months.items()} | {"All together": sum(totals_kwh)}
    rows = [(name, *year(kwh).values()) for name, kwh in years.items()]
    note = "" if price is None else f"At {price:g} per kWh of heat."
    sheet.tables.append(
        Table("A year", ("Exchanger", "kWh", f"Value {given.currency}".strip()), rows, note)
    )
    bank = ice_bank_of(plant)
    if machine and bank and bank.daily_demand_kwh and given.hours_per_day:
        full_load_hours = bank.daily_demand_kwh / machine.settings.load_kw
        if full_load_hours < given.hours_per_day:
            sheet.notes.append(
                f"The year assumes {given.hours_per_day:g} h of recovery a day, but the daily "
                f"demand is {full_load_hours:.1f} h of full load. Expect less heat in proportion."
            )
