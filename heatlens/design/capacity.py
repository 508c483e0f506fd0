"""How large a plant is, by its plant file alone."""

from heatlens.plant.model import Plant


def design_capacity_kw(plant: Plant) -> float | None:
    """The highest output that the cycle or the data sheet states."""
    design = plant.design or {}
    stated = [design.get("cycle", {}).get(key) for key in ("heat_kw", "cooling_kw")]
    if "datasheet" in design:
        from heatlens.design.datasheet.performance import datasheet_of
        from heatlens.design.datasheet.ratings import DUTIES

        if sheet := datasheet_of(plant):
            points = [rating for duty in DUTIES for rating in sheet.points(duty).values()]
            if sheet.en14825:  # the coldest of these is near full load
                tables = sheet.en14825.applications.values()
                points += [rating for table in tables for rating in table.values()]
            stated += [rating.output_kw for rating in points]
    return max(map(float, filter(None, stated)), default=None)
