"""What the design expects of a plant at this moment."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from heatlens.analysis.comparison.models import Conditions, CycleModel, models_of
from heatlens.analysis.rollups import RUNNING_MODES
from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.design.datasheet.ratings import RATIO_NAMES, Duty
from heatlens.physics.exchangers.moist_air import wet_bulb_c
from heatlens.plant.model import Plant


def expected_now(
    plant: Plant, values: Mapping[str, float | None], mode: str | None = None
) -> dict[str, Any]:
    """The expectation beside live `values`, under their names. Empty unless the machine works.

    `cop` and `eer` are at the boundary of the live COP, as far as the plant's meters allow: the
    heater, pumps and fan that run now are added to the machine that the model describes.
    """
    now = {name: np.nan if value is None else float(value) for name, value in values.items()}
    duty = _duty(plant, now, mode)
    models = models_of(plant, duty) if duty else []
    if duty is None or not models:
        return {}

    def value(name: str) -> float:
        return now.get(name, np.nan)

    heater_kw = np.nan_to_num(value("backup_kw"))
    heater_heat_kw = heater_kw if plant.backup_heater and duty == "heating" else 0.0
    load_kw = value("heat_kw" if duty == "heating" else "cooling_kw") - heater_heat_kw
    basis = models[0].basis
    supply_c = value(basis.supply_signal)
    source_c = _source_c(plant, basis.source_signal, now)
    spread_k = abs(supply_c - value("return_temperature"))
    at = Conditions(*(np.array([v]) for v in (source_c, supply_c, spread_k, load_kw)))
    expectation = models[0].expect(at)
    ratio = float(expectation.ratio[0])
    beside_kw = heater_kw + np.nan_to_num(value("pump_kw")) * (basis.boundary != "H4")
    beside_kw += np.nan_to_num(value("source_kw")) if basis.boundary == "H1" else 0.0
    if load_kw > 0:
        ratio = (load_kw + heater_heat_kw) / (load_kw / ratio + beside_kw)
    found = {RATIO_NAMES[duty].lower(): ratio, "capacity_kw": models[0].capacity_kw(at)[0]}
    curve = heating_curve(plant)
    if curve and duty == "heating" and mode != "hot_water" and not value("hot_water") > 0:
        found["supply_temperature"] = curve.at(value("outdoor_temperature"))
    for model in models:
        if isinstance(model, CycleModel) and load_kw > 0:
            own_source_c = _source_c(plant, model.basis.source_signal, now)
            point = model.machine.expected(
                own_source_c, supply_c, supply_c - spread_k, load_kw, cooling=duty == "cooling"
            )
            found |= {
                "evaporating_temperature": point.evaporating_c,
                "condensing_temperature": point.condensing_c,
                "discharge_temperature": point.discharge_c,
                "superheat": point.superheat_k,
                "subcooling": point.subcooling_k,
            }
    known = {name: float(number) for name, number in found.items() if np.isfinite(number)}
    return {**known, "extrapolated": bool(expectation.extrapolated[0])} if known else {}


def _duty(plant: Plant, now: dict[str, float], mode: str | None) -> Duty | None:
    if mode is None and (now.get("running") == 0 or now.get("defrost", 0) > 0):
        return None
    if mode is not None and mode not in RUNNING_MODES:
        return None
    cools = mode == "cooling" if mode else now.get("cooling_kw", 0) > 0
    return "cooling" if cools or plant.traits.main_output == "cooling" else "heating"


def _source_c(plant: Plant, signal: str, now: dict[str, float]) -> float:
    if signal in plant.mappings:
        return now.get(signal, np.nan)
    if signal == "wet_bulb_temperature":
        air = (now.get(f"outdoor_{name}", np.nan) for name in ("temperature", "humidity"))
        return float(wet_bulb_c(next(air), next(air), plant.atmosphere_bar))
    loads = loads_of(plant)
    stated_c = loads.source_c if loads and signal == "source_in_temperature" else None
    return np.nan if stated_c is None else stated_c
