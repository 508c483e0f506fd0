"""`[design.en15316]` as the plant file has it, with what its other sections already say."""

from functools import cache
from typing import Any, Literal

from pydantic import Field

from heatlens.design.datasheet.building import heating_curve, loads_of
from heatlens.design.datasheet.performance import datasheet_of
from heatlens.design.en15316.envelope import Element
from heatlens.design.en15316.inputs import Inputs
from heatlens.design.en15316.parameters import TABLES, TOP, schema_of
from heatlens.errors import InputError
from heatlens.plant.model import Plant
from heatlens.plant.schema import Section
from heatlens.plant.tariffs import tariff_of
from heatlens.plant.tariffs.dated import Dated, Step

SECTION = "design.en15316"
Carrier = Literal["electricity", "gas", "oil", "coal", "biomass"]
Factor = Literal["primary_factor", "co2_kg_per_kwh"]


class Settings(Section):
    """The keys that have no default table. The data files add all the others."""

    #: For the comparison with the meters. By default measured, if the plant has a sensor.
    weather: Literal["measured", "reference"] | None = None
    heat_meter: Literal["before-tanks", "after-tanks"] = "before-tanks"
    primary_factor: dict[Carrier, Dated] = Field(default_factory=dict)
    co2_kg_per_kwh: dict[Carrier, Dated] = Field(default_factory=dict)


@cache
def _schema() -> type[Section]:
    elements = {"elements": (list[Element] | None, Field(None, min_length=1))}
    tables = {
        name: schema_of(name, Section, **elements if name == "building" else {}) for name in TABLES
    }
    return schema_of(
        TOP, Settings, **{name: (table | None, None) for name, table in tables.items()}
    )


def settings_of(plant: Plant) -> Settings:
    settings = plant.section(SECTION, _schema())
    assert isinstance(settings, Settings)
    return settings


def written_values(plant: Plant) -> dict[str, Any]:
    """What the section itself gives, by dotted key."""
    written: dict[str, Any] = {}
    for key, value in settings_of(plant):
        if isinstance(value, Section):
            written |= {f"{key}.{name}": each for name, each in value if each is not None}
        elif value is not None and key not in Settings.model_fields:
            written[key] = value
    return written


def inputs_of(plant: Plant) -> Inputs:
    def error(key: str, problem: str) -> InputError:
        return plant.error(f"{SECTION}.{key}", problem)

    written = written_values(plant)
    inputs = Inputs(_from_other_sections(plant, written) | written, error)
    inputs.choice("generator", lambda: _generator(written))
    return inputs


def factor_steps(plant: Plant, factor: Factor, carrier: str) -> tuple[Step, ...] | None:
    """A carrier's dated factor. That of electricity may stand in the tariff."""
    own: dict[str, tuple[Step, ...]] = getattr(settings_of(plant), factor)
    in_tariff = getattr(tariff_of(plant), factor) if carrier == "electricity" else None
    return own.get(carrier) or in_tariff


def _generator(written: dict[str, Any]) -> str:
    tables = {key.partition(".")[0] for key in written}
    return next(
        (name for name in ("heat_pump", "boiler", "stove") if name in tables), "heat_pump"
    ).replace("_", "-")


def _from_other_sections(plant: Plant, written: dict[str, Any]) -> dict[str, Any]:
    found: dict[str, Any] = {}
    if plant.traits.is_heat_pump:
        found["heat_pump.source"] = plant.traits.source
    if (sheet := datasheet_of(plant)) and sheet.source_kw is not None:
        found["heat_pump.source_w"] = 1000 * sheet.source_kw
    if curve := heating_curve(plant):
        found["distribution.supply_c"] = max(curve.supply_c)
    if isinstance(buffer := (plant.design or {}).get("buffer"), dict):
        found["buffer.volume_l"] = buffer.get("volume_l")
    if loads := loads_of(plant):
        found["climate.design_outdoor_c"] = loads.outdoor_c
        found["hot_water.need_kwh"] = list(loads.hot_water_kwh) or None
        if plant.traits.source != "air":
            found["heat_pump.source_c"] = loads.source_c
        if "climate.site" not in written:
            found["climate.outdoor_c"] = list(loads.monthly_outdoor_c) or None
        if not written.keys() & {"building.elements", "building.wall_u_w_m2k"}:
            found["building.heating_need_kwh"] = list(loads.heating_kwh) or None
            found["building.design_load_kw"] = loads.heating_kw
    return {key: value for key, value in found.items() if value is not None}
