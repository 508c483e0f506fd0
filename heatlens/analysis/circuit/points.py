"""A circuit's operating points: the mean of each quarter hour's running, from the rollups."""

import numpy as np
import pandas as pd

from heatlens.analysis.circuit.circuits import CIRCUIT_CHANNELS, Circuit, source_channel
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import RUNNING_MODES, column, local_starts
from heatlens.analysis.rows import Rows, average
from heatlens.analysis.tracks import Flags, Floats
from heatlens.plant.model import Plant

_SHARED = (
    *CIRCUIT_CHANNELS, "evaporating_temperature", "condensing_temperature", "superheat",
    "subcooling", "supply_temperature", "return_temperature", "outdoor_temperature",
    "source_in_temperature", "source_out_temperature", "flow_rate", "source_flow_rate",
)  # fmt: skip
_OWN = (
    "pressure_ratio", "isentropic_efficiency", "refrigerant_cop", "refrigerant_eer",
    "refrigerant_capacity_kw", "electric_kw", "heat_kw", "cooling_kw", "oil_cooling_kw",
)  # fmt: skip
#: A low stage has none of these: it meets neither the outdoor air nor the plant's own water.
_OF_A_CONDENSER = (
    "subcooling", "condenser_approach", "condenser_lmtd", "evaporator_approach", "evaporator_lmtd",
    "source_temperature", "supply_temperature", "return_temperature",
)  # fmt: skip
#: A row in which a component stood for longer than this mixes running and standing.
_RUNNING_SHARE = 0.95


def operating_points(period: Period, circuit: Circuit) -> pd.DataFrame:
    """One row for each rollup row in which the compressor runs, or may. Not to be changed.

    The columns are the signals above under their plain names, the `keys` of `_build`, and those
    of `_exchangers`. What the plant does not measure is NaN.
    """
    return period.remember(("operating points", circuit.component), lambda: _build(period, circuit))


def steady_points(period: Period, circuit: Circuit) -> pd.DataFrame:
    """Those of `operating_points` in steady running. Not to be changed."""
    points = operating_points(period, circuit)
    return period.remember(("steady points", circuit.component), lambda: points[points["steady"]])


def arrays(points: pd.DataFrame, *names: str) -> list[Floats]:
    """Some columns. Every page waits for the sensors' checks, and pandas would slow them down."""
    return [points[name].to_numpy(dtype=float) for name in names]


def with_exchangers(points: pd.DataFrame, plant: Plant) -> pd.DataFrame:
    """Work out the loads and duties again, after a change to what they follow from."""
    names = (*_SHARED, *_OWN, "source_temperature")
    values = dict(zip(names, arrays(points, *names), strict=True))
    cools = points["cools"].to_numpy()
    return points.assign(**_exchangers(values, cools, plant))


def weighted_mean(points: pd.DataFrame, name: str, weight: str = "seconds") -> float | None:
    return average(points[name].to_numpy(dtype=float), points[weight].to_numpy(dtype=float))


def _build(period: Period, circuit: Circuit) -> pd.DataFrame:
    plant, rollups = period.plant, period.rollups
    chosen = period.in_mode(*RUNNING_MODES, "unknown")
    if circuit.component:
        ran_s = column(rollups, circuit.own("steady:seconds"))
        chosen = chosen & (ran_s >= _RUNNING_SHARE * column(rollups, "seconds")).to_numpy()
    rows = Rows(plant, rollups, chosen)
    signals = {name: circuit.key(name) for name in _SHARED}
    signals |= {name: circuit.own(name) for name in _OWN}
    signals |= {
        "source_temperature": source_channel(plant),
        "liquid_pressure": circuit.liquid_pressure_key,
    }
    values = {name: rows.mean(key) for name, key in signals.items()}
    for name in ("compression:ideal", "compression:actual", "compression:seconds"):
        values[name] = rows[circuit.own(name)]
    for name in ("isentropic_efficiency", "refrigerant_cop", "refrigerant_eer"):
        values[f"{name}:seconds"] = rows[circuit.own(f"{name}:seconds")]
    cools = period.in_mode("cooling")[chosen]
    values |= _exchangers(values, cools, plant)
    if circuit.next_stage:
        values |= dict.fromkeys(_OF_A_CONDENSER, np.full(len(rows), np.nan))
    keys = {
        "time": rows.times,
        "day": local_starts(rows.times, plant.timezone, "day"),
        "mode": rollups["mode"].array[chosen],
        # Beside a boiler, the water's probes need not show the heat pump's own temperatures.
        "steady": rows.steady & ~(rows["auxiliary:kwh"] > 0.02 * np.abs(rows["heat:kwh"])),
        "seconds": rows["seconds"],
        "cools": cools,
        "meter_drops_out": _meter_drops_out(rows, circuit) & (values["spread"] > 1),
    }
    return pd.DataFrame(keys | values)


