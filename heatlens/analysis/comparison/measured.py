"""One duty's rollups as arrays, brought to the boundary of the model that they are held against."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from heatlens.analysis.comparison.models import Basis, Conditions
from heatlens.analysis.grouping import divide
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.rows import Rows
from heatlens.analysis.tracks import Flags
from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.design.datasheet.performance import datasheet_of
from heatlens.physics.arrays import Array
from heatlens.physics.exchangers.moist_air import wet_bulb_c
from heatlens.plant.model import Plant
from heatlens.text import Number, exact, joined, listed, msg, remedy

_PAIRS = {
    "heating": ("paired:heat_kwh", "paired:electricity_kwh"),
    "cooling": ("paired:cooling_kwh", "paired:cooling_electricity_kwh"),
}


@dataclass(frozen=True, eq=False)
class Measured:
    """Per row, `electricity_kwh` = `machine_kwh` + `backup_kwh` + `auxiliary_kwh`."""

    rows: Rows
    #: Heat or cooling, and all the electricity that went with it.
    output_kwh: Array
    electricity_kwh: Array
    #: Inside the model's boundary.
    machine_output_kwh: Array
    machine_kwh: Array
    backup_kwh: Array
    auxiliary_kwh: Array
    hours: Array
    #: The compressor does its ordinary work, as far as the data shows.
    working: Flags
    #: A heater was on whose share cannot be taken out.
    heater_mixed_in: Flags
    conditions: Conditions
    like_boundaries: bool
    notes: list[str]


def measure(plant: Plant, rollups: pd.DataFrame, basis: Basis) -> Measured | None:
    """None where the duty's output and electricity were never metered together."""
    output, electricity = _PAIRS[basis.duty]
    if output not in rollups or electricity not in rollups:
        return None
    rows = Rows(plant, rollups, rollups[output].notna().to_numpy())
    if not len(rows):
        return None
    output_kwh, electricity_kwh = rows[output], rows.amount(electricity)
    hours = rows.amount("paired:seconds") / 3600
    unknown = rows.in_mode("unknown") & (output_kwh > 0) & (electricity_kwh > 0)
    working = rows.in_mode(*RUNNING_MODES) | unknown

    # Where only a part of a row is paired, the same part of each submeter counts.
    part = np.clip(np.nan_to_num(divide(electricity_kwh, rows["electricity:kwh"])), 0, 1)
    backup_kwh, auxiliary_kwh = rows.amount("backup:kwh") * part, rows.amount("pump:kwh") * part
    auxiliary_kwh = auxiliary_kwh * (basis.boundary != "H4")
    notes: list[str] = []
    source_kwh, like = _source_outside_model(rows, basis, part, hours * working, notes)
    auxiliary_kwh = auxiliary_kwh + source_kwh
    like &= (_has_indoor_fan if basis.boundary == "H4" else _all_else_is_metered)(rows, notes)

    heater_kwh = backup_kwh if basis.duty == "heating" else np.zeros(len(rows))
    mixed_in = (rows["backup:integral"] > 0) & np.isnan(rows["backup:kwh"])
    if plant.backup_heater is None and (heating := heater_kwh > 0.1 * hours).any():
        mixed_in |= heating
        left_out = msg("Time with the backup heater on is left out of the COP.")
        setting = remedy("Set backup_heater, to say whether the heat meter counts its heat.")
        notes.append(joined(left_out, setting))
    if basis.duty == "heating" and rows.amount("auxiliary:kwh").any():
        notes.append(msg("The boiler's heat is left out: the heat pump alone is compared."))
        if "supply_temperature" in plant.mappings and rows.amount("auxiliary:kwh")[working].any():
            notes.append(
                msg(
                    "If the supply probe sits behind the boiler, the design is taken at too hot a "
                    "supply while both run, which flatters the heat pump."
                )
            )
    machine_output_kwh = output_kwh - (heater_kwh if plant.backup_heater else 0)
    conditions = Conditions(
        _source_c(rows, basis, notes),
        _supply_c(rows, basis, notes),
        np.abs(rows.mean("supply_temperature") - rows.mean("return_temperature")),
        np.where(unknown, np.nan, divide(machine_output_kwh, hours)),
    )
    if output_kwh[unknown].sum() > 0.5 * output_kwh.sum():
        notes.append(
            msg(
                "The samples are too far apart to tell running from standing, so the model is "
                "driven with mean temperatures, and cycling and standby count as the machine's."
            )
        )
    return Measured(
        rows,
        output_kwh,
        electricity_kwh,
        machine_output_kwh,
        electricity_kwh - backup_kwh - auxiliary_kwh,
        backup_kwh,
        auxiliary_kwh,
        hours,
        working,
        mixed_in,
        conditions,
        like,
        notes,
    )


def _is_metered(plant: Plant, meter: str) -> bool:
    return any(key.endswith((f"{meter}_power", f"{meter}_energy")) for key in plant.mappings)


