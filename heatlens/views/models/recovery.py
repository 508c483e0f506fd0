"""The recovery exchangers, and the heat that the design promises over a year."""

from typing import Any

import numpy as np

from heatlens.design import recovery
from heatlens.design.ice_bank import ice_bank_of
from heatlens.design.machine import Machine, machine_of
from heatlens.figures import fact, plain_json
from heatlens.plant.model import Plant
from heatlens.text import joined, msg
from heatlens.views.blocks import Table
from heatlens.views.models.rating import show_exchanger
from heatlens.views.models.sheet import (
    MONTHS,
    Plot,
    Sheet,
    cell,
    record_table,
)


def sheets(plant: Plant) -> list[Sheet]:
    given, machine = recovery.recovery_of(plant), machine_of(plant)
    if not given.exchangers:
        return []
    parts = {name: _exchanger(plant, machine, name) for name in given.exchangers}
    sheet = Sheet(
        "recovery",
        msg("Heat recovery"),
        [table for part in parts.values() for table in part.blocks],
        {"exchangers": {name: part.values for name, part in parts.items()}},
        [note for part in parts.values() for note in part.notes],
    )
    if machine:
        _add_offer(sheet, plant, machine)
    _add_year(sheet, plant, machine)
    return [sheet]


def _exchanger(plant: Plant, machine: Machine | None, name: str) -> Sheet:
    duty_kw = recovery.design_duty_kw(plant, name)
    offered_kw = recovery.available_kw(plant, name, machine.design) if machine else None
    figures = {
        "duty_kw": fact("Sized for", duty_kw, "kW"),
        "available_kw": fact("Offered by the design cycle", offered_kw, "kW"),
        "ua_kw_k": fact("UA", recovery.design_ua_kw_k(plant, name), "kW/K"),
        "effectiveness": fact("Effectiveness", recovery.design_effectiveness(plant, name)),
    }
    shown = show_exchanger(name, figures, lambda: recovery.recovery_rating(plant, machine, name))
    if duty_kw and offered_kw is not None and offered_kw < 0.98 * duty_kw:
        shown.notes.append(
            msg(
                "{part}: sized for {duty:g} kW, but the design cycle offers {offered:.1f} kW.",
                part=name,
                duty=duty_kw,
                offered=offered_kw,
            )
        )
    return shown


def _add_offer(sheet: Sheet, plant: Plant, machine: Machine) -> None:
    """What a higher condensing temperature offers, and what it costs."""
    design = machine.design
    condensing_c = 5 * round(design.condensing_c / 5) + np.array([-10.0, -5, 0, 5])
    point = machine.at(design.evaporating_c, condensing_c, design.load_kw)
    names = list(sheet.values["exchangers"])
    offers_kw = [recovery.available_kw(plant, name, point) for name in names]
    rows = [
        tuple(map(plain_json, row))
        for row in zip(condensing_c, point.electric_kw, *offers_kw, strict=True)
    ]
    headings = [msg("Condensing, °C"), msg("Compressor, kW"), *(f"{name}, kW" for name in names)]
    cells = [[*map(cell, row)] for row in rows]
    sheet.blocks.append(Table(msg("On offer at the design load"), headings, cells))
    sheet.values["by_condensing"] = [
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
    sheet.values.update(year(sum(totals_kwh) if months else None), currency=given.currency or None)
    for name, values in sheet.values["exchangers"].items():
        values.update(year(sum(months[name]) if name in months else None))
        values["monthly_kwh"] = months.get(name)
    if not months:
        return
    # Columns go by position, as an exchanger may have any name.
    headings = [msg("Month"), msg("Days"), *(f"{name}, kWh" for name in months), msg("Total, kWh")]
    rows = zip(MONTHS, given.working_days, *months.values(), totals_kwh, strict=True)
    sheet.blocks += record_table(
        msg("Recovered heat"),
        dict(enumerate(headings)),
        [dict(enumerate(row)) for row in rows],
        msg("Duty × {hours:g} h × working days.", hours=given.hours_per_day),
        Plot("bar", range(2, 2 + len(months)), "kWh", stacked=True),
    )
    years = [
        *((name, sum(kwh)) for name, kwh in months.items()),
        (msg("All together"), sum(totals_kwh)),
    ]
    sheet.blocks += record_table(
        msg("A year"),
        {
            "name": msg("Exchanger"),
            "recovered_kwh": "kWh",
            "value": joined(msg("Value"), given.currency, by=", "),
        },
        [{"name": name, **year(kwh)} for name, kwh in years],
        "" if price is None else msg("At {price:g} per kWh of heat.", price=price),
    )
    bank = ice_bank_of(plant)
    if machine and bank and bank.daily_demand_kwh and given.hours_per_day:
        full_load_hours = bank.daily_demand_kwh / machine.settings.load_kw
        if full_load_hours < given.hours_per_day:
            sheet.notes.append(
                msg(
                    "The year assumes {assumed:g} h of recovery a day, but the daily demand is "
                    "{hours:.1f} h of full load. Expect less heat in proportion.",
                    assumed=given.hours_per_day,
                    hours=full_load_hours,
                )
            )
