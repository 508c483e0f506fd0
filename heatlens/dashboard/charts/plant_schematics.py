"""The schematic of each kind of plant, with its present values in place."""

from collections.abc import Callable
from dataclasses import dataclass

from heatlens.analysis.circuit.circuits import Circuit, circuits_of
from heatlens.analysis.derive.own_solar import has_own_solar
from heatlens.analysis.hybrid.stage import is_hybrid
from heatlens.analysis.live import Live
from heatlens.analysis.refrigeration.gas_cooler import best_pressure_now, high_side_circuits
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.dashboard.charts.figure import BLUE, GREEN, ORANGE, RED, SKY
from heatlens.dashboard.charts.schematic import Cell, Icon, Pipe, Reading, Schematic, Vessel
from heatlens.plant.model import Plant
from heatlens.text import Number, Text, msg
from heatlens.views.live import Present

_REVERSED_MODES = ("cooling", "passive_cooling", "defrost")
_SOURCES: dict[str, tuple[str, Icon]] = {
    "air": (msg("Outdoor air"), "fan"),
    "water": (msg("Well"), "well"),
    "brine": (msg("Ground"), "well"),
}


@dataclass(frozen=True)
class _Now:
    present: Present

    @property
    def plant(self) -> Plant:
        return self.present.plant

    @property
    def live(self) -> Live:
        return self.present.live

    def reading(self, label: Text, *signals: str) -> Reading | None:
        """The first of some signals that the plant has; None if it has no such sensor."""
        found = next((signal for signal in signals if signal in self.live.values), None)
        return Reading(label, self.present.number(found)) if found else None

    def readings(self, **labels: Text) -> list[Reading]:
        found = (self.reading(label, signal) for signal, label in labels.items())
        return [reading for reading in found if reading]

    def of(self, circuit: Circuit, label: Text, signal: str) -> Reading | None:
        return self.reading(label, circuit.own(signal), circuit.key(signal))

    def moving(self, *modes: str) -> bool:
        return self.live.mode in modes and not self.live.stale

    def positive(self, signal: str) -> bool:
        return (self.live.values.get(signal) or 0) > 0 and not self.live.stale


def plant_schematic(present: Present) -> Schematic:
    plant = present.plant
    schematic = Schematic(msg("Schematic of {plant}, with its latest values", plant=plant.title))
    _DRAWERS.get(plant.traits.source, _heat_pump)(schematic, _Now(present))
    _add_boiler_and_roof(schematic, _Now(present))
    return schematic


def _add_boiler_and_roof(schematic: Schematic, now: _Now) -> None:
    """Each gets a column of its own: the boiler beside the building, the roof after all else."""
    if is_hybrid(now.plant):
        user, column = (0, -1) if now.live.mode in _REVERSED_MODES else (8, 9)
        readings = now.readings(auxiliary_kw=msg("Heat"), fuel_kw=msg("Fuel"))
        schematic.vessels.append(Vessel(column, (1, 3), msg("Boiler"), "flame", readings))
        on = now.positive("auxiliary_kw")
        schematic.pipes += [
            Pipe([(column, 1), (column, 0), (user, 0), (user, 1)], RED, on),
            Pipe([(user, 3), (user, 4), (column, 4), (column, 3)], BLUE, on),
        ]
    if has_own_solar(now.plant):
        column = 1 + max(vessel.column for vessel in schematic.vessels)
        labels = {"pv_kw": msg("Made"), "own_solar_kw": msg("To the plant"), "grid_kw": msg("Grid")}
        readings = now.readings(**labels)
        schematic.vessels.append(Vessel(column, (0, 4), msg("Solar power"), "sun", readings))


def _loop(schematic: Schematic, left: int, right: int, colours: tuple[str, str], on: bool) -> None:
    """Water that goes right along the top, and comes back along the bottom."""
    schematic.pipes.append(Pipe([(left, 1), (right, 1)], colours[0], on))
    schematic.pipes.append(Pipe([(right, 3), (left, 3)], colours[1], on))


