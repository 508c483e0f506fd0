"""Line velocities, the well pump and the buffer."""

from heatlens.design.buffer import BufferSettings, buffer_kj_k
from heatlens.design.lines import lines_of
from heatlens.design.machine import machine_of
from heatlens.design.well import well_pump
from heatlens.figures import fact, plain_json
from heatlens.plant.model import Plant
from heatlens.text import Text, msg
from heatlens.views.models.sheet import (
    Sheet,
    figure_list,
    record_table,
    values_of,
)

_LINES = {
    "suction": msg("suction line"),
    "discharge": msg("discharge line"),
    "liquid": msg("liquid line"),
    "water": msg("water line"),
    "loop": msg("loop line"),
    "source": msg("source line"),
}
_HIGHEST_M_S = {"suction": 25.0, "discharge": 25.0, "liquid": 1.5}
_HIGHEST_WATER_M_S = 3.0
_USUAL_WATER_C = 40.0


def sheets(plant: Plant) -> list[Sheet]:
    return [sheet for build in (_lines, _well, _buffer) if (sheet := build(plant))]


def _lines(plant: Plant) -> Sheet | None:
    if (lines := lines_of(plant)) is None:
        return None
    notes: list[Text] = [
        msg(
            "The {line} is too narrow: {velocity:.1f} m/s, where {highest:g} is high.",
            line=_LINES[name],
            velocity=line.velocity_m_s,
            highest=highest,
        )
        for name, line in lines.items()
        if line.velocity_m_s > (highest := _HIGHEST_M_S.get(name, _HIGHEST_WATER_M_S))
    ]
    headings = {
        "line": "",
        "bore_mm": msg("Bore, mm"),
        "flow_m3_h": msg("Flow, m³/h"),
        "velocity_m_s": msg("Velocity, m/s"),
    }
    values = {name: plain_json(line._asdict()) for name, line in lines.items()}
    records = [{"line": _LINES[name], **line} for name, line in values.items()]
    table = record_table(msg("At the design point"), headings, records)
    return Sheet("lines", msg("Lines"), table, values, notes)


def _well(plant: Plant) -> Sheet | None:
    pump = well_pump(plant)
    if pump is None:
        return None
    machine = machine_of(plant)
    with_pump = None
    if machine:
        with_pump = machine.design.load_kw / (machine.design.electric_kw + pump.power_kw)
    ratio = "EER" if machine and machine.cools else "COP"
    figures = {
        "flow_m3_h": fact("Water flow", 3.6 * pump.flow_l_s, "m³/h"),
        "pipe_kpa": fact("Pipes and fittings", pump.pipe_kpa, "kPa"),
        "exchanger_kpa": fact("Exchanger", pump.exchanger_kpa, "kPa"),
        "lift_kpa": fact("Static lift", pump.lift_kpa, "kPa"),
        "total_kpa": fact("Total", pump.total_kpa, "kPa"),
        "head_m": fact("Head", pump.head_m, "m"),
        "power_kw": fact("Power drawn", pump.power_kw, "kW"),
        "rated_kw": fact("Power with the sizing margin", pump.rated_kw, "kW"),
        f"{ratio.lower()}_with_pump": fact(
            msg("{ratio} with the power drawn (H2)", ratio=ratio), with_pump
        ),
    }
    table = figure_list(msg("At the design flow"), figures)
    return Sheet("well", msg("Well pump"), [table], values_of(figures))


def _buffer(plant: Plant) -> Sheet | None:
    given = plant.section("design.buffer", BufferSettings)
    if given is None:
        return None
    machine = machine_of(plant)
    per_kelvin_kj = (
        buffer_kj_k(plant, machine.settings.supply_c if machine else _USUAL_WATER_C) or 0
    )
    figures = {
        "volume_l": fact("Volume", given.volume_l, "l"),
        "kwh_per_k": fact("Heat per kelvin", per_kelvin_kj / 3600, "kWh/K"),
    }
    if machine:
        spread_k = abs(machine.settings.supply_c - machine.settings.return_c)
        stored_kwh, load_kw = per_kelvin_kj * spread_k / 3600, machine.settings.load_kw
        figures |= {
            "stored_kwh": fact(msg("Stored in a swing of {k:g} K", k=spread_k), stored_kwh, "kWh"),
            "full_output_minutes": fact(
                "That swing at full output", 60 * stored_kwh / load_kw, "min"
            ),
            "litres_per_kw": fact("Volume per kW", given.volume_l / load_kw, "l/kW"),
        }
    return Sheet(
        "buffer", msg("Buffer"), [figure_list(msg("Storage"), figures)], values_of(figures)
    )
