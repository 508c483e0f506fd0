"""Saturation temperatures, superheat and subcooling."""

import numpy as np

from heatlens.analysis.derive.running import running_track
from heatlens.analysis.trace import Trace
from heatlens.analysis.tracks import Track, derive
from heatlens.physics.refrigerants import refrigerant
from heatlens.plant.glossary import channel_key


def add_saturation(trace: Trace) -> None:
    """Add the evaporating and condensing temperatures, from suction and discharge pressure.

    Both are dew points, as compressor data sheets give them (EN 12900).
    """
    plant = trace.plant
    for component in (None, *plant.components) if plant.refrigerant else ():
        for side, signal in (("suction", "evaporating"), ("discharge", "condensing")):
            if plant.refrigerant and (
                pressure := trace.signals.get(channel_key(f"{side}_pressure", component))
            ):
                dew_point = derive(refrigerant(plant.refrigerant).dew_point_c, pressure)
                trace.signals[channel_key(f"{signal}_temperature", component)] = dew_point


def add_superheat(trace: Trace) -> None:
    """Superheat above the dew point and subcooling below the bubble point, while running."""
    plant = trace.plant
    if not plant.refrigerant:
        return
    for component in (None, *plant.components):
        found = {}
        suction = trace.signals.get(channel_key("suction_temperature", component))
        dew_point = _shared(trace, component, "evaporating_temperature")
        if suction and dew_point:
            found["superheat"] = Track(suction.at - dew_point.at, suction.end - dew_point.end)
        liquid = trace.signals.get(channel_key("liquid_temperature", component))
        pressure = _shared(trace, component, "liquid_pressure", "discharge_pressure")
        if liquid and pressure:
            bubble_point = derive(refrigerant(plant.refrigerant).bubble_point_c, pressure)
            found["subcooling"] = Track(bubble_point.at - liquid.at, bubble_point.end - liquid.end)
        for name, track in found.items():
            trace.signals[channel_key(name, component)] = _while_running(trace, track, component)


def _shared(trace: Trace, component: str | None, *names: str) -> Track | None:
    """A component's own signal, else the plant's: compressors in parallel share their lines."""
    keys = (channel_key(name, part) for part in (component, None) for name in names)
    return next((trace.signals[key] for key in keys if key in trace.signals), None)


def _while_running(trace: Trace, track: Track, component: str | None) -> Track:
    track = track.where(~trace.in_modes(["defrost"]))
    own = running_track(trace, component) if component else None
    if running := own or trace.signals.get("running"):
        return Track(
            np.where(running.at == 0, np.nan, track.at),
            np.where(running.end == 0, np.nan, track.end),
        )
    return track
