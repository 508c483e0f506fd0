"""The tiles with a period's main figures."""

from typing import Any

from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.solar.figures import field_figures
from heatlens.analysis.solar.power_check import power_check
from heatlens.analysis.summary import headline
from heatlens.dashboard import wording
from heatlens.dashboard.pages.view import Content, View
from heatlens.dashboard.pages.widgets import notice, tile
from heatlens.plant.model import Plant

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


def sensor_remedy(plant: Plant, key: str) -> str:
    """Which sensor a figure of the summary lacks; empty if none."""
    remedy = next(
        (able.lacking.rstrip(".") for able in capabilities(plant).values() if able.key == key), ""
    )
    return remedy[:1].upper() + remedy[1:]


def boundary_text(boundary: str) -> str:
    label = wording.BOUNDARY_LABELS.get(boundary, "")
    return label if boundary == "unstated" else f"{boundary}, {label}"


def ratio_keys(plant: Plant, figures: dict[str, Any]) -> tuple[str, ...]:
    """Which of "cop" and "eer" the period has."""
    return tuple(key for key in ("cop", "eer") if figures[key] and plant.kind != "solar")


def period_tiles(plant: Plant, figures: dict[str, Any]) -> list[Content]:
    """From `analysis.summary.headline`. A main figure that is absent says why."""
    main = {"solar": ("heat",), "refrigeration": ("eer", "cooling", "electricity")}.get(
        plant.kind,
        ("eer" if figures["eer"] and not figures["cop"] else "cop", "heat", "electricity"),
    )

    def why_absent(key: str) -> str:
        if figures[key] is not None:
            return ""
        withheld = "Withheld as impossible" if key in figures["withheld"] else ""
        return withheld or sensor_remedy(plant, key) or "Not measured in this range"

    items = []
    for key in ("cop", "eer"):
        if key in main or key in ratio_keys(plant, figures):
            spread = figures[f"{key}_uncertainty"]
            detail = boundary_text(figures["boundary"])
            items.append(
                tile(
                    key.upper(),
                    wording.number(figures[key], 2),
                    f"± {wording.number(spread, 2)}" if spread else "",
                    HELP[key],
                    why_absent(key) or detail,
                    lead=key == main[0],
                )
            )
    for meter in ("heat", "cooling", "recovered_heat", "electricity"):
        key, solar = f"{meter}_kwh", meter == "heat" and plant.kind == "solar"
        if meter in main or figures[key]:
            label = "Solar yield" if solar else wording.sentence(meter)
            help_text = HELP["yield" if solar else meter]
            value = wording.number(figures[key])
            items.append(tile(label, value, "kWh", help_text, why_absent(key), lead=solar))
    share, _, unit = (
        wording.coverage(figures["coverage"]).replace("under ", "<").rpartition("\u00a0")
    )
    return [*items, tile("Coverage", share, unit, HELP["coverage"])]


def range_tiles(view: View) -> list[Content]:
    """The main figures of the page's range."""
    figures = view.data.of(headline)
    *energies, coverage = period_tiles(view.plant, figures)
    is_solar = view.plant.kind == "solar" and not figures["withheld"]
    return [*energies, *(_solar_tiles(view) if is_solar else ()), coverage]


def _solar_tiles(view: View) -> list[Content]:
    field, check = view.data.of(field_figures), view.data.of(power_check)

    def share(label: str, value: float | None, detail: str = "") -> Content:
        percent = wording.number(None if value is None else 100 * value, 0)
        return tile(label, percent, "%", HELP[label.lower()], detail)

    yielded = wording.quantity(field["yield_kwh_m2"], "kWh/m²")
    irradiated = wording.quantity(field["irradiation_kwh_m2"], "kWh/m²")
    tiles = [
        share("Efficiency", field["efficiency"], f"Yield {yielded}, sun {irradiated}")
        if field["efficiency"] is not None
        else None,
        None
        if field["solar_fraction"] is None
        else share("Solar fraction", field["solar_fraction"]),
    ]
    if check:
        hours = wording.counted(check["valid_hours"], "valid hour")
        verdict = {"pass": "Passed", "fail": "Failed"}.get(check["verdict"], "No verdict")
        tiles.append(share("Power check", check["ratio"], f"{verdict}, with {hours}"))
    return tiles


def savings_tile(savings: dict[str, Any] | None) -> Content:
    if savings is None:
        return None
    priced = savings["money"] is not None
    amount, unit = (savings["money"], savings["currency"]) if priced else (savings["kwh"], "kWh")
    detail = f"{wording.sentence(savings['basis'])}, against {savings['baseline']}"
    return tile("Saved", wording.number(amount), unit, HELP["savings"], detail)


def withheld_notices(figures: dict[str, Any]) -> list[Content]:
    return [notice(reason, "warning") for reason in dict.fromkeys(figures["withheld"].values())]
