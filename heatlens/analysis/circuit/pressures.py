"""Pressures whose saturation temperatures contradict the temperatures around them."""

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import Circuit, source_channel
from heatlens.analysis.circuit.persistence import lasting
from heatlens.analysis.circuit.points import arrays, weighted_mean
from heatlens.analysis.circuit.probes import hours_seen
from heatlens.analysis.finding import Finding
from heatlens.analysis.period import Period
from heatlens.analysis.rows import Rows
from heatlens.analysis.tracks import Floats
from heatlens.figures import Meter, fact
from heatlens.physics.refrigerants import Refrigerant, refrigerant
from heatlens.plant.glossary import sensor_name
from heatlens.text import joined, msg, remedy

#: A pressure transmitter's and a clamp-on probe's errors together.
_TOLERANCE_K = 3.0
#: On the high side a transmitter's error is worth less, and a warm pipe's probe reads low.
_CLOSER_K = 1.0
_RESTED = pd.Timedelta(hours=2)
_LEAST_RESTED_ROWS = 24


def swapped_pressures(circuit: Circuit, points: pd.DataFrame) -> Finding | None:
    suction_bara, discharge_bara = arrays(points, "suction_pressure", "discharge_pressure")
    judged = ~np.isnan(suction_bara + discharge_bara)
    seen = lasting(points, suction_bara > 1.15 * discharge_bara, judged)
    if seen is None:
        return None
    low, high = circuit.key("suction_pressure"), circuit.key("discharge_pressure")
    low_bara, high_bara = (weighted_mean(seen, f"{s}_pressure") for s in ("suction", "discharge"))
    return Finding(
        "pressures_swapped",
        low,
        msg(
            "{low:cap} reads {low_bara:.1f} bar while the compressor runs, and {high} only "
            "{high_bara:.1f} bar. The two seem to be swapped.",
            low=sensor_name(low),
            high=sensor_name(high),
            low_bara=low_bara,
            high_bara=high_bara,
        ),
        since=seen["time"].iloc[0],
        evidence={
            "suction_bara": fact("Suction pressure", low_bara, "bar"),
            "discharge_bara": fact("Discharge pressure", high_bara, "bar"),
            "hours": hours_seen(seen),
        },
        check=joined(
            msg(
                "Check which transmitter is on which pipe. If it happens in one mode only, they "
                "sit beyond the reversing valve: move them to the compressor's own pipes."
            ),
            remedy("Otherwise exchange the two columns in the plant file."),
        ),
        signals=(low, high),
        doubts=(Meter.SUCTION_PRESSURE, Meter.DISCHARGE_PRESSURE),
    )


def impossible_saturation(circuit: Circuit, points: pd.DataFrame) -> list[Finding]:
    """Heat flowing from cold to warm, or gas and liquid on the wrong side of the dome."""
    if not circuit.plant.refrigerant:
        return []
    fluid, findings = refrigerant(circuit.plant.refrigerant), []
    for side, excesses in (("suction", _low_side_excess_k), ("discharge", _high_side_excess_k)):
        if side == "discharge" and circuit.next_stage:
            continue  # nothing condenses there
        by_cause = excesses(fluid, points, 0.0)
        worst_k = np.fmax(by_cause["probe"] + _CLOSER_K * (side == "discharge"), by_cause["medium"])
        seen = lasting(points, worst_k > _TOLERANCE_K, ~np.isnan(worst_k))
        if seen is not None:
            # A low side that reads too high, or a high side too low, by one atmosphere?
            shift_bar = circuit.plant.atmosphere_bar * (-1 if side == "suction" else 1)
            cured = (
                np.nanmedian(np.fmax(*excesses(fluid, seen, shift_bar).values())) < _TOLERANCE_K / 2
            )
            excess_k = pd.DataFrame(by_cause, points.index)
            findings.append(_saturation_finding(circuit, side, seen, excess_k, bool(cured)))
    return findings


def _low_side_excess_k(
    fluid: Refrigerant, points: pd.DataFrame, shift_bar: float
) -> dict[str, Floats]:
    boiling_c = fluid.bubble_point_c(points["suction_pressure"].to_numpy() + shift_bar)
    gas_c, return_c, source_c = _temperatures_c(points, "suction", "return", "source")
    warm_c = np.where(points["cools"].to_numpy(), return_c, source_c)
    return {"probe": boiling_c - gas_c, "medium": boiling_c - warm_c}


def _high_side_excess_k(
    fluid: Refrigerant, points: pd.DataFrame, shift_bar: float
) -> dict[str, Floats]:
    dew_c, liquid_dew_c = (
        fluid.dew_point_c(points[f"{place}_pressure"].to_numpy() + shift_bar)
        for place in ("discharge", "liquid")
    )
    liquid_c, supply_c, return_c, source_c = _temperatures_c(
        points, "liquid", "supply", "return", "source"
    )
    # Desuperheating can lift the supply above the condensing temperature, but not the water's mean.
    cool_c = np.where(points["cools"].to_numpy(), source_c, (supply_c + return_c) / 2)
    return {"probe": liquid_c - liquid_dew_c, "medium": cool_c - dew_c}


def _temperatures_c(points: pd.DataFrame, *places: str) -> list[Floats]:
    return arrays(points, *(f"{place}_temperature" for place in places))


