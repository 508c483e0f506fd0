"""The reference year as tables, for `heatlens design`."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

from heatlens.design.en15316.parameters import DOVIC
from heatlens.design.en15316.settings import Factor, factor_steps
from heatlens.design.en15316.year import Year, reference_year
from heatlens.plant.model import Plant
from heatlens.text import Number, Text, msg, remedy
from heatlens.views.blocks import Block, Facts, Table
from heatlens.views.models.sheet import (
    MONTHS,
    Plot,
    Sheet,
    cell,
    record_table,
)

_HEADLINE = (
    ("heating_need_kwh", msg("Heating need"), "kWh"),
    ("hot_water_need_kwh", msg("Hot-water need"), "kWh"),
    ("delivered_kwh", msg("Delivered energy"), "kWh"),
    ("primary_kwh", msg("Primary energy"), "kWh"),
    ("primary_kwh_m2", msg("Primary energy per m²"), "kWh/m²"),
    ("co2_kg", msg("CO₂"), "kg"),
    ("expenditure_factor", msg("Primary energy over need"), ""),
    ("renewable_share", msg("Renewable share"), "%"),
)
_PARTS = {
    "building": (
        ("heating_need_kwh_m2", msg("Heating need per m²"), "kWh/m²"),
        ("heating_days", msg("Heating days"), ""),
        ("transmission_w_k", msg("Transmission"), "W/K"),
        ("ventilation_w_k", msg("Ventilation"), "W/K"),
        ("time_constant_h", msg("Time constant"), "h"),
        ("design_outdoor_c", msg("Design outdoor temperature"), "°C"),
        ("design_load_kw", msg("Design heat load"), "kW"),
        ("transmission_kw", msg("Of it, transmission"), "kW"),
        ("ventilation_kw", msg("Of it, ventilation"), "kW"),
        ("reheat_kw", msg("Of it, reheating"), "kW"),
    ),
    "heat_pump": (
        ("spf_heat_pump", msg("SPF of the heat pump with its source (H2)"), ""),
        ("spf_generation", msg("SPF after the tanks, with backup and charging pumps"), ""),
        ("rated_kw", msg("Rated capacity"), "kW"),
        ("balance_point_c", msg("Balance point"), "°C"),
        ("heating_electricity_kwh", msg("Electricity for heating"), "kWh"),
        ("hot_water_electricity_kwh", msg("Electricity for hot water"), "kWh"),
        ("backup_share", msg("Backup share"), "%"),
        ("heating_hours", msg("Full-load hours of heating"), "h"),
        ("hot_water_hours", msg("Full-load hours of hot water"), "h"),
    ),
    "solar": (
        ("yield_kwh", msg("Solar yield"), "kWh"),
        ("solar_fraction", msg("Solar fraction"), "%"),
        ("pump_kwh", msg("Collector pump"), "kWh"),
    ),
}
_STEP_HEADINGS = {
    "step": msg("Step"),
    "output_kwh": msg("Output, kWh"),
    "loss_kwh": msg("Loss, kWh"),
    "gain_kwh": msg("Sun, ambient, kWh"),
    "input_kwh": msg("Input, kWh"),
    "auxiliary_kwh": msg("Auxiliary, kWh"),
    "to_water_kwh": msg("Of it to water, kWh"),
    "recoverable_kwh": msg("Recoverable, kWh"),
}
_BIN_HEADINGS = {
    "outdoor_c": msg("Outdoor, °C"),
    "hours": msg("Hours"),
    "supply_c": msg("Supply, °C"),
    "capacity_kw": msg("Capacity, kW"),
    "heating_kwh": msg("Heating, kWh"),
    "heating_cop": msg("Heating COP"),
    "hot_water_kwh": msg("Hot water, kWh"),
    "hot_water_cop": msg("Hot-water COP"),
    "backup_kwh": msg("Backup, kWh"),
}
_MONTH_HEADINGS = {
    "month": msg("Month"),
    "outdoor_c": msg("Outdoor, °C"),
    "heating_need_kwh": msg("Heating need, kWh"),
    "hot_water_need_kwh": msg("Hot-water need, kWh"),
    "generated_kwh": msg("Generated, kWh"),
    "delivered_kwh": msg("Delivered, kWh"),
    "primary_kwh_m2": msg("Primary, kWh/m²"),
}
_FACTORS: dict[Factor, str] = {"primary_factor": msg("Primary energy"), "co2_kg_per_kwh": "CO₂"}
_CARRIERS = {
    "electricity": msg("Electricity"),
    "gas": msg("Gas"),
    "oil": msg("Oil"),
    "coal": msg("Coal"),
    "biomass": msg("Biomass"),
}
_STEPS = {
    "emission": msg("Emitters"),
    "distribution": msg("Distribution"),
    "hot_water_distribution": msg("Hot-water distribution"),
    "hot_water_tank": msg("Hot-water tank"),
    "solar": msg("Solar"),
    "primary_circuit": msg("Primary circuit"),
    "heat_pump": msg("Heat pump"),
    "backup": msg("Backup heater"),
    "boiler": msg("Boiler"),
    "stove": msg("Stove"),
    "water_heater": msg("Water heater"),
}


def sheets(plant: Plant) -> list[Sheet]:
    year = reference_year(plant)
    figures = year.figures
    carriers: list[tuple[Text, Text]] = [
        (_CARRIERS[carrier], Number(kwh, "kWh", 0))
        for carrier, kwh in figures["delivered_by_carrier_kwh"].items()
    ]
    tables = [
        _figures(msg("Reference year"), figures, _HEADLINE),
        _figures(msg("Building"), figures["building"], _PARTS["building"]),
        Facts(msg("Delivered energy"), carriers, note=msg("Fuel is on its net calorific value.")),
        *(
            _figures(_STEPS[part], figures[part], _PARTS[part])
            for part in ("heat_pump", "solar")
            if figures[part]
        ),
        *_chain_table(figures),
    ]
    if figures["heat_pump"]:
        bins = [_rounded(row) for row in figures["heat_pump"]["bins"]]
        tables += record_table(msg("Bins"), _BIN_HEADINGS, bins)
    months = [_rounded(row) | {"month": MONTHS[row["month"] - 1]} for row in figures["months"]]
    plot = Plot("bar", ["generated_kwh", "delivered_kwh"], "kWh")
    tables += [
        *record_table(msg("Months"), _MONTH_HEADINGS, months, plot=plot),
        _defaults_table(year),
    ]
    values = figures | {"defaults": [default._asdict() for default in year.defaults]}
    return [Sheet("en15316", "EN 15316", tables, values, list(_notes(plant, year)))]


def _notes(plant: Plant, year: Year) -> Iterator[Text]:
    figures, inputs = year.figures, year.inputs
    for factor, name in _FACTORS.items():
        for carrier, kwh in figures["delivered_by_carrier_kwh"].items():
            if kwh and not factor_steps(plant, factor, carrier):
                yield remedy(
                    "{name} needs the factor of {carrier:lower}, which has no default. "
                    "Add {key} under [design.en15316].",
                    name=name,
                    carrier=_CARRIERS[carrier],
                    key=f"{factor}.{carrier}",
                )
    if figures["unmet_kwh"] > 0.001 * figures["generated_kwh"]:
        yield msg(
            "The generators fall short by {kwh:.0f} kWh a year, which the delivered energy leaves "
            "out. Check their output, or add a backup.",
            kwh=figures["unmet_kwh"],
        )
    if (share := (figures["heat_pump"] or {}).get("extrapolated_share") or 0) > 0.05:
        yield remedy(
            "{share:.0%} of the heat pump's heat comes from over 5 K outside its rating "
            "points. More points under [design.datasheet.heating] make the SPF firmer.",
            share=share,
        )
    used = {default.key for default in year.defaults}
    if "climate.irradiance_w_m2" in used and inputs.choice("climate.site") == "own":
        yield remedy(
            "The sun is that of inland Croatia. Give climate.irradiance_w_m2 for this site."
        )
    if "hot_water.tank_loss_w_k" in used and inputs.choice("hot_water.heater") == "electric":
        yield remedy("The default loss of an electric tank is high. Give hot_water.tank_loss_w_k.")
    if year.idle_keys:
        yield remedy(
            "These keys have no effect on this system: {keys}.", keys=", ".join(year.idle_keys)
        )


def _rounded(record: Mapping[str, Any]) -> dict[str, Any]:
    """With whole kWh and hours."""
    return {
        key: round(value) if isinstance(value, float) and key.endswith(("kwh", "hours")) else value
        for key, value in record.items()
    }


def _figures(
    title: Text, values: Mapping[str, Any], rows: Iterable[tuple[str, Text, str]]
) -> Block:
    known = [row for row in rows if values.get(row[0]) is not None]
    return Facts(title, [(label, cell(values[key], unit)) for key, label, unit in known])


def _chain_table(figures: Mapping[str, Any]) -> list[Block]:
    steps = [_rounded(row) | {"step": _STEPS[row["step"]]} for row in figures["steps"]]
    note = msg(
        "Input = output + loss − sun and ambient heat − auxiliary energy to the water. Recovered "
        "losses lower the heating need by {kwh:.0f} kWh.",
        kwh=figures["recovered_kwh"],
    )
    used = [row for row in steps if row["output_kwh"] or row["auxiliary_kwh"]]
    return record_table(msg("From need to generation"), _STEP_HEADINGS, used, note)


def _defaults_table(year: Year) -> Table:
    rows = [
        [each.key, each.label, each.shown(), each.source.removeprefix(f"{DOVIC}, ")]
        for each in year.defaults
    ]
    note = remedy(
        "Tables and equations without an author are those of {source}. To replace a default, "
        "write its key under [design.en15316], such as building.storeys = 3.",
        source=DOVIC,
    )
    headings = [msg("Key"), msg("Meaning"), msg("Value"), msg("Taken from")]
    return Table(msg("Defaults used"), headings, rows, note=note)
