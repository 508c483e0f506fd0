"""One charge of the ice bank."""

from dataclasses import asdict
from math import ceil

from heatlens.design.ice_bank import Charge, capacity_kwh, charge_after, ice_bank_of
from heatlens.design.machine import machine_of
from heatlens.figures import fact
from heatlens.plant.model import Plant
from heatlens.text import Text, msg
from heatlens.views.blocks import Block
from heatlens.views.models.sheet import (
    Figures,
    Plot,
    Sheet,
    figure_list,
    record_table,
    values_of,
)

_HEADINGS = {
    "hours": msg("Hours"),
    "thickness_mm": msg("Ice, mm"),
    "ice_kg": msg("Ice, kg"),
    "stored_kwh": msg("Stored, kWh"),
    "duty_kw": msg("Duty, kW"),
}


def sheets(plant: Plant) -> list[Sheet]:
    given, capacity = ice_bank_of(plant), capacity_kwh(plant)
    if given is None or capacity is None:
        return []
    machine, demand_kwh = machine_of(plant), given.daily_demand_kwh
    hours = [min(hour, given.charge_hours) for hour in range(1, ceil(given.charge_hours) + 1)]
    charges = [charge for hour in hours if (charge := charge_after(plant, hour))]
    figures = {
        "capacity_kwh": fact("Capacity", capacity, "kWh"),
        "charge_hours": fact("Charging time", given.charge_hours, "h"),
        "charge_rate_kw": fact("Mean charge rate", capacity / given.charge_hours, "kW"),
        **(_final_figures(charges[-1], given.evaporators) if charges else {}),
        "daily_demand_kwh": fact("Daily demand", demand_kwh, "kWh"),
    }
    notes: list[Text] = []
    if demand_kwh and machine:
        full_load_hours = demand_kwh / machine.settings.load_kw
        figures["full_load_hours"] = fact("That demand at full load", full_load_hours, "h")
    if demand_kwh and capacity < demand_kwh:
        notes.append(
            msg(
                "One charge covers {share:.0%} of a day's demand. The compressors must make the "
                "rest outside the charging hours.",
                share=capacity / demand_kwh,
            )
        )
    growth = [asdict(charge) | {"stored_kwh": charge.stored_kwh} for charge in charges]
    tables: list[Block] = [figure_list(msg("One charge"), figures)]
    if growth:
        note = msg("All evaporators together, at a constant evaporating temperature.")
        plot = Plot("line", ["stored_kwh"], "kWh")
        tables += record_table(msg("Ice growth"), _HEADINGS, growth, note, plot)
    return [
        Sheet("ice_bank", msg("Ice bank"), tables, values_of(figures) | {"growth": growth}, notes)
    ]


def _final_figures(charge: Charge, evaporators: int) -> Figures:
    return {
        "thickness_mm": fact("Ice at the end", charge.thickness_mm, "mm"),
        "each_ice_kg": fact("Ice on each evaporator", charge.ice_kg / evaporators, "kg"),
        "each_final_kw": fact("Duty of each at the end", charge.duty_kw / evaporators, "kW"),
    }