def _circuit(schematic: Schematic, now: _Now) -> None:
    """The refrigerant circuit in columns 2 to 6, with the evaporator on the left."""
    on = now.moving(*RUNNING_MODES, "defrost")
    lows = [one for one in circuits_of(now.plant) if one.next_stage]
    highs = high_side_circuits(now.plant)
    main = highs[0] if lows or len(highs) == 1 else Circuit(now.plant)
    boiling = now.of(main, msg("Evaporating"), "evaporating_temperature")
    cooler, state = msg("Condenser"), now.of(main, msg("Condensing"), "condensing_temperature")
    if (best_bara := best_pressure_now(main, now.live.values)) is not None:
        cooler, state = (
            msg("Gas cooler"),
            Reading(msg("Best pressure"), Number(best_bara, "bar", 0)),
        )
    if lows:
        _low_stage(schematic, now, lows[0], on)
    schematic.pipes += [
        Pipe([(2, 1), (2, 0), (4, 0)], SKY, on),
        Pipe([(4, 0), (6, 0), (6, 1)], RED, on),
        Pipe([(6, 3), (6, 4), (4, 4)], ORANGE, on),
        Pipe([(4, 4), (2, 4), (2, 3)], BLUE, on),
    ]
    schematic.vessels += [
        Vessel(
            2,
            (1, 3),
            msg("Evaporator"),
            "coil",
            [boiling] if boiling else [],
        ),
        Vessel(
            6,
            (1, 3),
            cooler,
            "coil",
            [state] if state else [],
        ),
    ]
    schematic.symbols |= {(4, 0): "compressor", (4, 4): "valve"}
    places: dict[Cell, tuple[str, ...]] = {
        (2, 0): (msg("Suction"), "suction_temperature"),
        (3, 0): (msg("Low side"), "suction_pressure"),
        (3, 1): (msg("Superheat"), "superheat"),
        (4, 1): (msg("Electricity"), "electricity_kw"),
        (5, 0): (msg("High side"), "discharge_pressure"),
        (5, 1): (msg("Speed"), "compressor_speed"),
        (6, 0): (msg("Discharge"), "discharge_temperature"),
        (6, 4): (msg("Liquid"), "liquid_temperature"),
        (5, 4): (msg("Subcooling"), "subcooling"),
    }
    for cell, (label, signal) in places.items():
        schematic.tag(cell, now.of(main, label, signal))
    ratio = now.present.ratio_tile
    is_estimate = ratio.reading is not None and ratio.reading.basis == "estimated"
    name = msg("{figure}, estimated", figure=ratio.label) if is_estimate else ratio.label
    schematic.headline = ((4, 2), Reading(name, ratio.value))


def _low_stage(schematic: Schematic, now: _Now, stage: Circuit, on: bool) -> None:
    """Left of the circuit, with an evaporator of its own. Its gas joins the circuit's suction."""
    schematic.pipes += [
        Pipe([(2, 4), (-2, 4), (-2, 3)], BLUE, on),
        Pipe([(-2, 1), (-2, 0), (0, 0)], SKY, on),
        Pipe([(0, 0), (2, 0)], ORANGE, on),
    ]
    boiling = now.of(stage, msg("Evaporating"), "evaporating_temperature")
    schematic.vessels.append(
        Vessel(-2, (1, 3), msg("Low stage"), "ice", [boiling] if boiling else [])
    )
    schematic.symbols |= {(0, 0): "compressor", (0, 4): "valve"}
    for cell, label, signal in (
        ((-2, 0), msg("Suction"), "suction_temperature"),
        ((-1, 0), msg("Low side"), "suction_pressure"),
        ((-1, 1), msg("Superheat"), "superheat"),
        ((-1, 2), msg("Electricity"), "electric_kw"),
        ((1, 0), msg("Discharge"), "discharge_temperature"),
    ):
        schematic.tag(cell, now.reading(label, stage.own(signal)))


def _heat_pump(schematic: Schematic, now: _Now) -> None:
    # Heat always moves to the right, so in cooling and defrost the two sides change places.
    cools = now.live.mode in ("cooling", "passive_cooling")
    reverse = now.live.mode in _REVERSED_MODES
    _circuit(schematic, now)
    on = now.moving(*RUNNING_MODES, "defrost", "passive_cooling")
    source, load = (8, 0) if reverse else (0, 8)
    source_pipes, load_pipes = (7, 1) if reverse else (1, 7)
    # Into the machine is along the top on the left, and along the bottom on the right.
    source_in, supply = (3, 3) if reverse else (1, 1)
    load_on = on or now.moving("backup") or now.positive("flow_rate")
    _loop(schematic, 0, 2, (SKY, BLUE) if reverse else (GREEN, SKY), load_on if reverse else on)
    _loop(schematic, 6, 8, (ORANGE, GREEN) if reverse else (RED, BLUE), on if reverse else load_on)

    outside = now.readings(outdoor_temperature=msg("Outdoors"), outdoor_humidity=msg("Humidity"))
    schematic.vessels.append(Vessel(source, (1, 3), *_SOURCES[now.plant.traits.source], outside))
    schematic.tag((source_pipes, source_in), now.reading(msg("Source in"), "source_in_temperature"))
    schematic.tag(
        (source_pipes, 4 - source_in), now.reading(msg("Source out"), "source_out_temperature")
    )
    schematic.tag((source_pipes, 2), now.reading(msg("Flow rate"), "source_flow_rate"))
    source_drive = msg("Fan") if now.plant.traits.source == "air" else msg("Pump")
    schematic.tag((source_pipes, 4), now.reading(source_drive, "source_kw"))

    inside = now.readings(
        room_temperature=msg("Room"),
        hot_water_temperature=msg("Tank"),
        room_humidity=msg("Humidity"),
    )
    in_air = now.plant.traits.serves_air
    hot_water = now.live.mode == "hot_water"
    user: tuple[str, Icon] = (msg("Hot water"), "tap") if hot_water else (msg("Building"), "house")
    user = (msg("Indoor air"), "fan") if in_air else user
    schematic.vessels.append(Vessel(load, (1, 3), *user, inside))
    schematic.tag((load_pipes, supply), now.reading(msg("Supply"), "supply_temperature"))
    schematic.tag((load_pipes, 4 - supply), now.reading(msg("Return"), "return_temperature"))
    duty = (
        now.reading(msg("Cooling"), "cooling_kw") if cools else now.reading(msg("Heat"), "heat_kw")
    )
    schematic.tag((load_pipes, 2), duty)
    schematic.tag(
        (load_pipes, 4),
        now.reading(
            msg("Air flow") if in_air else msg("Flow rate"), "air_mass_flow_rate", "flow_rate"
        ),
    )
    fan = now.reading(msg("Fan"), "pump_kw") if in_air else None
    schematic.tag((load_pipes, 0), now.reading(msg("Backup"), "backup_kw") or fan)


