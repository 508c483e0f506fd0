"""The refrigerant circuit in steady running, beside the design cycle at the same conditions."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import Circuit, source_channel
from heatlens.analysis.circuit.figures import CircuitMeans, ua_kw_k
from heatlens.analysis.circuit.findings import sensor_findings
from heatlens.analysis.circuit.points import steady_points, weighted_mean
from heatlens.analysis.comparison.models import CycleModel, like_groups, models_of
from heatlens.analysis.comparison.quantities import Quantity, accuracy
from heatlens.analysis.estimates import relative_error
from heatlens.analysis.period import Period, once_per_period
from heatlens.analysis.refrigeration.gas_cooler import CYCLE_METERS, gas_cooler
from heatlens.analysis.rows import average
from heatlens.analysis.trust import doubt
from heatlens.design.datasheet.ratings import DUTIES, Duty
from heatlens.design.machine import Machine
from heatlens.figures import Meter
from heatlens.physics.arrays import Array
from heatlens.physics.exchangers.balance import lmtd_k
from heatlens.plant.model import Plant
from heatlens.plant.stages import low_stages
from heatlens.text import joined, msg

UA_PARTS = ("kw", "lmtd")
_PRESSURES = Meter.SUCTION_PRESSURE | Meter.DISCHARGE_PRESSURE
_PRESSURE_PERCENT = 1.0
#: Roughly how far saturation moves with one per cent of pressure.
_SATURATION_K_PER_PERCENT = {"suction_pressure": 0.3, "discharge_pressure": 0.4}
#: Signal: its key in the circuit's own figures, its pressure and its probe.
_TEMPERATURES = {
    "evaporating_temperature": ("evaporating_c", "suction", None),
    "condensing_temperature": ("condensing_c", "discharge", None),
    "superheat": ("superheat_k", "suction", "suction"),
    "subcooling": ("subcooling_k", "discharge", "liquid"),
    "discharge_temperature": ("discharge_c", None, "discharge"),
    "condenser_approach": ("condenser_approach_k", "discharge", "supply"),
    "evaporator_approach": ("evaporator_approach_k", "suction", "supply"),
}


class _Paired(NamedTuple):
    """One duty's steady points, and the design's answer to each."""

    points: pd.DataFrame
    expected: pd.DataFrame
    #: Stands before its quantities' keys: nothing for the duty that ran longer.
    prefix: str


@once_per_period
def _paired(period: Period) -> dict[Duty, _Paired]:
    plant, found = period.plant, {}
    if not {"suction_pressure", "discharge_pressure"} & plant.mappings.keys():
        return {}
    if "cycle" not in (plant.design or {}) or low_stages(plant):
        return {}
    every = steady_points(period, Circuit(plant))
    mostly_cools = every["seconds"][every["cools"]].sum() > every["seconds"].sum() / 2
    for duty in DUTIES:
        cools = duty == "cooling"
        model = next((one for one in models_of(plant, duty) if isinstance(one, CycleModel)), None)
        points = every[every["cools"] == cools]
        if model and not points.empty:
            expected = _expected_points(plant, model.machine, points, cools)
            found[duty] = _Paired(points, expected, "" if cools == mostly_cools else f"{duty}_")
    return found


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


def gas_cooler_quantities(period: Period) -> list[Quantity]:
    cooler = gas_cooler(period)
    if cooler is None or cooler.best_pressure_bara is None or cooler.pressure_bara is None:
        return []
    percent = accuracy(period.plant, "discharge_pressure", _PRESSURE_PERCENT)
    pressure = Quantity(
        key="high_pressure",
        duty="cooling",
        label=cooler.declared("pressure_bara").label,
        unit="bar",
        expected=cooler.best_pressure_bara,
        measured=cooler.pressure_bara,
        uncertainty=cooler.pressure_bara * percent / 100,
        note=msg("Beside the best for the gas cooler's outlet temperature."),
        rests_on=CYCLE_METERS,
    )
    return [pressure]


def circuit_quantities(period: Period) -> list[Quantity]:
    found = []
    for duty, paired in _paired(period).items():
        found += [*_temperatures(period, duty, paired)]
        found += [_ua(period, duty, name, terms) for name, terms in ua_terms(period, duty).items()]
    return found


def _temperatures(period: Period, duty: Duty, paired: _Paired) -> Iterator[Quantity]:
    plant, (points, expected, prefix) = period.plant, paired
    named = {finding.channel for finding in sensor_findings(period, Circuit(plant))}
    for signal, (key, pressure, probe) in _TEMPERATURES.items():
        if (measured := weighted_mean(points, signal)) is None:
            continue
        declared = CircuitMeans.declared(key)
        seen_s = (points["seconds"] * points[signal].notna()).to_numpy()
        at_pressures = signal == "discharge_temperature"
        is_baseless = at_pressures and doubt(period, _PRESSURES)
        is_suspect = named & {f"{probe}_temperature", f"{pressure}_pressure"}
        yield Quantity(
            key=prefix + signal,
            duty=duty,
            label=declared.label,
            unit=declared.unit,
            expected=None if is_baseless else average(expected[signal].to_numpy(), seen_s),
            measured=measured,
            uncertainty=_error_k(plant, pressure, probe),
            note=joined(
                msg("At the measured pressures.") if at_pressures else "",
                msg("A finding puts its sensor in doubt.") if is_suspect else "",
            ),
            rests_on=declared.rests_on,
        )


def _error_k(plant: Plant, pressure: str | None, probe: str | None) -> float:
    channel = f"{pressure}_pressure"
    percent = accuracy(plant, channel, _PRESSURE_PERCENT)
    saturation_k = percent * _SATURATION_K_PER_PERCENT.get(channel, 0.0)
    return float(np.hypot(saturation_k, accuracy(plant, f"{probe}_temperature") if probe else 0))


def ua_terms(period: Period, duty: Duty) -> dict[str, pd.DataFrame]:
    """By exchanger, each steady point's heat flow and temperature difference, times its seconds.

    Only the points that both the measurement and the design know are kept.
    """
    if (paired := _paired(period).get(duty)) is None:
        return {}
    # An ice bank's evaporator works against its ice, and not against the supply water.
    has_ice_bank = "ice_bank" in (period.plant.design or {})
    points, seconds, found = paired.points, paired.points["seconds"].to_numpy(), {}
    for name in ("condenser",) if has_ice_bank else ("condenser", "evaporator"):
        if ua_kw_k(points, name) is not None:
            columns = {
                f"{side}_{part}": frame[f"{name}_{part}"].to_numpy(dtype=float) * seconds
                for side, frame in (("measured", points), ("expected", paired.expected))
                for part in UA_PARTS
            }
            terms = pd.DataFrame({**columns, "seconds": seconds}, points["time"])
            found[name] = terms[(terms > 0).all(axis=1).to_numpy()]
    return found


def _ua(period: Period, duty: Duty, name: str, terms: pd.DataFrame) -> Quantity:
    paired, declared = _paired(period)[duty], CircuitMeans.declared(f"{name}_ua_kw_k")
    measured, sums = ua_kw_k(paired.points, name), terms.sum()
    expected = error = None
    if measured and sums["seconds"]:
        error_k = _error_k(
            period.plant, "discharge" if name == "condenser" else "suction", "supply"
        )
        share = np.hypot(
            error_k * sums["seconds"] / sums["measured_lmtd"],
            relative_error(period.rollups, "heat" if duty == "heating" else "cooling") or 0,
        )
        expected, error = (
            float(sums["expected_kw"] / sums["expected_lmtd"]),
            float(measured * share),
        )
    return Quantity(
        key=f"{paired.prefix}{name}_ua",
        duty=duty,
        label=declared.label,
        unit=declared.unit,
        expected=expected,
        measured=measured,
        uncertainty=error,
        note=msg("Duty over the log-mean difference; to the inlet where no outlet is measured."),
        rests_on=declared.rests_on,
    )