def _meter_drops_out(rows: Rows, circuit: Circuit) -> Flags:
    """The flow or the heat fell to a fraction of its peak while the electricity held."""

    def least_over_most(signal: str) -> Floats:
        ends = [np.abs(rows[f"{signal}:{end}"]) for end in ("min", "max")]
        with np.errstate(invalid="ignore", divide="ignore"):
            return np.nan_to_num(np.minimum(*ends) / np.maximum(*ends), nan=np.inf)

    meters = [least_over_most(circuit.key(n)) for n in ("flow_rate", "heat_power", "cooling_power")]
    electricity = least_over_most(circuit.own("electric_kw"))
    dropped: Flags = (np.minimum.reduce(meters) < 0.3) & (electricity > 0.7) & (electricity <= 1)
    return dropped


def _exchangers(values: dict[str, Floats], cools: Flags, plant: Plant) -> dict[str, Floats]:
    """Duties, approaches and mean temperature differences. Cooling swaps the exchangers' roles."""
    shell_loss, air_source = plant.shell_loss, plant.traits.source == "air"
    supply_c, return_c = values["supply_temperature"], values["return_temperature"]
    source_c = values["source_temperature"]
    source_out_c = values["source_out_temperature"]
    leaving_c = source_c if air_source else np.where(np.isnan(source_out_c), source_c, source_out_c)
    evaporating_c = values["evaporating_temperature"]
    condensing_c = values["condensing_temperature"]

    metered_kw = np.where(cools, values["cooling_kw"], values["heat_kw"])
    load_kw = np.where(np.isnan(metered_kw), values["refrigerant_capacity_kw"], metered_kw)
    load_kw = np.where(load_kw > 0, load_kw, np.nan)
    gas_kw = values["electric_kw"] * (1 - shell_loss) - np.nan_to_num(values["oil_cooling_kw"])
    return {
        "metered_kw": metered_kw,
        "load_kw": load_kw,
        "condenser_kw": np.where(cools, load_kw + gas_kw, load_kw),
        "evaporator_kw": np.where(cools, load_kw, load_kw - gas_kw),
        "spread": np.where(cools, return_c - supply_c, supply_c - return_c),
        "condenser_approach": condensing_c - np.where(cools, source_c, supply_c),
        "evaporator_approach": np.where(cools, supply_c, source_c) - evaporating_c,
        "discharge_superheat": values["discharge_temperature"] - condensing_c,
        "condenser_lmtd": _log_mean(
            condensing_c - np.where(cools, source_c, return_c),
            condensing_c - np.where(cools, leaving_c, supply_c),
        ),
        "evaporator_lmtd": _log_mean(
            np.where(cools, return_c, source_c) - evaporating_c,
            np.where(cools, supply_c, leaving_c) - evaporating_c,
        ),
    }


def _log_mean(one_end_k: Floats, other_end_k: Floats) -> Floats:
    """NaN where an end is closer than probes can tell."""
    with np.errstate(invalid="ignore", divide="ignore"):
        mean_k = (one_end_k - other_end_k) / np.log(one_end_k / other_end_k)
    mean_k = np.where(np.abs(one_end_k - other_end_k) < 1e-6, one_end_k, mean_k)
    return np.where(np.minimum(one_end_k, other_end_k) >= 0.5, mean_k, np.nan)
