"""Refrigerant-side temperatures and powers that cannot be what they are mapped as."""

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.balance import PLAUSIBLE_EFFICIENCY
from heatlens.analysis.circuit.circuits import Circuit
from heatlens.analysis.circuit.persistence import lasting
from heatlens.analysis.circuit.points import arrays, weighted_mean
from heatlens.analysis.derive.meters import counted_parts, methods
from heatlens.analysis.finding import Finding
from heatlens.analysis.rows import average
from heatlens.figures import Meter, Reading, fact
from heatlens.plant.glossary import sensor_name
from heatlens.text import joined, msg, remedy

#: Hotter than this, and this far superheated, is hot gas even with nothing to compare it with.
_HOT_GAS_C, _HOT_GAS_SUPERHEAT_K = 50, 40
_METER_DISAGREEMENT = 0.3


def hot_suction(circuit: Circuit, points: pd.DataFrame) -> Finding | None:
    """Suction gas cannot be hotter than everything that warms it, even with a liquid exchanger."""
    places = ("suction", "discharge", "condensing", "liquid", "supply", "source")
    suction_c, hot_gas_c, condensing_c, liquid_c, supply_c, source_c = arrays(
        points, *(f"{place}_temperature" for place in places)
    )
    superheat_k, runs = points["superheat"].to_numpy(), (points["mode"] != "unknown").to_numpy()
    heated_c = np.where(~points["cools"].to_numpy() & runs, supply_c, np.nan)
    hot_side_c = np.fmax(condensing_c, liquid_c)
    hot_side_c = np.where(np.isnan(hot_side_c), heated_c, hot_side_c)
    comparable = ~np.isnan(hot_side_c)
    hot = runs & comparable & ~(superheat_k < 25) & (suction_c > np.fmax(hot_side_c, source_c) + 5)
    hot |= ~comparable & (suction_c > _HOT_GAS_C) & (superheat_k > _HOT_GAS_SUPERHEAT_K)
    swapped = runs & (suction_c > hot_gas_c + 10)
    if (seen := lasting(points, hot | swapped, ~np.isnan(suction_c))) is None:
        return None
    suction, discharge = circuit.key("suction_temperature"), circuit.key("discharge_temperature")
    mean_c, discharge_c = (
        weighted_mean(seen, f"{p}_temperature") for p in ("suction", "discharge")
    )
    values = {"suction": sensor_name(suction), "suction_c": mean_c}
    doubts: tuple[Meter, ...] = (Meter.SUCTION_PROBE,)
    if swapped[points.index.get_indexer(seen.index)].mean() > 0.5:
        doubts += (Meter.DISCHARGE_PROBE,)
        message = msg(
            "{suction:cap} reads {suction_c:.0f} °C while the compressor runs, and {discharge} "
            "only {discharge_c:.0f} °C. The two probes seem to be swapped.",
            discharge=sensor_name(discharge),
            discharge_c=discharge_c,
            **values,
        )
        check = joined(
            msg("Check which probe is on which pipe."),
            remedy("Exchanging the two columns in the plant file repairs all history."),
        )
    else:
        message = msg(
            "{suction:cap} reads {suction_c:.0f} °C while the compressor runs, hotter than suction "
            "gas can be. The probe seems to be on the hot-gas line.",
            **values,
        )
        check = msg(
            "Move the probe to the pipe just before the compressor. In a reversible machine the "
            "thick pipe to the indoor unit carries hot gas while it heats."
        )
    return Finding(
        "suction_probe_misplaced",
        suction,
        message,
        since=seen["time"].iloc[0],
        evidence={
            "suction_c": fact("Suction temperature", mean_c, "°C"),
            "discharge_c": fact("Discharge temperature", discharge_c, "°C"),
            "hours": hours_seen(seen),
        },
        check=check,
        signals=(suction, discharge),
        doubts=doubts,
    )


