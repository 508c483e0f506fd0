"""The sub-tables of `[design]`, and the module that understands each."""

from importlib import import_module
from types import ModuleType

from heatlens.design.sheet import Sheet
from heatlens.errors import did_you_mean
from heatlens.plant.model import Plant

#: Sub-table to module, in the order of printing. A module offers `check(plant) -> None` and
#: `sheets(plant) -> list[Sheet]`, and is imported only for a plant that has one of its tables.
MODULES = {
    "datasheet": "heatlens.design.datasheet.sheets",
    "heating_curve": "heatlens.design.datasheet.sheets",
    "loads": "heatlens.design.datasheet.sheets",
    "cycle": "heatlens.design.sheets.cycle",
    "condenser": "heatlens.design.sheets.exchangers",
    "evaporator": "heatlens.design.sheets.exchangers",
    "intermediate": "heatlens.design.sheets.exchangers",
    "lines": "heatlens.design.sheets.hydraulics",
    "well": "heatlens.design.sheets.hydraulics",
    "buffer": "heatlens.design.sheets.hydraulics",
    "defrost": "heatlens.design.sheets.defrost",
    "cooling": "heatlens.design.sheets.cooling",
    "ice_bank": "heatlens.design.sheets.ice_bank",
    "recovery": "heatlens.design.sheets.recovery",
    "en15316": "heatlens.design.en15316.sheets",
    "solar": "heatlens.design.solar.sheets",
}


def check(plant: Plant) -> None:
    """Raise `InputError` for the first mistake under `[design]`."""
    for module in _modules(plant):
        module.check(plant)


def design_sheets(plant: Plant) -> list[Sheet]:
    """The figures of every model that the plant file declares."""
    check(plant)
    return [sheet for module in _modules(plant) for sheet in module.sheets(plant)]


def _modules(plant: Plant) -> list[ModuleType]:
    declared = plant.design or {}
    for key in declared:
        if key not in MODULES:
            remedy = did_you_mean(key, MODULES) or f" [design] holds: {', '.join(MODULES)}."
            raise plant.error(f"design.{key}", f"unknown table.{remedy}")
    names = dict.fromkeys(name for key, name in MODULES.items() if key in declared)
    return [import_module(name) for name in names]
