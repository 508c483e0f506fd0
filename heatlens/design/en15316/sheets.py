"""The reference year as tables, for `heatlens design`."""

from collections.abc import Iterator, Mapping
from typing import Any

from heatlens.design.en15316.parameters import DOVIC
from heatlens.design.en15316.settings import Factor, factor_steps, settings_of
from heatlens.design.en15316.year import Year, reference_year
from heatlens.design.figures import Figure, figure_table, format_cell, record_table
from heatlens.design.sheet import MONTH_LABELS, Cell, Chart, Sheet, Table
from heatlens.plant.model import Plant

_HEADLINE = (
    ("heating_need_kwh", "Heating need", "kWh"),
    ("hot_water_need_kwh", "Hot-water need", "kWh"),
    ("delivered_kwh", "Delivered energy", "kWh"),
    ("primary_kwh", "Primary energy", "kWh"),
    ("primary_kwh_m2", "Primary energy per m²", "kWh/m²"),
    ("co2_kg", "CO₂", "kg"),
    ("expenditure_factor", "Primary energy over need", ""),
    ("renewable_share", "Renewable share", "%"),
)
_PARTS = {
    "building": (
        ("heating_need_kwh_m2", "Heating need per m²", "kWh/m²"),
        ("heating_days", "Heating days", ""),
        ("transmission_w_k", "Transmission", "W/K"),
        ("ventilation_w_k", "Ventilation", "W/K"),
        ("time_constant_h", "Time constant", "h"),
        ("design_outdoor_c", "Design outdoor temperature", "°C"),
        ("design_load_kw", "Design heat load", "kW"),
        ("transmission_kw", "Of it, transmission", "kW"),
        ("ventilation_kw", "Of it, ventilation", "kW"),
        ("reheat_kw", "Of it, reheating", "kW"),
    ),
    "heat_pump": (
        ("spf_heat_pump", "SPF of the heat pump with its source (H2)", ""),
        ("spf_generation", "SPF after the tanks, with backup and charging pumps", ""),
        ("rated_kw", "Rated capacity", "kW"),
        ("balance_point_c", "Balance point", "°C"),
        ("heating_electricity_kwh", "Electricity for heating", "kWh"),
        ("hot_water_electricity_kwh", "Electricity for hot water", "kWh"),
        ("backup_share", "Backup share", "%"),
        ("heating_hours", "Full-load hours of heating", "h"),
        ("hot_water_hours", "Full-load hours of hot water", "h"),
    ),
    "solar": (
        ("yield_kwh", "Solar yield", "kWh"),
        ("solar_fraction", "Solar fraction", "%"),
        ("pump_kwh", "Collector pump", "kWh"),
    ),
}
_STEP_HEADINGS = {
    "step": "Step",
    "output_kwh": "Output kWh",
    "loss_kwh": "Loss kWh",
    "gain_kwh": "Sun, ambient kWh",
    "input_kwh": "Input kWh",
    "auxiliary_kwh": "Auxiliary kWh",
    "to_water_kwh": "Of it to water kWh",
    "recoverable_kwh": "Recoverable kWh",
}
_BIN_HEADINGS = {
    "outdoor_c": "Outdoor °C",
    "hours": "Hours",
    "supply_c": "Supply °C",
    "capacity_kw": "Capacity kW",
    "heating_kwh": "Heating kWh",
    "heating_cop": "Heating COP",
    "hot_water_kwh": "Hot water kWh",
    "hot_water_cop": "Hot-water COP",
    "backup_kwh": "Backup kWh",
}
_MONTH_HEADINGS = {
    "month": "Month",
    "outdoor_c": "Outdoor °C",
    "heating_need_kwh": "Heating need kWh",
    "hot_water_need_kwh": "Hot-water need kWh",
    "generated_kwh": "Generated kWh",
    "delivered_kwh": "Delivered kWh",
    "primary_kwh_m2": "Primary kWh/m²",
}
_FACTORS: dict[Factor, str] = {"primary_factor": "Primary energy", "co2_kg_per_kwh": "CO₂"}


def check(plant: Plant) -> None:
    if plant.traits.main_output == "cooling":
        raise plant.error("design.en15316", "it models a building's heating. Remove it here.")
    if settings_of(plant).weather == "measured" and "outdoor_temperature" not in plant.mappings:
        raise plant.error(
            "design.en15316.weather", 'map outdoor_temperature, or choose "reference".'
        )
    reference_year(plant)


