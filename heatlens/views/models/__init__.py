"""The figures of a plant's design models. Nothing in them is measured."""

from importlib import import_module

from heatlens.design.registry import check, declared_models
from heatlens.plant.model import Plant
from heatlens.views.models.sheet import Sheet


def design_sheets(plant: Plant) -> list[Sheet]:
    """A sheet for every model that the plant file declares, in the order of printing."""
    check(plant)
    # Imported late: the models bring in SciPy, which no other page needs.
    modules = (import_module(f"{__name__}.{name}") for name in declared_models(plant))
    return [sheet for module in modules for sheet in module.sheets(plant)]
