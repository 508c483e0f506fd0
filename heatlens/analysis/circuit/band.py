"""How far the refrigerant-side COP can be believed, and how it was arrived at."""

import pandas as pd

from heatlens.analysis.circuit.calibration import METER_ERROR, losses_of
from heatlens.analysis.circuit.circuits import Circuit
from heatlens.analysis.derive.meters import counted_parts
from heatlens.analysis.period import Period
from heatlens.plant.model import Plant
from heatlens.text import Time, exact, joined, msg, remedy

#: The most of its electricity that fails to reach the gas, by kind of compressor.
#: docs/refrigerant-circuit.md says which of these rest on measurements.
_MOST_LOST = {"scroll": 0.2, "rotary": 0.25, "piston": 0.25, "screw": 0.3, "centrifugal": 0.4}
#: What the probes and pressure sensors leave open, whatever the losses.
_SENSOR_ERROR = 0.05
#: Beyond the powers at which losses were learnt, by this ratio, their band is doubled.
_NEAR = 1.2


def ratio_band(period: Period, circuit: Circuit, points: pd.DataFrame) -> tuple[float, float]:
    """The ends of the band, as multiples of the COP or EER."""
    if _has_flow_meter(circuit):
        return 1 - METER_ERROR, 1 + METER_ERROR
    if (losses := losses_of(period, circuit)) is None:
        return assumed_band(period.plant)
    error = losses.error
    if losses.powers_kw:
        low_kw, high_kw = losses.powers_kw
        error *= 2 - points["electric_kw"].between(low_kw / _NEAR, high_kw * _NEAR).mean()
    return 1 - error, 1 + error


def method_note(period: Period, circuit: Circuit) -> str:
    plant = period.plant
    if _has_flow_meter(circuit):
        return msg("Estimated from the metered refrigerant flow.")
    if (losses := losses_of(period, circuit)) is None:
        low, high = assumed_band(plant)
        return joined(
            msg(
                "Estimated from the compressor's energy balance, with {loss} shell loss. The true "
                "figure can be {below:.0%} lower or {above:.0%} higher, but it shows changes well.",
                loss=exact(plant.shell_loss, "%"),
                below=1 - low,
                above=high - 1,
            ),
            None
            if plant.compressor_type
            else remedy("To narrow that, set compressor_type, or borrow a heat meter for a day."),
        )
    method = msg(
        "Estimated from the compressor's energy balance, with losses of {fixed_kw:.2f} kW and "
        "{share:.1%} of its electricity.",
        fixed_kw=losses.fixed_kw,
        share=losses.share,
    )
    if losses.span is None:
        return method
    first, last = (Time(edge, "moment", plant.timezone) for edge in losses.span)
    return joined(
        method,
        msg(
            "They were learnt against the heat meter from {first} to {last}, so they include its "
            "error and whatever else the electricity meter covers.",
            first=first,
            last=last,
        ),
        remedy(
            "To keep them without that meter's channels: {setting}.",
            setting=f"compressor_loss = {{ fixed_kw = {losses.fixed_kw:.3g}, "
            f"share = {losses.share:.3f} }}",
        ),
    )


def assumed_band(plant: Plant) -> tuple[float, float]:
    most = max(
        _MOST_LOST.get(plant.compressor_type or "", max(_MOST_LOST.values())), plant.shell_loss
    )
    assumed = 1 - plant.shell_loss
    return min((1 - most) / assumed, 1 - _SENSOR_ERROR), max(1 / assumed, 1 + _SENSOR_ERROR)


def _has_flow_meter(circuit: Circuit) -> bool:
    is_mapped = circuit.own("refrigerant_flow_rate") in circuit.plant.mappings
    return is_mapped and bool(counted_parts(circuit.plant, "electric"))