def sheets(plant: Plant) -> list[Sheet]:
    year = reference_year(plant)
    figures = year.figures
    carriers = [
        Figure(carrier, carrier.capitalize(), round(kwh), "kWh")
        for carrier, kwh in figures["delivered_by_carrier_kwh"].items()
    ]
    tables = [
        _figures("Reference year", figures, _HEADLINE),
        _figures("Building", figures["building"], _PARTS["building"]),
        figure_table("Delivered energy", carriers, "Fuel is on its net calorific value."),
        *(
            _figures(_title(part), figures[part], _PARTS[part])
            for part in ("heat_pump", "solar")
            if figures[part]
        ),
        _chain_table(figures),
    ]
    if figures["heat_pump"]:
        bins = [_rounded(row) for row in figures["heat_pump"]["bins"]]
        tables.append(record_table("Bins", _BIN_HEADINGS, bins))
    months = [
        _rounded(row) | {"month": MONTH_LABELS[row["month"] - 1]} for row in figures["months"]
    ]
    chart = Chart("bar", ("Generated kWh", "Delivered kWh"), "kWh")
    tables += [record_table("Months", _MONTH_HEADINGS, months, chart=chart), _defaults_table(year)]
    defaults = [default._asdict() for default in year.defaults]
    notes = list(model_notes(plant, year))
    return [Sheet("en15316", "EN 15316", tables, figures | {"defaults": defaults}, notes)]


def model_notes(plant: Plant, year: Year) -> Iterator[str]:
    figures, inputs = year.figures, year.inputs
    for factor, name in _FACTORS.items():
        for carrier, kwh in figures["delivered_by_carrier_kwh"].items():
            if kwh and not factor_steps(plant, factor, carrier):
                yield (
                    f"{name} needs the factor of {carrier}, which has no default. "
                    f"Add {factor}.{carrier} under [design.en15316]."
                )
    if figures["unmet_kwh"] > 0.001 * figures["generated_kwh"]:
        yield (
            f"The generators fall short by {figures['unmet_kwh']:,.0f} kWh a year, which the "
            "delivered energy leaves out. Check their output, or add a backup."
        )
    if (share := (figures["heat_pump"] or {}).get("extrapolated_share") or 0) > 0.05:
        yield (
            f"{share:.0%} of the heat pump's heat comes from over 5 K outside its rating "
            "points. More points under [design.datasheet.heating] make the SPF firmer."
        )
    used = {default.key for default in year.defaults}
    if "climate.irradiance_w_m2" in used and inputs.choice("climate.site") == "own":
        yield "The sun is that of inland Croatia. Give climate.irradiance_w_m2 for this site."
    if "hot_water.tank_loss_w_k" in used and inputs.choice("hot_water.heater") == "electric":
        yield "The default loss of an electric tank is high. Give hot_water.tank_loss_w_k."
    if year.idle_keys:
        yield f"These keys have no effect on this system: {', '.join(year.idle_keys)}."


def _title(key: str) -> str:
    return key.replace("hot_water", "hot-water").replace("_", " ").capitalize()


def _rounded(record: Mapping[str, Any]) -> dict[str, Any]:
    """With whole kWh and hours."""
    return {
        key: round(value) if isinstance(value, float) and key.endswith(("kwh", "hours")) else value
        for key, value in record.items()
    }


def _figures(
    title: str, values: Mapping[str, Any], rows: tuple[tuple[str, str, str], ...]
) -> Table:
    return figure_table(
        title,
        (
            Figure(key, label, round(100 * values[key], 1) if unit == "%" else values[key], unit)
            for key, label, unit in rows
            if values.get(key) is not None
        ),
    )


def _chain_table(figures: Mapping[str, Any]) -> Table:
    steps = [_rounded(row) | {"step": _title(row["step"])} for row in figures["steps"]]
    note = (
        "Input = output + loss − sun and ambient heat − auxiliary energy to the water. Recovered "
        f"losses lower the heating need by {format_cell(round(figures['recovered_kwh']))} kWh."
    )
    used = [row for row in steps if row["output_kwh"] or row["auxiliary_kwh"]]
    return record_table("From need to generation", _STEP_HEADINGS, used, note)


def _defaults_table(year: Year) -> Table:
    rows: list[tuple[Cell, ...]] = [
        (each.key, each.label, each.shown(), each.source.removeprefix(f"{DOVIC}, "))
        for each in year.defaults
    ]
    note = (
        f"Tables and equations without an author are those of {DOVIC}. To replace a default, "
        "write its key under [design.en15316], such as building.storeys = 3."
    )
    return Table("Defaults used", ("Key", "Meaning", "Value", "Source"), rows, note)
