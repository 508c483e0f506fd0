"""One charge of the ice bank."""

from dataclasses import asdict
from math import ceil

from heatlens.design.figures import Figure, figure_table, figure_values, record_table
from heatlens.design.ice_bank import Charge, capacity_kwh, charge_after, ice_bank_of
from heatlens.design.machine import machine_of
from heatlens.design.sheet import Chart, Sheet
from heatlens.plant.model import Plant

_HEADINGS = {
    "hours": "Hours",
    "thickness_mm": "Ice mm",
    "ice_kg": "Ice kg",
    "stored_kwh": "Stored kWh",
    "duty_kw": "Duty kW",
}


def check(plant: Plant) -> None:
    capacity_kwh(plant)


def sheets(plant: Plant) -> list[Sheet]:
    given, capacity = ice_bank_of(plant), capacity_kwh(plant)
    if given is None or capacity is None:
        return []
    machine, demand_kwh = machine_of(plant), given.daily_demand_kwh
    hours = [min(hour, given.charge_hours) for hour in range(1, ceil(given.charge_hours) + 1)]
    charges = [charge for hour in hours if (charge := charge_after(plant, hour))]
    figures = [
        Figure("capacity_kwh", "Capacity", capacity, "kWh"),
        Figure("charge_hours", "Charging time", given.charge_hours, "h"),
        Figure("charge_rate_kw", "Mean charge rate", capacity / given.charge_hours, "kW"),
        *(_final_figures(charges[-1], given.evaporators) if charges else []),
        Figure("daily_demand_kwh", "Daily demand", demand_kwh, "kWh"),
    ]
    notes = []
    if demand_kwh and machine:
        full_load_hours = demand_kwh / machine.settings.load_kw
        figures.append(Figure("full_load_hours", "That demand at full load", full_load_hours, "h"))
    if demand_kwh and capacity < demand_kwh:
        notes.append(
            f"One charge covers {100 * capacity / demand_kwh:.0f} % of a day's demand. The "
            "compressors must make the rest outside the charging hours."
        )
    growth = [asdict(charge) | {"stored_kwh": charge.stored_kwh} for charge in charges]
    tables = [figure_table("One charge", figures)]
    if growth:
        note = "All evaporators together, at a constant evaporating temperature."
        chart = Chart("line", ("Stored kWh",), "kWh")
        tables.append(record_table("Ice growth", _HEADINGS, growth, note, chart))
    return [
        Sheet("ice_bank", "Ice bank", tables, figure_values(figures) | {"growth": growth}, notes)
    ]


def _final_figures(charge: Charge, evaporators: int) -> list[Figure]:
    return [
        Figure("thickness_mm", "Ice at the end", charge.thickness_mm, "mm"),
        Figure("each_ice_kg", "Ice on each evaporator", charge.ice_kg / evaporators, "kg"),
        Figure("each_final_kw", "Duty of each at the end", charge.duty_kw / evaporators, "kW"),
    ]
