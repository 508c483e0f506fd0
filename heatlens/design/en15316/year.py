"""A plant's model, and its reference year: the figures of an energy certificate."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from heatlens.design.datasheet.building import heating_curve
from heatlens.design.datasheet.performance import performance_map
from heatlens.design.en15316 import climate, envelope
from heatlens.design.en15316.chain import Balance, solve
from heatlens.design.en15316.inputs import Default, Inputs
from heatlens.design.en15316.need import time_constant_h
from heatlens.design.en15316.settings import Factor, factor_steps, inputs_of, written_values
from heatlens.physics.arrays import Array
from heatlens.plant.model import Plant

#: The steps whose output is heat that was made, and not passed on.
_GENERATORS = ("heat_pump", "backup", "boiler", "stove", "water_heater")


@dataclass(frozen=True, eq=False)
class Year:
    inputs: Inputs
    balance: Balance
    #: Plain JSON values.
    figures: dict[str, Any]
    defaults: list[Default]
    #: Keys of the section that this system gives no use.
    idle_keys: list[str]


def reference_year(plant: Plant) -> Year:
    return plant.remember("en15316 year", lambda: _solve_year(plant))


def run(plant: Plant, inputs: Inputs, spans: climate.Spans) -> Balance:
    return solve(inputs, spans, performance_map(plant, "heating"), heating_curve(plant))


def ratio(part: float | None, whole: float | None) -> float | None:
    return part / whole if part is not None and whole is not None and whole > 0 else None


def _solve_year(plant: Plant) -> Year:
    inputs = inputs_of(plant)
    written = written_values(plant)
    if any(key.startswith("solar.") for key in written):
        inputs.number("solar.aperture_m2")
    balance = run(plant, inputs, climate.reference_year(inputs))
    figures = {
        "generator": inputs.choice("generator"),
        "floor_area_m2": inputs.number("building.floor_area_m2"),
        **_energies(plant, inputs, balance, slice(None)),
        "building": _building(inputs, balance),
        "steps": [_step(name, balance) for name in balance.steps],
        "heat_pump": _heat_pump(balance),
        "solar": _solar(balance),
        "months": [
            {
                "month": month + 1,
                "outdoor_c": float(balance.demand.spans.outdoor_c[month]),
                **_energies(plant, inputs, balance, slice(month, month + 1)),
            }
            for month in range(12)
        ],
        "passes": len(balance.passes),
    }
    idle_keys = [key for key in inputs.unread() if key in written]
    return Year(inputs, balance, figures, inputs.defaults_used(), idle_keys)


def _weighted(plant: Plant, factor: Factor, delivered_kwh: dict[str, float]) -> float | None:
    """With each carrier's latest factor. None if one that is used has none."""
    total = 0.0
    for carrier, kwh in delivered_kwh.items():
        if steps := factor_steps(plant, factor, carrier):
            total += kwh * steps[-1].value
        elif kwh:
            return None
    return total


def _energies(plant: Plant, inputs: Inputs, balance: Balance, months: slice) -> dict[str, Any]:
    def kwh(values: Array) -> float:
        return float(values[months].sum())

    steps, floor_m2 = balance.steps, inputs.number("building.floor_area_m2")
    need_kwh = kwh(balance.demand.need_kwh)
    hot_water_kwh = kwh(steps["hot_water_distribution"].output_kwh)
    delivered_kwh = {carrier: kwh(values) for carrier, values in balance.delivered_kwh.items()}
    primary_kwh = _weighted(plant, "primary_factor", delivered_kwh)
    solar_kwh = kwh(steps["solar"].gain_kwh) if "solar" in steps else 0.0
    made_kwh = sum(kwh(steps[name].output_kwh) for name in _GENERATORS if name in steps)
    renewable_kwh = kwh(balance.total("gain_kwh"))
    if balance.heat_pump and inputs.choice("heat_pump.backup") == "electric":
        renewable_kwh -= kwh(steps["backup"].loss_kwh)
    return {
        "heating_need_kwh": need_kwh,
        "hot_water_need_kwh": hot_water_kwh,
        "losses_kwh": kwh(balance.total("loss_kwh")),
        "recovered_kwh": need_kwh - kwh(balance.emitted_kwh),
        "generated_kwh": made_kwh,
        "unmet_kwh": kwh(balance.generation.unmet_kwh),
        "auxiliary_kwh": kwh(balance.total("auxiliary_kwh")),
        "renewable_kwh": renewable_kwh,
        "renewable_share": ratio(renewable_kwh, made_kwh + solar_kwh),
        "delivered_kwh": sum(delivered_kwh.values()),
        "delivered_by_carrier_kwh": delivered_kwh,
        "primary_kwh": primary_kwh,
        "primary_kwh_m2": ratio(primary_kwh, floor_m2),
        "co2_kg": _weighted(plant, "co2_kg_per_kwh", delivered_kwh),
        "expenditure_factor": ratio(primary_kwh, need_kwh + hot_water_kwh),
    }


