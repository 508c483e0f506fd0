"""The refrigerant circuit in steady running, beside the design cycle at the same conditions."""

from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import Circuit, source_channel
from heatlens.analysis.circuit.figures import trusted_circuit
from heatlens.analysis.circuit.findings import sensor_findings
from heatlens.analysis.circuit.points import steady_points, weighted_mean
from heatlens.analysis.comparison.models import CycleModel, like_groups, models_of
from heatlens.analysis.comparison.quantities import Quantity, accuracy
from heatlens.analysis.figures.energy import relative_error
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.rows import average, divide
from heatlens.design.machine import Machine
from heatlens.physics.arrays import Array
from heatlens.physics.exchangers.balance import lmtd_k
from heatlens.plant.model import Plant

EXCHANGERS = ("condenser", "evaporator")
_PRESSURE_PERCENT = 1.0
#: Roughly how far saturation moves with one per cent of pressure.
_SATURATION_K_PER_PERCENT = {"suction_pressure": 0.3, "discharge_pressure": 0.4}
#: Signal: its label, its key in the circuit's own figures, its pressure and its probe.
_TEMPERATURES = {
    "evaporating_temperature": ("Evaporating temperature", "evaporating_c", "suction", None),
    "condensing_temperature": ("Condensing temperature", "condensing_c", "discharge", None),
    "superheat": ("Superheat", "superheat_k", "suction", "suction"),
    "subcooling": ("Subcooling", "subcooling_k", "discharge", "liquid"),
    "discharge_temperature": ("Discharge temperature", "discharge_c", None, "discharge"),
    "condenser_approach": ("Condenser approach", "condenser_approach_k", "discharge", "supply"),
    "evaporator_approach": ("Evaporator approach", "evaporator_approach_k", "suction", "supply"),
}


class _Paired(NamedTuple):
    """The steady points of the longer duty, and the design's answer to each."""

    points: pd.DataFrame
    expected: pd.DataFrame
    #: The circuit's own summary, so that both agree and withhold the same sensors.
    figures: dict[str, Any]


@once_per_period
def _paired(period: Period) -> _Paired | None:
    plant = period.plant
    if not {"suction_pressure", "discharge_pressure"} & plant.mappings.keys():
        return None
    if "cycle" not in (plant.design or {}):
        return None
    every = steady_points(period, Circuit(plant))
    cools = bool(every["seconds"][every["cools"]].sum() > every["seconds"].sum() / 2)
    models = models_of(plant, "cooling" if cools else "heating")
    model = next((model for model in models if isinstance(model, CycleModel)), None)
    points = every[every["cools"] == cools]
    if model is None or points.empty:
        return None
    expected = _expected_points(plant, model.machine, points, cools)
    return _Paired(points, expected, vars(trusted_circuit(period)))


def _expected_points(
    plant: Plant, machine: Machine, points: pd.DataFrame, cools: bool
) -> pd.DataFrame:
    def signal(name: str) -> Array:
        return points[name].to_numpy(dtype=float)

    settings = machine.settings
    supply_c, return_c = signal("supply_temperature"), signal("return_temperature")
    source_c, load_kw = signal("source_temperature"), signal("load_kw")
    if source_channel(plant) != machine.source_channel:
        source_c = source_c * np.nan
    spread_k = np.nan_to_num(
        abs(supply_c - return_c), nan=abs(settings.supply_c - settings.return_c)
    )
    given = (source_c, supply_c, spread_k, load_kw)
    group, means = like_groups(given, (1.5, 1.5, 2.0, 0.05 * settings.load_kw))
    point = machine.expected(means[0], means[1], means[1] - means[2], means[3], cooling=cools)
    condenser_k, evaporator_k = (
        point.condenser_approach_k[group],
        point.evaporator_approach_k[group],
    )
    condensing_c = (source_c if cools else supply_c) + condenser_k
    evaporating_c = (supply_c if cools else source_c) - evaporator_k

    # The same definition as the measurement's: against the inlet alone where no outlet is known.
    outlet_c = signal("source_out_temperature")
    outlet_c = np.where(np.isnan(outlet_c) | (plant.traits.source == "air"), source_c, outlet_c)
    load_side, source_side = (return_c, supply_c), (source_c, outlet_c)
    warm, cold = (source_side, load_side) if cools else (load_side, source_side)

    saturation_c = signal("evaporating_temperature"), signal("condensing_temperature")
    alike, saturation_means = like_groups(saturation_c, (1.0, 1.0))
    compressor = machine.at(saturation_means[0], saturation_means[1], cooling=cools)
    discharge_c = compressor.discharge_c[alike]
    columns = {
        "evaporating_temperature": evaporating_c,
        "condensing_temperature": condensing_c,
        "superheat": settings.superheat_k,
        "subcooling": settings.subcooling_k,
        "discharge_temperature": np.where(
            np.isnan(discharge_c), point.discharge_c[group], discharge_c
        ),
        "condenser_approach": condenser_k,
        "evaporator_approach": evaporator_k,
        "condenser_kw": point.condenser_kw[group] / means[3][group] * load_kw,
        "evaporator_kw": point.evaporator_kw[group] / means[3][group] * load_kw,
        "condenser_lmtd": lmtd_k(*(condensing_c - end_c for end_c in warm)),
        "evaporator_lmtd": lmtd_k(*(end_c - evaporating_c for end_c in cold)),
        "seconds": signal("seconds"),
    }
    return pd.DataFrame(columns, index=points.index)


