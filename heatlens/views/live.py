"""A plant's present values as tiles. The schematic shows the same ratio as the first of them."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.comparison import expected_now
from heatlens.analysis.figures.energy import Energy, SolarEnergy
from heatlens.analysis.figures.operation import Running
from heatlens.analysis.live import SIGNAL_METERS, Live, refrigerant_estimate
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.analysis.signals import describe
from heatlens.analysis.trust import estimated_meters
from heatlens.figures import BASES
from heatlens.plant.glossary import split_key
from heatlens.plant.model import Plant
from heatlens.text import Number, Text, duration, joined, msg
from heatlens.views.blocks import Tile
from heatlens.views.layout import IN_DOUBT, tile

#: Each with the tile that takes its place on a plant that lacks the sensors.
_CIRCUIT_TILES = {
    "superheat": (
        "supply_temperature",
        msg("Supply"),
        msg("The water or air as it leaves the plant."),
    ),
    "subcooling": ("outdoor_temperature", msg("Outdoors"), msg("The outdoor air.")),
}
_SOLAR_TILES = {
    "heat_kw": (msg("Solar heat"), SolarEnergy.declared("heat_kwh").help),
    "plane_irradiance": (
        msg("Irradiance"),
        msg("The sun's power on a square metre of the collectors."),
    ),
    "supply_temperature": (
        msg("Field outlet"),
        msg("The fluid's temperature as it leaves the collectors."),
    ),
    "tank_charge_percent": (
        msg("Tank charge"),
        msg("From empty, as cold as the return, to all at supply."),
    ),
    "demand_kw": (msg("Demand"), msg("The heat that users draw.")),
}
_IN_STANDBY = msg("none in standby")
#: A present reading moves too much for more.
_MOST_DECIMALS = 2


@dataclass(frozen=True)
class Present:
    live: Live
    #: Of the day up to the latest sample. It tells which sensors are in doubt.
    last_day: Assessment

    @property
    def plant(self) -> Plant:
        return self.last_day.plant

    @property
    def ratio_key(self) -> Literal["cop", "eer"]:
        cools = self.live.mode in ("cooling", "passive_cooling")
        return "eer" if cools or not self.plant.traits.is_heat_pump else "cop"

    def number(self, signal: str) -> Number:
        value, unit = self.live.values.get(signal), describe(signal)[1]
        number = Number(value / 100 if value and unit == "%" else value, unit)
        return replace(number, digits=min(number.decimals, _MOST_DECIMALS))

    def lacking(self, key: str) -> str:
        """Which sensors a figure of the summary needs. Empty if the plant has them."""
        able = capabilities(self.plant).get(key)
        return able.lacking if able else ""

    @cached_property
    def ratio_tile(self) -> Tile:
        live, key = self.live, self.ratio_key
        if getattr(live, key) is not None:
            window = msg("last {time}", time=duration(60 * (live.window_minutes or 0)))
            return tile(live, key, joined(window, self._designed(key, 2), by="; "), lead=True)
        if self.lacking(key) and live.values.get(f"refrigerant_{key}") is not None:
            estimate = refrigerant_estimate(live, self.last_day)
            return tile(estimate, key, msg("from the refrigerant side"), lead=True)
        if not self.lacking(key) and (doubt := self.last_day.doubt(live.declared(key).rests_on)):
            # A reversed clamp makes a running plant look as if it stood.
            return tile(live.restored({key: doubt}, live.simulated), key)
        waiting = _IN_STANDBY if live.mode == "standby" else msg("too little running to tell")
        setting = "channels" if self.lacking(key) else None
        return tile(live, key, self.lacking(key) or waiting, lead=True, setting=setting)

    def signal_tiles(self) -> dict[str, Tile]:
        """By signal, all the tiles but the ratio's."""
        return self._machine_tiles() if self.plant.traits.has_compressor else self._solar_tiles()

    def note(self) -> Text:
        """What the tiles that are left out would need."""
        return joined(
            *(
                msg("{figure}: {needs:lower}", figure=describe(name)[0], needs=needs)
                for name in _CIRCUIT_TILES
                if (needs := self.lacking(f"{name}_k"))
            )
        )

    def _solar_tiles(self) -> dict[str, Tile]:
        curve = self.number("collector_curve_kw")
        promised = msg("collector curve {power}", power=curve) if curve.is_known else ""
        return {
            signal: replace(self._tile(signal, *words, promised if leads else ""), lead=leads)
            for signal, words in _SOLAR_TILES.items()
            for leads in [signal == "heat_kw"]
            if signal in self.live.values
        }

    def _machine_tiles(self) -> dict[str, Tile]:
        values, made = self.live.values, {}
        for meter in ("heat" if self.ratio_key == "cop" else "cooling", "electricity"):
            signal, energy = f"{meter}_kw", Energy.declared(f"{meter}_kwh")
            made[signal] = self._tile(signal, energy.label, energy.help, self.lacking(f"{signal}h"))
        for name, (other, *words) in _CIRCUIT_TILES.items():
            if self.lacking(f"{name}_k"):
                made |= {other: self._tile(other, words[0], words[1])} if other in values else {}
                continue
            # The plant's own circuit, else each component's.
            signals = [key for key in values if split_key(key)[1] == name]
            note = self._designed(name, 1, "K") or (self.live.mode == "standby" and _IN_STANDBY)
            help_text = Running.declared(f"{name}_k").help
            for signal in [name] if name in signals or not signals else signals:
                made[signal] = self._tile(signal, describe(signal)[0], help_text, note or "")
        return made

    def _tile(self, signal: str, label: Text, help_text: Text, note: Text = "") -> Tile:
        """A reading in doubt is marked and stays: whoever mends the sensor needs to see it."""
        number, (component, name) = self.number(signal), split_key(signal)
        meters = SIGNAL_METERS.get(name)
        if number.is_known and meters and self.last_day.doubt(meters, component):
            return Tile(label, number, help_text, IN_DOUBT, "warning")
        basis = BASES["simulated"] if number.is_known and self.plant.simulated else ""
        if number.is_known and meters and meters & estimated_meters(self.plant):
            basis = basis or BASES["estimated"]
        return Tile(label, number, help_text, joined(basis, note, by="; "))

    @cached_property
    def _expected(self) -> dict[str, Any]:
        live = self.live
        return (
            expected_now(self.plant, live.values, live.mode) if live.mode in RUNNING_MODES else {}
        )

    def _designed(self, signal: str, digits: int, unit: str = "") -> Text:
        value = self._expected.get(signal)
        return "" if value is None else msg("design {value}", value=Number(value, unit, digits))
