"""The schematic of each kind of plant, with its present values in place."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.signals import describe
from heatlens.dashboard import wording
from heatlens.dashboard.charts.figure import BLUE, GREEN, ORANGE, RED, SKY
from heatlens.dashboard.charts.schematic import Cell, Icon, Pipe, Reading, Schematic, Vessel
from heatlens.plant.model import Plant

_SOURCES: dict[str, tuple[str, Icon]] = {
    "air-to-water": ("Outdoor air", "fan"),
    "water-to-water": ("Well", "well"),
    "brine-to-water": ("Ground", "well"),
}


@dataclass(frozen=True)
class _Now:
    plant: Plant
    live: dict[str, Any]

    def reading(self, label: str, *signals: str) -> Reading | None:
        """The first of some signals that the plant has; None if it has no such sensor."""
        for signal in signals:
            if signal in self.live["values"]:
                unit = describe(signal)[1]
                return Reading(label, wording.quantity(self.live["values"][signal], unit))
        return None

    def readings(self, **signals: str) -> list[Reading]:
        found = (self.reading(wording.sentence(label), name) for label, name in signals.items())
        return [reading for reading in found if reading]

    def moving(self, *modes: str) -> bool:
        return self.live["mode"] in modes and not self.live["stale"]

    def positive(self, signal: str) -> bool:
        return (self.live["values"].get(signal) or 0) > 0 and not self.live["stale"]


def plant_schematic(plant: Plant, live: dict[str, Any]) -> Schematic:
    schematic = Schematic(f"Schematic of {plant.title}, with its latest values")
    _DRAWERS.get(plant.kind, _heat_pump)(schematic, _Now(plant, live))
    return schematic


def _loop(schematic: Schematic, left: int, right: int, colours: tuple[str, str], on: bool) -> None:
    """Water that goes right along the top, and comes back along the bottom."""
    schematic.pipes.append(Pipe([(left, 1), (right, 1)], colours[0], on))
    schematic.pipes.append(Pipe([(right, 3), (left, 3)], colours[1], on))


def _circuit(schematic: Schematic, now: _Now, ratio: str) -> None:
    """The refrigerant circuit in columns 2 to 6, with the evaporator on the left."""
    on = now.moving(*RUNNING_MODES, "defrost")
    schematic.pipes += [
        Pipe([(2, 1), (2, 0), (4, 0)], SKY, on),
        Pipe([(4, 0), (6, 0), (6, 1)], RED, on),
        Pipe([(6, 3), (6, 4), (4, 4)], ORANGE, on),
        Pipe([(4, 4), (2, 4), (2, 3)], BLUE, on),
    ]
    schematic.vessels += [
        Vessel(
            2, (1, 3), "Evaporator", "coil", now.readings(evaporating="evaporating_temperature")
        ),
        Vessel(6, (1, 3), "Condenser", "coil", now.readings(condensing="condensing_temperature")),
    ]
    schematic.symbols |= {(4, 0): "compressor", (4, 4): "valve"}
    places: dict[Cell, tuple[str, ...]] = {
        (2, 0): ("Suction", "suction_temperature"),
        (3, 0): ("Low side", "suction_pressure"),
        (3, 1): ("Superheat", "superheat"),
        (4, 1): ("Electricity", "electricity_kw"),
        (5, 0): ("High side", "discharge_pressure"),
        (5, 1): ("Speed", "compressor_speed"),
        (6, 0): ("Discharge", "discharge_temperature"),
        (6, 4): ("Liquid", "liquid_temperature"),
        (5, 4): ("Subcooling", "subcooling"),
    }
    for cell, (label, signal) in places.items():
        schematic.tag(cell, now.reading(label, signal))
    schematic.headline = ((4, 2), Reading(ratio.upper(), wording.number(now.live[ratio], 2)))


def _heat_pump(schematic: Schematic, now: _Now) -> None:
    # Heat always moves to the right, so in cooling and defrost the two sides change places.
    cools = now.live["mode"] in ("cooling", "passive_cooling")
    reverse = cools or now.live["mode"] == "defrost"
    _circuit(schematic, now, "eer" if cools else "cop")
    on = now.moving(*RUNNING_MODES, "defrost", "passive_cooling")
    source, load = (8, 0) if reverse else (0, 8)
    source_pipes, load_pipes = (7, 1) if reverse else (1, 7)
    # Into the machine is along the top on the left, and along the bottom on the right.
    source_in, supply = (3, 3) if reverse else (1, 1)
    load_on = on or now.moving("backup") or now.positive("flow_rate")
    _loop(schematic, 0, 2, (SKY, BLUE) if reverse else (GREEN, SKY), load_on if reverse else on)
    _loop(schematic, 6, 8, (ORANGE, GREEN) if reverse else (RED, BLUE), on if reverse else load_on)

    outside = now.readings(outdoor="outdoor_temperature", humidity="outdoor_humidity")
    schematic.vessels.append(Vessel(source, (1, 3), *_SOURCES[now.plant.kind], outside))
    schematic.tag((source_pipes, source_in), now.reading("Source in", "source_in_temperature"))
    schematic.tag(
        (source_pipes, 4 - source_in), now.reading("Source out", "source_out_temperature")
    )
    schematic.tag((source_pipes, 2), now.reading("Flow", "source_flow_rate"))
    source_drive = "Fan" if now.plant.kind == "air-to-water" else "Pump"
    schematic.tag((source_pipes, 4), now.reading(source_drive, "source_kw"))

    inside = now.readings(room="room_temperature", tank="hot_water_temperature")
    hot_water = now.live["mode"] == "hot_water"
    user: tuple[str, Icon] = ("Hot water", "tap") if hot_water else ("Building", "house")
    schematic.vessels.append(Vessel(load, (1, 3), *user, inside))
    schematic.tag((load_pipes, supply), now.reading("Supply", "supply_temperature"))
    schematic.tag((load_pipes, 4 - supply), now.reading("Return", "return_temperature"))
    duty = now.reading("Cooling", "cooling_kw") if cools else now.reading("Heat", "heat_kw")
    schematic.tag((load_pipes, 2), duty)
    schematic.tag((load_pipes, 4), now.reading("Flow", "flow_rate"))
    schematic.tag((load_pipes, 0), now.reading("Backup", "backup_kw"))


def _refrigeration(schematic: Schematic, now: _Now) -> None:
    _circuit(schematic, now, "eer")
    on = now.moving(*RUNNING_MODES)
    _loop(schematic, 0, 2, (SKY, BLUE), on or now.positive("demand_kw"))
    has_bank = "ice_bank" in (now.plant.design or {})
    user: tuple[str, Icon] = ("Ice bank", "ice") if has_bank else ("Cooling load", "factory")
    schematic.vessels.append(Vessel(0, (1, 3), *user, now.readings(demand="demand_kw")))
    schematic.tag((1, 1), now.reading("Return", "return_temperature"))
    schematic.tag((1, 2), now.reading("Cooling", "cooling_kw"))
    schematic.tag((1, 3), now.reading("Supply", "supply_temperature"))
    schematic.tag((1, 4), now.reading("Flow", "flow_rate"))
    schematic.tag((4, 3), now.reading("Oil cooling", "oil_cooling_kw"))

    air = now.readings(outdoor="outdoor_temperature", wet_bulb="wet_bulb_temperature")
    recovered = now.reading("Recovered", "recovered_heat_kw")
    if recovered is None:
        _loop(schematic, 6, 8, (ORANGE, GREEN), on)
        schematic.vessels.append(Vessel(8, (1, 3), "Outdoor air", "fan", air))
        return
    schematic.pipes += [
        Pipe([(6, 0), (8, 0)], RED, now.positive("recovered_heat_kw")),
        Pipe([(6, 3), (8, 3)], ORANGE, on),
    ]
    schematic.vessels += [
        Vessel(8, (0, 1), "Recovery", "tap", [recovered]),
        Vessel(8, (2, 4), "Outdoor air", "fan", air),
    ]


def _solar(schematic: Schematic, now: _Now) -> None:
    _loop(schematic, 0, 4, (RED, BLUE), now.moving("collecting"))
    sun = now.reading("Sun", "plane_irradiance", "horizontal_irradiance", "beam_irradiance")
    field = [*([sun] if sun else []), *now.readings(collector="collector_temperature")]
    schematic.vessels.append(Vessel(0, (1, 3), "Collectors", "sun", field))
    schematic.symbols[3, 3] = "pump"
    places: dict[Cell, tuple[str, ...]] = {
        (0, 0): ("Outdoor", "outdoor_temperature"),
        (1, 0): ("Wind", "wind_speed"),
        (1, 1): ("Outlet", "supply_temperature"),
        (1, 3): ("Inlet", "return_temperature"),
        (1, 4): ("Flow", "flow_rate"),
        (3, 4): ("Pump", "electricity_kw"),
    }
    if heat := now.reading("Solar heat", "heat_kw"):
        schematic.headline = ((2, 2), heat)

    users = now.readings(demand="demand_kw", boiler="auxiliary_kw")
    layers = now.readings(top="tank_top_temperature", bottom="tank_bottom_temperature")
    schematic.vessels.append(Vessel(6 if layers else 4, (1, 3), "Users", "house", users))
    if layers:
        schematic.vessels.append(Vessel(4, (1, 3), "Tank", "tank", layers))
        _loop(schematic, 4, 6, (RED, BLUE), now.positive("demand_kw"))
        places |= {
            (4, 0): ("Charge", "tank_charge_percent"),
            (5, 1): ("Supply", "network_supply_temperature"),
            (5, 3): ("Return", "network_return_temperature"),
        }
    for cell, (label, signal) in places.items():
        schematic.tag(cell, now.reading(label, signal))


_DRAWERS: dict[str, Callable[[Schematic, _Now], None]] = {
    "refrigeration": _refrigeration,
    "solar": _solar,
}