def _saturation_finding(
    circuit: Circuit, side: str, seen: pd.DataFrame, excess_k: pd.DataFrame, cured: bool
) -> Finding:
    plant, low = circuit.plant, side == "suction"
    pressure = circuit.key(f"{side}_pressure")
    probe = circuit.key("suction_temperature" if low else "liquid_temperature")
    water_side = bool(seen["cools"].mean() > 0.5) == low
    medium = msg("the water's probe") if water_side else sensor_name(source_channel(plant))
    means_k = excess_k.loc[seen.index].mean()
    by_medium = means_k["medium"] > _TOLERANCE_K or not means_k["probe"] > _TOLERANCE_K - _CLOSER_K
    by_k = float(means_k["medium" if by_medium else "probe"])
    values = {
        "pressure": sensor_name(pressure),
        "fluid": plant.refrigerant,
        "by_k": by_k,
        "other": medium if by_medium else sensor_name(probe),
    }
    message = (
        msg(
            "{pressure:cap} shows {fluid} boiling {by_k:.1f} K above what {other} shows, which "
            "cannot be.",
            **values,
        )
        if low
        else msg(
            "{pressure:cap} shows {fluid} condensing {by_k:.1f} K below what {other} shows, "
            "which cannot be.",
            **values,
        )
    )
    check = msg(
        "Compare the pressure with a service gauge and the pipe's temperature with a thermometer, "
        "and check the refrigerant on the nameplate."
    )
    if circuit.component and not low and by_medium:
        check = joined(check, remedy("If it is a low stage, set discharges_into."))
    unit = plant.mappings[pressure][-1].unit if pressure in plant.mappings else ""
    mixed_up = cured and unit.strip(")").lower().endswith("g") == low
    pressures = Meter.SUCTION_PRESSURE, Meter.DISCHARGE_PRESSURE
    # Against the medium the pressure is to blame; against the probe, either of the two.
    blamed = pressures if by_medium else (Meter.SUPERHEAT, Meter.SUBCOOLING)
    if mixed_up:
        message = joined(
            message,
            msg("It would fit if the readings were absolute pressure, not gauge.")
            if low
            else msg("It would fit if the readings were gauge pressure, not absolute."),
        )
        check = joined(
            remedy('First find out whether "{unit}" is right for {key}.', unit=unit, key=pressure),
            check,
        )
    return Finding(
        "gauge_or_absolute" if mixed_up else "saturation_impossible",
        pressure if mixed_up or by_medium else probe,
        message,
        since=seen["time"].iloc[0],
        evidence={
            "impossible_by_k": fact("Beyond what is possible by", by_k, "K"),
            "hours": hours_seen(seen),
        },
        check=check,
        signals=(circuit.key(f"{'evaporating' if low else 'condensing'}_temperature"), probe),
        doubts=pressures if mixed_up else (blamed[not low],),
    )


def low_pressure_at_rest(period: Period, circuit: Circuit) -> Finding | None:
    """At rest the pressure is that of the coldest part. A gauge reading is one atmosphere short."""
    plant, key = circuit.plant, circuit.key("suction_pressure")
    if not plant.refrigerant or circuit.lacks("suction_pressure", source_channel(plant)):
        return None
    rollups = period.rollups
    if plant.mappings[key][-1].unit.strip(")").lower().endswith("g") or rollups.empty:
        return None
    rows, stands = Rows(plant, rollups, np.ones(len(rollups), bool)), period.in_mode("standby")
    low_bara, high_bara = (
        rows.mean(circuit.key(f"{side}_pressure")) for side in ("suction", "discharge")
    )
    # A low side that was pumped down, and so differs from the high side, tells nothing.
    rested = stands & (np.abs(high_bara - low_bara) < 0.5)
    if rested.sum() < _LEAST_RESTED_ROWS:
        return None
    busy = pd.Series(~stands, rollups.index, float).rolling(_RESTED).max().to_numpy() > 0
    places = (source_channel(plant), "supply_temperature", "return_temperature")
    around = [rows.mean(name) for name in (*places, circuit.key("suction_temperature"))]
    coldest_c = pd.Series(np.fmin.reduce(around), rollups.index).rolling(_RESTED).min().to_numpy()
    rested &= ~busy & ~np.isnan(coldest_c)
    if rested.sum() < _LEAST_RESTED_ROWS:
        return None
    fluid = refrigerant(plant.refrigerant)
    short_bar = fluid.dew_pressure_bara(coldest_c[rested]) - low_bara[rested]
    beyond = low_bara[rested] < fluid.dew_pressure_bara(coldest_c[rested] - _TOLERANCE_K / 1.5)
    typical_bar = float(np.median(short_bar))
    if beyond.mean() < 0.8 or abs(typical_bar - plant.atmosphere_bar) > 0.4:
        return None
    return Finding(
        "gauge_or_absolute",
        key,
        msg(
            "At rest {sensor} reads {bar:.1f} bar below the saturation pressure of the plant's "
            "coldest part. The readings may be gauge pressure, taken for absolute: superheat "
            "would then read too high, and subcooling too low.",
            sensor=sensor_name(key),
            bar=typical_bar,
        ),
        evidence={
            "short_bar": fact("Short of saturation pressure by", typical_bar, "bar"),
            "hours": fact("Time at rest that was judged", float(rested.sum()) / 4, "h"),
        },
        check=joined(
            msg(
                "Look up the transmitters' type. If they read absolute pressure, have the charge "
                "weighed."
            ),
            remedy("If they read gauge pressure, write barg or psig in the plant file."),
        ),
        signals=(circuit.key("evaporating_temperature"), source_channel(plant)),
    )