def _refrigeration(schematic: Schematic, now: _Now) -> None:
    _circuit(schematic, now)
    on = now.moving(*RUNNING_MODES)
    _loop(schematic, 0, 2, (SKY, BLUE), on or now.positive("demand_kw"))
    has_bank = "ice_bank" in (now.plant.design or {})
    user: tuple[str, Icon] = (
        (msg("Ice bank"), "ice") if has_bank else (msg("Cooling load"), "factory")
    )
    schematic.vessels.append(Vessel(0, (1, 3), *user, now.readings(demand_kw=msg("Demand"))))
    schematic.tag((1, 1), now.reading(msg("Return"), "return_temperature"))
    schematic.tag((1, 2), now.reading(msg("Cooling"), "cooling_kw"))
    schematic.tag((1, 3), now.reading(msg("Supply"), "supply_temperature"))
    schematic.tag((1, 4), now.reading(msg("Flow rate"), "flow_rate"))
    schematic.tag((4, 3), now.reading(msg("Oil cooling"), "oil_cooling_kw"))

    air = now.readings(outdoor_temperature=msg("Outdoors"), wet_bulb_temperature=msg("Wet bulb"))
    recovered = now.reading(msg("Recovered"), "recovered_heat_kw")
    if recovered is None:
        _loop(schematic, 6, 8, (ORANGE, GREEN), on)
        schematic.vessels.append(Vessel(8, (1, 3), msg("Outdoor air"), "fan", air))
        return
    schematic.pipes += [
        Pipe([(6, 0), (8, 0)], RED, now.positive("recovered_heat_kw")),
        Pipe([(6, 3), (8, 3)], ORANGE, on),
    ]
    schematic.vessels += [
        Vessel(8, (0, 1), msg("Heat recovery"), "tap", [recovered]),
        Vessel(8, (2, 4), msg("Outdoor air"), "fan", air),
    ]


def _solar(schematic: Schematic, now: _Now) -> None:
    _loop(schematic, 0, 4, (RED, BLUE), now.moving("collecting"))
    sun = now.reading(msg("Sun"), "plane_irradiance", "horizontal_irradiance", "beam_irradiance")
    field = [*([sun] if sun else []), *now.readings(collector_temperature=msg("Collector"))]
    schematic.vessels.append(Vessel(0, (1, 3), msg("Collectors"), "sun", field))
    schematic.symbols[3, 3] = "pump"
    places: dict[Cell, tuple[str, ...]] = {
        (0, 0): (msg("Outdoors"), "outdoor_temperature"),
        (1, 0): (msg("Wind"), "wind_speed"),
        (1, 1): (msg("Outlet"), "supply_temperature"),
        (1, 3): (msg("Inlet"), "return_temperature"),
        (1, 4): (msg("Flow rate"), "flow_rate"),
        (3, 4): (msg("Pump"), "electricity_kw"),
    }
    if heat := now.reading(msg("Solar heat"), "heat_kw"):
        schematic.headline = ((2, 2), heat)

    users = now.readings(demand_kw=msg("Demand"), auxiliary_kw=msg("Boiler"))
    layers = now.readings(tank_top_temperature=msg("Top"), tank_bottom_temperature=msg("Bottom"))
    schematic.vessels.append(Vessel(6 if layers else 4, (1, 3), msg("Users"), "house", users))
    if layers:
        schematic.vessels.append(Vessel(4, (1, 3), msg("Tank"), "tank", layers))
        _loop(schematic, 4, 6, (RED, BLUE), now.positive("demand_kw"))
        places |= {
            (4, 0): (msg("Charged"), "tank_charge_percent"),
            (5, 1): (msg("Supply"), "network_supply_temperature"),
            (5, 3): (msg("Return"), "network_return_temperature"),
        }
    for cell, (label, signal) in places.items():
        schematic.tag(cell, now.reading(label, signal))


_DRAWERS: dict[str, Callable[[Schematic, _Now], None]] = {
    "cooling-load": _refrigeration,
    "sun": _solar,
}