def _compared_exchangers(plant: Plant) -> tuple[str, ...]:
    """An ice bank's evaporator works against its ice, and not against the supply water."""
    return EXCHANGERS[:1] if "ice_bank" in (plant.design or {}) else EXCHANGERS


def circuit_quantities(period: Period) -> list[Quantity]:
    paired = _paired(period)
    if paired is None:
        return []
    plant, (points, expected, figures), found = period.plant, paired, []
    doubts = {f.channel for f in sensor_findings(period, Circuit(plant))}
    for signal, (label, key, pressure, probe) in _TEMPERATURES.items():
        if weighted_mean(points, signal) is None:
            continue
        seen_s = (points["seconds"] * points[signal].notna()).to_numpy()
        designed, measured = average(expected[signal].to_numpy(), seen_s), figures[key]
        note = "At the measured pressures." if signal == "discharge_temperature" else ""
        if suspect := next(iter(doubts & {f"{probe}_temperature", f"{pressure}_pressure"}), None):
            note = f"{note} A finding puts {suspect} in doubt.".strip()
        unit = "°C" if signal.endswith("temperature") else "K"
        error_k = None if measured is None else _error_k(plant, pressure, probe)
        found.append(Quantity(signal, label, unit, designed, measured, error_k, note))
    for name in _compared_exchangers(plant):
        if (measured := figures[f"{name}_ua_kw_k"]) is not None:
            found.append(_ua(period, name, measured, points, expected))
    return found


def _error_k(plant: Plant, pressure: str | None, probe: str | None) -> float:
    channel = f"{pressure}_pressure"
    percent = accuracy(plant, channel, _PRESSURE_PERCENT)
    saturation_k = percent * _SATURATION_K_PER_PERCENT.get(channel, 0.0)
    return float(np.hypot(saturation_k, accuracy(plant, f"{probe}_temperature") if probe else 0))


def _ua_sums(name: str, points: pd.DataFrame, expected: pd.DataFrame) -> pd.DataFrame:
    """Duty and temperature difference times seconds, over the points that both sides know."""
    columns = {
        f"{side}_{part}": frame[f"{name}_{part}"].to_numpy(dtype=float)
        * frame["seconds"].to_numpy()
        for side, frame in (("measured", points), ("expected", expected))
        for part in ("kw", "lmtd")
    }
    sums = pd.DataFrame({**columns, "seconds": points["seconds"].to_numpy()}, points["day"])
    return sums[(sums > 0).all(axis=1).to_numpy()]


def _ua(
    period: Period, name: str, measured: float, points: pd.DataFrame, expected: pd.DataFrame
) -> Quantity:
    sums, label = _ua_sums(name, points, expected).sum(), f"{name.capitalize()} UA"
    if not sums["seconds"]:
        return Quantity(f"{name}_ua", label, "kW/K", None, measured)
    error_k = _error_k(period.plant, "discharge" if name == "condenser" else "suction", "supply")
    account = "cooling" if points["cools"].iloc[0] else "heat"
    share = np.hypot(
        error_k * sums["seconds"] / sums["measured_lmtd"],
        relative_error(period.rollups, account) or 0,
    )
    return Quantity(
        f"{name}_ua",
        label,
        "kW/K",
        sums["expected_kw"] / sums["expected_lmtd"],
        measured,
        float(measured * share),
        "Duty over the log-mean difference; to the inlet where no outlet is measured.",
    )


def daily_ua(period: Period) -> dict[str, "pd.Series[float]"]:
    """Each exchanger's measured and expected UA, on days with half an hour of steady running."""
    paired = _paired(period)
    if paired is None:
        return {}
    trends = {}
    for name in _compared_exchangers(period.plant):
        if paired.figures[f"{name}_ua_kw_k"] is None:
            continue
        days = _ua_sums(name, paired.points, paired.expected).groupby(level=0).sum()
        days = days[days["seconds"] >= 1800]
        for side, prefix in (("measured", ""), ("expected", "expected_")):
            ua_kw_k = divide(days[f"{side}_kw"].to_numpy(), days[f"{side}_lmtd"].to_numpy())
            trends[f"{prefix}{name}_ua_kw_k"] = pd.Series(ua_kw_k, days.index)
    return trends
