"""The tiles with a period's main figures."""

from typing import Any

from heatlens.analysis.solar.figures import field_figures
from heatlens.analysis.solar.power_check import power_check
from heatlens.dashboard import wording
from heatlens.dashboard.blocks import draw, draw_tile
from heatlens.dashboard.pages.view import Content, View
from heatlens.dashboard.pages.widgets import notice, tile, tiles
from heatlens.figures import plain_json
from heatlens.views.headline import energy_tiles, withheld_banners

HELP = {
    "cop": "Heat delivered for each unit of electricity, over the time that both meters cover. "
    "Higher is better. Compare it only with a COP at the same boundary.",
    "eer": "Cooling delivered for each unit of electricity, over the time that both meters cover.",
    "heat": "Heat delivered to the water, less what defrosts took back.",
    "yield": "Heat that the collectors delivered, less what the loop lost back to them.",
    "efficiency": "The share of the sunlight on the collectors that became heat at the meter.",
    "solar fraction": "The solar yield as a share of the heat that the users drew.",
    "power check": "Measured power as a share of what the collectors' certificate promises, in "
    "steady, sunny, unshaded hours, following ISO 24194. A verdict takes 20 such hours.",
    "cooling": "Heat taken out of the water. It is never set off against heating.",
    "electricity": "Electricity of every meter that the plant has.",
    "recovered_heat": "Waste heat of the refrigeration plant that was put to use.",
    "superheat": "How far the gas entering the compressor is above its dew point. Around 5 to "
    "10 K is usual; near 0 K liquid can reach the compressor, unless the evaporator is flooded.",
    "subcooling": "How far the liquid leaving the condenser is below its bubble point. A fall "
    "towards 0 K can mean too little refrigerant, and a rise too much.",
    "coverage": "The share of the range in which the meters gave usable data. The rest is "
    "missing from the totals, and never counted as zero.",
    "savings": "What the same heat and cooling would have cost with the baseline in the plant "
    "file, less what this plant cost. It is a model's figure, not a meter's.",
}


def boundary_text(boundary: str) -> str:
    label = wording.BOUNDARY_LABELS.get(boundary, "")
    return label if boundary == "unstated" else f"{boundary}, {label}"


def range_tiles(view: View, with_saving: bool = False) -> list[Content]:
    """The main figures of the page's range, after the reasons why any is withheld."""
    assessment = view.data.assessment
    *energies, coverage = map(draw_tile, energy_tiles(assessment))
    is_solar = not view.plant.traits.has_compressor and not assessment.why_withheld("solar")
    saved = savings_tile(plain_json(assessment.savings)) if with_saving else None
    shown = tiles(*energies, *(_solar_tiles(view) if is_solar else ()), coverage, saved)
    return [*draw(withheld_banners(assessment), view), shown]


def _solar_tiles(view: View) -> list[Content]:
    field, check = view.data.of(field_figures), view.data.of(power_check)

    def share(label: str, value: float | None, detail: str = "") -> Content:
        percent = wording.number(None if value is None else 100 * value, 0)
        return tile(label, percent, "%", HELP[label.lower()], detail)

    yielded = wording.quantity(field.yield_kwh_m2, "kWh/m²")
    irradiated = wording.quantity(field.irradiation_kwh_m2, "kWh/m²")
    made = [
        share("Efficiency", field.efficiency, f"Yield {yielded}, sun {irradiated}")
        if field.efficiency is not None
        else None,
        None if field.solar_fraction is None else share("Solar fraction", field.solar_fraction),
    ]
    if check:
        hours = wording.counted(check.valid_hours, "valid hour")
        verdict = {"pass": "Passed", "fail": "Failed"}.get(check.verdict, "No verdict")
        made.append(share("Power check", check.ratio, f"{verdict}, with {hours}"))
    return made


def savings_tile(savings: dict[str, Any] | None) -> Content:
    if savings is None:
        return None
    priced = savings["money"] is not None
    amount, unit = (savings["money"], savings["currency"]) if priced else (savings["kwh"], "kWh")
    detail = f"{wording.sentence(savings['basis'])}, against {savings['baseline']}"
    return tile("Saved", wording.number(amount), unit, HELP["savings"], detail)


def withheld_notices(figures: dict[str, Any]) -> list[Content]:
    return [notice(reason, "warning") for reason in dict.fromkeys(figures["withheld"].values())]
