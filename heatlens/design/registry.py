"""The sub-tables of `[design]`, and how each is checked.

A model is imported only for a plant that has its table, so that checking a plant file is quick.
"""

from collections.abc import Callable
from typing import NamedTuple

from heatlens.errors import InputError, did_you_mean
from heatlens.plant.model import Plant


class DesignModel(NamedTuple):
    tables: tuple[str, ...]
    check: Callable[[Plant], None]


def check(plant: Plant) -> None:
    """Raise `InputError` for the first mistake under `[design]`."""
    known = [table for model in MODELS.values() for table in model.tables]
    for key in plant.design or {}:
        if key not in known:
            remedy = did_you_mean(key, known) or f" [design] holds: {', '.join(known)}."
            raise plant.error(f"design.{key}", f"unknown table.{remedy}")
        if plant.traits.serves_air and key not in ("datasheet", "loads"):
            raise plant.error(
                f"design.{key}",
                "this table describes a plant with water. An air-to-air unit takes "
                "[design.datasheet] and [design.loads].",
            )
    for name in declared_models(plant):
        MODELS[name].check(plant)


def declared_models(plant: Plant) -> list[str]:
    declared = (plant.design or {}).keys()
    return [name for name, model in MODELS.items() if declared & model.tables]


def _datasheet(plant: Plant) -> None:
    from heatlens.design.datasheet.building import heating_curve, loads_of
    from heatlens.design.datasheet.performance import performance_map
    from heatlens.design.datasheet.ratings import DUTIES

    heating_curve(plant)
    loads_of(plant)
    for duty in DUTIES:
        performance_map(plant, duty)


def _cycle(plant: Plant) -> None:
    from heatlens.design.machine import required_machine

    required_machine(plant, "cycle")


def _exchangers(plant: Plant) -> None:
    from heatlens.design.machine import required_machine
    from heatlens.design.ratings import check_geometry

    table = next(key for key in plant.design or {} if key in MODELS["exchangers"].tables)
    check_geometry(plant, required_machine(plant, table))


def _hydraulics(plant: Plant) -> None:
    from heatlens.design.buffer import BufferSettings
    from heatlens.design.lines import lines_of
    from heatlens.design.well import WellSettings

    lines_of(plant)
    plant.section("design.buffer", BufferSettings)
    # Sizing the pump can need CoolProp, which is too slow for a check.
    plant.section("design.well", WellSettings)


def _defrost(plant: Plant) -> None:
    from heatlens.design.defrost import cycle_defrost, stated_defrost

    stated_defrost(plant)
    cycle_defrost(plant)


def _cooling(plant: Plant) -> None:
    from heatlens.design import cooling
    from heatlens.design.machine import required_machine

    given = plant.section("design.cooling", cooling.CoolingSettings)
    if given is None:
        return
    if required_machine(plant, "cooling").cools:
        raise plant.error("design.cooling", "[design.cycle] already describes cooling. Remove it.")
    source_c = cooling.cooling_source_c(plant, given)
    if given.supply_c is None and cooling.passive_supply_c(plant, source_c, given.load_kw) is None:
        raise plant.error(
            "design.cooling",
            "give supply_c and return_c for active cooling, or [design.intermediate] for passive.",
        )


def _ice_bank(plant: Plant) -> None:
    from heatlens.design.ice_bank import capacity_kwh

    capacity_kwh(plant)


def _recovery(plant: Plant) -> None:
    from heatlens.design.recovery import check_recovery

    check_recovery(plant)


def _en15316(plant: Plant) -> None:
    from heatlens.design.en15316.settings import settings_of
    from heatlens.design.en15316.year import reference_year

    if plant.traits.main_output == "cooling":
        raise plant.error("design.en15316", "it models a building's heating. Remove it here.")
    if settings_of(plant).weather == "measured" and "outdoor_temperature" not in plant.mappings:
        raise plant.error(
            "design.en15316.weather", 'map outdoor_temperature, or choose "reference".'
        )
    reference_year(plant)


def _solar(plant: Plant) -> None:
    from heatlens.design.solar.costs import field_cost
    from heatlens.design.solar.settings import solar_of

    solar = solar_of(plant)
    if solar is None or plant.traits.source != "sun":
        raise plant.error("design.solar", 'this table belongs to a plant with kind = "solar".')
    searched_m2 = [m.row_area_m2 * (rows + 1) for m in solar.search for rows in range(m.most_rows)]
    try:
        for area_m2 in (solar.area_m2, *searched_m2):
            if solar.costs:
                field_cost(solar.costs, area_m2)
    except InputError as error:
        raise plant.error("design.solar.costs.field_per_m2", str(error)) from None


#: In the order of printing. Each has a module of its name in `views.models`.
MODELS = {
    "datasheet": DesignModel(("datasheet", "heating_curve", "loads"), _datasheet),
    "cycle": DesignModel(("cycle",), _cycle),
    "exchangers": DesignModel(("condenser", "evaporator", "intermediate"), _exchangers),
    "hydraulics": DesignModel(("lines", "well", "buffer"), _hydraulics),
    "defrost": DesignModel(("defrost",), _defrost),
    "cooling": DesignModel(("cooling",), _cooling),
    "ice_bank": DesignModel(("ice_bank",), _ice_bank),
    "recovery": DesignModel(("recovery",), _recovery),
    "en15316": DesignModel(("en15316",), _en15316),
    "solar": DesignModel(("solar",), _solar),
}
