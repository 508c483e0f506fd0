"""The figures of a plant's design models. Nothing in them is measured."""

from heatlens.design.registry import check
from heatlens.plant.model import Plant
from heatlens.views.models.sheet import Sheet


def design_sheets(plant: Plant) -> list[Sheet]:
    """A sheet for every model that the plant file declares, in the order of printing."""
    # Imported late: the models bring in SciPy, which no other page needs.
    from heatlens.views.models import (
        cooling,
        cycle,
        datasheet,
        defrost,
        en15316,
        exchangers,
        hydraulics,
        ice_bank,
        recovery,
        solar,
    )

    check(plant)
    makers = {
        ("datasheet", "heating_curve", "loads"): datasheet.sheets,
        ("cycle",): cycle.sheets,
        ("condenser", "evaporator", "intermediate"): exchangers.sheets,
        ("lines", "well", "buffer"): hydraulics.sheets,
        ("defrost",): defrost.sheets,
        ("cooling",): cooling.sheets,
        ("ice_bank",): ice_bank.sheets,
        ("recovery",): recovery.sheets,
        ("en15316",): en15316.sheets,
        ("solar",): solar.sheets,
    }
    declared = (plant.design or {}).keys()
    return [sheet for tables, make in makers.items() if declared & tables for sheet in make(plant)]