def _building(inputs: Inputs, balance: Balance) -> dict[str, Any]:
    demand = balance.demand
    is_given = inputs.has("building.heating_need_kwh")
    figures = {
        "need": "given" if is_given else "monthly method",
        "heating_need_kwh_m2": float(demand.need_kwh.sum())
        / inputs.number("building.floor_area_m2"),
        "heating_days": float(demand.season @ demand.spans.hours) / 24,
        "design_outdoor_c": climate.design_outdoor_c(inputs),
        "design_load_kw": demand.design_load_kw,
    }
    if not is_given:
        figures["transmission_w_k"] = envelope.transmission_w_k(inputs)
        figures["ventilation_w_k"] = envelope.ventilation_w_k(inputs)
        figures["time_constant_h"] = time_constant_h(inputs)
    if envelope.is_described(inputs) and not inputs.has("building.design_load_kw"):
        figures |= envelope.design_load(inputs)._asdict()
    return figures


def _step(name: str, balance: Balance) -> dict[str, Any]:
    step = balance.steps[name]
    energies = vars(step) | {"input_kwh": step.input_kwh}
    return {"step": name} | {key: float(kwh.sum()) for key, kwh in energies.items()}


def _heat_pump(balance: Balance) -> dict[str, Any] | None:
    unit, found = balance.heat_pump, balance.generation.operation
    if unit is None or found is None:
        return None
    steps, both = balance.steps, found.both
    heat_kwh, drive_kwh, backup_kwh, load_kwh, extrapolated_kwh = (
        float(kwh.sum())
        for kwh in (
            both.heat_pump_kwh,
            both.drive_kwh,
            both.backup_kwh,
            both.load_kwh,
            both.extrapolated_kwh,
        )
    )
    auxiliary_kwh = float(steps["heat_pump"].auxiliary_kwh.sum())
    spf_generation = None
    if unit.inputs.choice("heat_pump.backup") == "electric":
        tank_kwh = np.minimum(steps["hot_water_tank"].loss_kwh, found.hot_water.load_kwh).sum()
        heater_kwh = float(steps["backup"].input_kwh.sum())
        spf_generation = ratio(load_kwh - float(tank_kwh), drive_kwh + heater_kwh + auxiliary_kwh)
    return {
        "rated_kw": unit.rated_kw,
        "balance_point_c": unit.balance_point_c,
        "heat_kwh": heat_kwh,
        "heating_electricity_kwh": float(found.heating.drive_kwh.sum()),
        "hot_water_electricity_kwh": float(found.hot_water.drive_kwh.sum()),
        "auxiliary_kwh": auxiliary_kwh,
        "heating_hours": float(found.heating.running_h.sum()),
        "hot_water_hours": float(found.hot_water.running_h.sum()),
        "backup_kwh": backup_kwh,
        "backup_share": ratio(backup_kwh, heat_kwh + backup_kwh),
        "spf_heat_pump": ratio(heat_kwh, drive_kwh + auxiliary_kwh - float(found.pumps_kwh.sum())),
        "spf_generation": spf_generation,
        "extrapolated_share": ratio(extrapolated_kwh, heat_kwh),
        "bins": _bins(balance),
    }


def _bins(balance: Balance) -> list[dict[str, Any]]:
    unit, found = balance.heat_pump, balance.generation.operation
    assert unit is not None and found is not None
    bins, heating, water = found.bins, found.heating_by_bin, found.hot_water_by_bin
    supply_c = unit.supply_c(bins.outdoor_c)
    capacity_kw = unit.capacity_kw(bins.outdoor_c, supply_c)
    rows = []
    for at, outdoor_c in enumerate(bins.outdoor_c.tolist()):
        heating_kwh, water_kwh = (float(each.heat_pump_kwh[0, at]) for each in (heating, water))
        rows.append(
            {
                "outdoor_c": outdoor_c,
                "hours": float(bins.hours[0, at]),
                "degree_hours": float(bins.degree_hours[0, at]),
                "supply_c": float(supply_c[at]) if heating_kwh else None,
                "capacity_kw": float(capacity_kw[at]) if heating_kwh else None,
                "heating_kwh": heating_kwh,
                "heating_cop": ratio(heating_kwh, float(heating.drive_kwh[0, at])),
                "hot_water_kwh": water_kwh,
                "hot_water_cop": ratio(water_kwh, float(water.drive_kwh[0, at])),
                "backup_kwh": float((heating + water).backup_kwh[0, at]),
            }
        )
    return rows


def _solar(balance: Balance) -> dict[str, Any] | None:
    if (sun := balance.solar) is None:
        return None
    useful_kwh = float(sun.useful_kwh.sum())
    return {
        "yield_kwh": useful_kwh,
        "solar_fraction": ratio(useful_kwh, float(sun.loads_kwh.sum())),
        "tank_loss_kwh": float(sun.tank_loss_kwh.sum()),
        "pump_kwh": float(sun.pump_kwh.sum()),
        "monthly_yield_kwh": sun.useful_kwh.sum(axis=0).tolist(),
    }
