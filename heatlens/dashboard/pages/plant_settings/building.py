"""The heating curve and the loads that the building was designed for."""

from itertools import zip_longest

from heatlens.dashboard.forms.model import Answers, Field, FieldError, Form, Section
from heatlens.dashboard.forms.toml_forms import PlantFile, entries, toml_form
from heatlens.dashboard.pages.view import View
from heatlens.site.config.toml_edits import Changes
from heatlens.text import msg

_CURVE = ("design", "heating_curve")


def _curve(file: PlantFile) -> Form:
    lists = (entries(file, (*_CURVE, key)) for key in ("outdoor_c", "supply_c"))
    points = list(zip_longest(*lists))
    points += [(None, None)] * max(1, 2 - len(points))
    labels = {"outdoor": msg("Outdoors, °C"), "supply": msg("Supply, °C")}
    fields = [
        Field(f"{key}-{at}", labels[key], "number", value, group=msg("Point {number}", number=at))
        for at, point in enumerate(points, 1)
        for key, value in zip(labels, point, strict=True)
    ]

    def changes(answers: Answers) -> Changes:
        rows = [(f"outdoor-{at}", f"supply-{at}") for at in range(1, len(points) + 1)]
        rows = [row for row in rows if any(answers[key] is not None for key in row)]
        for key in (key for row in rows for key in (row if len(rows) > 1 else row[1:])):
            if answers[key] is None:
                raise FieldError(key, msg("Fill this in."))
        if not rows:
            return {_CURVE: None}
        outdoor, supply = ([answers[key] for key in keys] for keys in zip(*rows, strict=True))
        return {
            (*_CURVE, "supply_c"): supply,
            (*_CURVE, "outdoor_c"): None if None in outdoor else outdoor,
        }

    intro = msg(
        "The supply temperature that the design asks for, level beyond its ends. For a fixed "
        "supply, give one supply temperature alone."
    )
    return toml_form(file, "curve", msg("Heating curve"), fields, changes=changes, intro=intro)


def _loads(file: PlantFile) -> Form:
    traits = file.plant.traits
    yearly = msg("One figure for the year, or twelve from January with spaces between.")
    heating = [
        Field("heating_kw", msg("Heating load, kW"), "number"),
        Field("outdoor_c", msg("At an outdoor temperature of, °C"), "number"),
        Field("seasonal_cop", msg("Promised seasonal COP"), "number"),
        Field("heating_kwh", msg("Space heating, kWh"), "numbers", help=yearly),
        Field("hot_water_kwh", msg("Hot water, kWh"), "numbers", help=yearly),
    ]
    fields = [
        *(heating if traits.is_heat_pump else []),
        Field("cooling_kwh", msg("Cooling, kWh"), "numbers", help=yearly),
        Field("cooling_kw", msg("Cooling load, kW"), "number"),
        Field("seasonal_eer", msg("Promised seasonal EER"), "number"),
    ]
    if traits.has_source_loop:
        fields.append(Field("source_c", msg("Brine or well water, °C"), "number"))
    return toml_form(file, "loads", msg("Design loads"), fields, ("design", "loads"))


def _forms(view: View) -> list[Form]:
    file = PlantFile(view.plant)
    return [_curve(file), _loads(file)] if view.plant.traits.heats_water else [_loads(file)]


SECTION = Section(
    "building", msg("Curve and loads"), _forms, lambda v: v.plant.traits.has_compressor
)