def implausible_compression(circuit: Circuit, points: pd.DataFrame) -> Finding | None:
    judged_s, plausible_s = arrays(points, "compression:seconds", "isentropic_efficiency:seconds")
    if not (rejected := (judged_s > 0) & ~(plausible_s > judged_s / 2)).any():
        return None
    points = points.assign(seconds=judged_s)
    if (seen := lasting(points, rejected, judged_s > 0)) is None:
        return None
    ideal, actual = seen["compression:ideal"].sum(), seen["compression:actual"].sum()
    efficiency = float(ideal / actual) if actual > 0 else None
    low, high = PLAUSIBLE_EFFICIENCY
    too_cool = efficiency is None or efficiency > (low + high) / 2
    key = circuit.key("discharge_temperature")
    discharge_c = weighted_mean(seen, "discharge_temperature")
    read = {"sensor": sensor_name(key), "read_c": discharge_c}
    mostly = seen["seconds"].sum() >= judged_s[judged_s > 0].sum() / 2
    return Finding(
        "discharge_temperature_implausible",
        key,
        joined(
            msg("{sensor:cap} reads {read_c:.0f} °C, too cool for the pressures.", **read)
            if too_cool
            else msg("{sensor:cap} reads {read_c:.0f} °C, too hot for the pressures.", **read),
            msg("It implies that the compressor does no work at all.")
            if efficiency is None
            else msg(
                "It implies an isentropic efficiency of {efficiency:.2f}, where compressors "
                "reach {low:g} to {high:g}.",
                efficiency=efficiency,
                low=low,
                high=high,
            ),
            msg("The refrigerant-side COP is withheld; metered figures are not affected.")
            if mostly
            else msg(
                "The refrigerant-side COP leaves that time out; metered figures are not affected."
            ),
        ),
        since=seen["time"].iloc[0],
        evidence={
            "isentropic_efficiency": fact("Isentropic efficiency implied", efficiency, digits=2),
            "too_cool": too_cool,
            "discharge_c": fact("Discharge temperature", discharge_c, "°C"),
            "hours": hours_seen(seen),
        },
        check=_why_too_cool(circuit)
        if too_cool
        else msg(
            "Check that the suction probe is close to the compressor, and the pressures' units. "
            "If the readings are right, gas may be leaking back through the compressor or the "
            "reversing valve."
        ),
        signals=(key, circuit.key("suction_temperature"), circuit.key("condensing_temperature")),
        doubts=(Meter.CIRCUIT,) if mostly else (),
    )


def meter_disagreement(circuit: Circuit, points: pd.DataFrame) -> Finding | None:
    """The heat meter against the compressor's balance: one of the two is wrong."""
    seconds, metered, estimated = arrays(points, "seconds", "metered_kw", "refrigerant_capacity_kw")
    both = (metered > 0) & (estimated > 0)
    if np.nansum(seconds[both]) < 2 * 3600:
        return None
    metered_kw, estimated_kw = (
        average(kw[both], seconds[both]) or 0 for kw in (metered, estimated)
    )
    if abs(np.log(metered_kw / estimated_kw)) < np.log(1 + _METER_DISAGREEMENT):
        return None
    points = points[both]
    plant, meter = circuit.plant, "cooling" if points["cools"].all() else "heat"
    ways = methods(plant, meter, circuit.component) or methods(plant, "heat", circuit.component)
    return Finding(
        "heat_meter_disagrees_with_circuit",
        next((keys[0] for keys in ways.values()), None),
        circuit.about(
            msg(
                "In steady running the meter shows {metered_kw:.1f} kW, but the compressor's "
                "energy balance gives {estimated_kw:.1f} kW. One of the two is off.",
                metered_kw=metered_kw,
                estimated_kw=estimated_kw,
            )
        ),
        severity="info",
        evidence={
            "metered_kw": fact("Output by the meter", metered_kw, "kW"),
            "estimated_kw": fact("Output by the compressor's balance", estimated_kw, "kW"),
            "hours": hours_seen(points),
        },
        check=msg(
            "Check the meter's fluid, scale and probe pair, what the electricity meter covers, "
            "and the insulation of the discharge probe. Vapour injection or a desuperheater also "
            "parts the two."
        ),
        signals=(circuit.own(f"{meter}_kw"), circuit.own("refrigerant_capacity_kw")),
    )


def hours(points: pd.DataFrame) -> float:
    return float(points["seconds"].sum()) / 3600


def hours_seen(points: pd.DataFrame) -> Reading:
    return fact("Running time in which it was seen", hours(points), "h")


def _why_too_cool(circuit: Circuit) -> str:
    advice = msg(
        "Clamp the probe within 15 cm of the compressor and insulate it. Wet suction, liquid or "
        "vapour injection, and gauge pressures taken for absolute have the same effect."
    )
    plant = circuit.plant
    if plant.traits.main_output == "cooling" and not counted_parts(plant, "oil_cooling"):
        return joined(remedy("If oil cools the compressor, map oil_cooling_power."), advice)
    return advice
