"""The tiles with a plant's present values, each beside its course over the last day."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from heatlens.analysis.comparison import expected_now
from heatlens.analysis.rollups import QUARTER, RUNNING_MODES
from heatlens.analysis.tracks import Floats
from heatlens.dashboard import wording
from heatlens.dashboard.backend import backend, utc_now
from heatlens.dashboard.charts.sparkline import sparkline
from heatlens.dashboard.data.energy import Steps, steps_of
from heatlens.dashboard.data.ranges import DAY
from heatlens.dashboard.data.signals import describe_signal
from heatlens.dashboard.pages import widgets as ui
from heatlens.dashboard.pages.headline import HELP, sensor_remedy
from heatlens.dashboard.pages.view import Content
from heatlens.plant.model import Plant

_ESTIMATE_HELP = (
    "From the refrigerant's pressures and temperatures in steady running, for the compressor "
    "alone. A heat meter and an electricity meter would give a measured figure."
)
#: Each with the tile that takes its place on a plant that lacks the sensors.
_CIRCUIT_TILES = {
    "superheat": ("supply_temperature", "Supply", "The water as it leaves the plant."),
    "subcooling": ("outdoor_temperature", "Outdoor", "The outdoor air."),
}
_SOLAR_TILES = {
    "heat_kw": ("Solar heat", HELP["yield"]),
    "plane_irradiance": ("Irradiance", "The sun's power on a square metre of the collectors."),
    "supply_temperature": ("Field outlet", "The fluid's temperature as it leaves the collectors."),
    "tank_charge_percent": ("Tank charge", "From empty, as cold as the return, to all at supply."),
    "demand_kw": ("Demand", "The heat that users draw."),
}


def live_tiles(plant: Plant, live: dict[str, Any]) -> Content:
    now = _Now(plant, live)
    if plant.kind == "solar":
        return ui.tiles(*_solar_tiles(now))
    lacking = (
        f"{name.capitalize()}: {remedy[0].lower()}{remedy[1:]}."
        for name in _CIRCUIT_TILES
        if (remedy := sensor_remedy(plant, f"{name}_k"))
    )
    return ui.box("stack tight", ui.tiles(*_machine_tiles(now)), ui.muted(" ".join(lacking)))


@dataclass(frozen=True)
class _Now:
    plant: Plant
    live: dict[str, Any]

    @cached_property
    def last_day(self) -> Steps:
        """Whole quarter hours, so that it is read from the rollups and only now and then."""
        plant, end = self.plant, pd.Timestamp(self.live["time"]).floor(QUARTER)

        def read() -> Steps:
            return steps_of(backend().site.period(plant, end - DAY, end), "15min")

        version = (end, plant.text, utc_now().floor("5min"))
        return backend().results.get(("last day", plant.id), version, read)

    def trend(self, signal: str) -> Floats:
        day, means = self.last_day, np.full(DAY // QUARTER, np.nan)
        means[(day.starts - day.period.start) // QUARTER] = day.mean(signal)
        return means

    def tile(
        self, signal: str, label: str, help_text: str, detail: str, lead: bool = False
    ) -> Content:
        unit = describe_signal(signal)[1]
        value = wording.number(self.live["values"].get(signal), wording.digits_for(unit))
        line = sparkline(self.trend(signal))
        help_text += " The line shows the last 24 hours." if line else ""
        return ui.tile(label, value, unit, help_text, detail, lead, line and ui.drawing(line))


def _solar_tiles(now: _Now) -> list[Content]:
    promised_kw = now.live["values"].get("collector_curve_kw")
    curve = "" if promised_kw is None else f"Collector curve {wording.quantity(promised_kw, 'kW')}"
    return [
        now.tile(signal, label, help_text, curve if is_heat else "", is_heat)
        for signal, (label, help_text) in _SOLAR_TILES.items()
        for is_heat in [signal == "heat_kw"]
        if signal in now.live["values"]
    ]


def _machine_tiles(now: _Now) -> list[Content]:
    plant, live = now.plant, now.live
    cools = plant.kind == "refrigeration" or live["mode"] in ("cooling", "passive_cooling")
    ratio, duty = ("eer", "cooling") if cools else ("cop", "heat")
    running = live["mode"] in RUNNING_MODES
    expected = expected_now(plant, live["values"], mode=live["mode"]) if running else {}

    def designed(signal: str, unit: str) -> str:
        value = expected.get(signal)
        return "" if value is None else f"Design {wording.quantity(value, unit)}"

    tiles = [_ratio_tile(now, ratio, designed(ratio, ""))]
    for meter in (duty, "electricity"):
        remedy = sensor_remedy(plant, f"{meter}_kwh")
        tiles.append(now.tile(f"{meter}_kw", meter.capitalize(), HELP[meter], remedy))
    for name, (other, label, help_text) in _CIRCUIT_TILES.items():
        if sensor_remedy(plant, f"{name}_k"):
            tiles += [now.tile(other, label, help_text, "")] if other in live["values"] else []
            continue
        # The plant's own circuit, else each component's.
        signals = [key for key in live["values"] if key.rpartition(".")[2] == name]
        idle = "None in standby" if live["mode"] == "standby" else ""
        detail = designed(name, "K") or idle
        for signal in [name] if name in signals or not signals else signals:
            tiles.append(now.tile(signal, describe_signal(signal)[0], HELP[name], detail))
    return tiles


def _ratio_tile(now: _Now, ratio: str, designed: str) -> Content:
    live, remedy = now.live, sensor_remedy(now.plant, ratio)
    value, help_text = live[ratio], HELP[ratio]
    estimate = live["values"].get(f"refrigerant_{ratio}")
    if value is not None:
        window = f"Last {wording.duration(60 * live['window_minutes'])}"
        detail = " · ".join(filter(None, [window, designed]))
    elif remedy and estimate is not None:
        value, help_text, detail = estimate, _ESTIMATE_HELP, "Estimated from the refrigerant side"
    else:
        waiting = "None in standby" if live["mode"] == "standby" else "Too little running to tell"
        detail = remedy or waiting
    return ui.tile(ratio.upper(), wording.number(value, 2), "", help_text, detail, lead=True)