def _source_outside_model(
    rows: Rows, basis: Basis, part: Array, running_hours: Array, notes: list[str]
) -> tuple[Array, bool]:
    """The source fan's or pump's electricity that is metered and not modelled, or the reverse."""
    plant, nothing = rows.plant, np.zeros(len(rows))
    if _is_metered(plant, "source"):
        return (rows.amount("source:kwh") * part if basis.boundary == "H1" else nothing), True
    if plant.boundary == "unstated":
        unstated = msg(
            "It is not known what the electricity meter covers, and the {model} is at {boundary}. "
            "Pumps and heaters on that meter count against the machine.",
            model=basis.name,
            boundary=basis.boundary,
        )
        notes.append(joined(unstated, remedy("Set boundary.")))
        return nothing, False
    on_meter, in_model = plant.boundary != "H1", basis.boundary != "H1"
    if on_meter == in_model:
        return nothing, True
    differs = (
        msg("The meter includes the source fan or pump, and the design does not.")
        if on_meter
        else msg("The design includes the source fan or pump, and the meter does not.")
    )
    if (source_kw := _stated_source_kw(plant)) is None:
        setting = remedy("Meter it, or give source_kw under [design.datasheet].")
        notes.append(joined(differs, setting))
        return nothing, False
    power = Number(source_kw, "kW")
    bridged = (
        msg("An estimated {power} is taken from the running machine.", power=power)
        if on_meter
        else msg("An estimated {power} is added to the running machine.", power=power)
    )
    notes.append(joined(differs, bridged))
    return source_kw * running_hours * (1 if on_meter else -1), True


def _stated_source_kw(plant: Plant) -> float | None:
    sheet = datasheet_of(plant)
    if sheet and sheet.source_kw is not None:
        return sheet.source_kw
    if "well" not in (plant.design or {}):
        return None
    from heatlens.design.well import well_pump

    pump = well_pump(plant)
    return float(pump.power_kw) if pump else None


def _has_indoor_fan(rows: Rows, notes: list[str]) -> bool:
    if rows.plant.boundary in ("H4", "unstated") or _is_metered(rows.plant, "pump"):
        return True
    differs = msg("The design includes the indoor fan, and the meter does not.")
    notes.append(
        joined(differs, remedy('Map it as pump_power, or set boundary = "H4" if the meter has it.'))
    )
    return False


def _all_else_is_metered(rows: Rows, notes: list[str]) -> bool:
    plant, hidden = rows.plant, []
    heater_shows = _is_metered(plant, "backup") or "backup" in plant.mappings
    if plant.boundary in ("H3", "H4") and not heater_shows:
        hidden.append(msg("any backup heater"))
    if plant.boundary == "H4" and not _is_metered(plant, "pump"):
        hidden.append(msg("the distribution pumps"))
    if hidden:
        notes.append(
            msg(
                "The meter ({boundary}) includes {equipment}, and the design does not. Without a "
                "meter of their own, they count against the machine.",
                boundary=plant.boundary,
                equipment=listed(hidden),
            )
        )
    return not hidden


def _weighted(rows: Rows, signal: str, basis: Basis) -> Array:
    """Heat is made at some moments more than at others, and those are the ones that count."""
    plain = rows.mean(signal)
    if basis.duty == "cooling":
        return plain
    by_heat = divide(rows[f"heat_weighted:{signal}"], rows[f"heat_weighted:{signal}:kwh"])
    return np.where(np.isnan(by_heat), plain, by_heat)


def _source_c(rows: Rows, basis: Basis, notes: list[str]) -> Array:
    plant, signal = rows.plant, basis.source_signal
    if signal not in plant.mappings and signal == "wet_bulb_temperature":
        air_c, humidity = rows.mean("outdoor_temperature"), rows.mean("outdoor_humidity")
        return wet_bulb_c(air_c, humidity, plant.atmosphere_bar)
    if signal not in plant.mappings and signal == "source_in_temperature":
        loads = loads_of(plant)
        if loads and loads.source_c is not None:
            stated = exact(loads.source_c, "°C")
            notes.append(msg("The source is not measured: it is taken as {stated}.", stated=stated))
            return np.full(len(rows), loads.source_c)
    return _weighted(rows, signal, basis)


def _supply_c(rows: Rows, basis: Basis, notes: list[str]) -> Array:
    plant = rows.plant
    if (
        basis.supply_signal == "return_temperature"
        and np.isnan(rows.mean(basis.supply_signal)).all()
    ):
        rated = exact(basis.supply_c, "°C")
        notes.append(msg("The room is not measured: it is taken as {rated}.", rated=rated))
        return np.full(len(rows), basis.supply_c)
    if basis.supply_signal != "supply_temperature" or "supply_temperature" in plant.mappings:
        return _weighted(rows, basis.supply_signal, basis)
    if "setpoint_temperature" in plant.mappings:
        notes.append(msg("The supply is not measured: it is taken to follow its setpoint."))
        return rows.mean("setpoint_temperature")
    if basis.duty == "heating" and (curve := heating_curve(plant)):
        notes.append(msg("The supply is not measured: it is taken to follow the design's curve."))
        on_curve_c = curve.at(rows.mean("outdoor_temperature"))
        return np.where(rows.in_mode("hot_water"), np.nan, on_curve_c)
    return np.full(len(rows), np.nan)
