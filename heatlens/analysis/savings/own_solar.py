"""What the plant took from the building's own solar power, and what that was worth."""

import numpy as np

from heatlens.analysis.derive.own_solar import has_own_solar
from heatlens.analysis.finding import Finding
from heatlens.analysis.findings.evidence import main_channel
from heatlens.analysis.grouping import Step, grouped
from heatlens.analysis.period import Period
from heatlens.analysis.rollups import ratio, total
from heatlens.analysis.savings.quarters import Quarters, known, valued
from heatlens.analysis.tracks import Floats
from heatlens.figures import MONEY, Meter, Section, fact, figure
from heatlens.text import joined, msg, remedy

#: Local hours in which no roof makes power.
_NIGHT = (23, 0, 1, 2)
_FEWEST_NIGHT_HOURS = 8
#: Meters that are read at different moments leave less than this share.
_NIGHT_SHARE = 0.2


class OwnSolar(Section):
    currency: str | None
    solar_share: float | None = figure(
        "Solar share",
        "%",
        "Of the plant's electricity, the share from the roof, over the time that the building's "
        "meter covers.",
        on=Meter.ELECTRICITY,
    )
    solar_kwh: float | None = figure(
        "From the roof",
        "kWh",
        "What the plant drew beyond the building's import.",
        on=Meter.ELECTRICITY,
    )
    grid_kwh: float | None = figure(
        "From the grid", "kWh", "The rest of the plant's electricity.", on=Meter.ELECTRICITY
    )
    unknown_kwh: float | None = figure(
        "Of unknown origin",
        "kWh",
        "Used while the building's meter gave no readings. It counts as from the grid.",
        on=Meter.ELECTRICITY,
    )
    pv_kwh: float | None = figure("Made by the roof", "kWh", "From its own meter.")
    forgone_export: float | None = figure(
        "Export forgone",
        MONEY,
        "What the plant's solar power would have earned as export. That is its cost.",
        on=Meter.ELECTRICITY,
    )
    saved: float | None = figure(
        "Saved by solar power",
        MONEY,
        "What that electricity would have cost from the grid, less the export forgone.",
        on=Meter.ELECTRICITY,
    )


class SolarCourse(Section):
    solar_kwh: Floats | None = figure("From the roof", "kWh", on=Meter.ELECTRICITY)
    grid_kwh: Floats | None = figure("From the grid", "kWh", on=Meter.ELECTRICITY)


def own_solar(period: Period) -> OwnSolar | None:
    rollups, quarters = period.rollups, Quarters(period)
    used_kwh, solar_kwh = total(rollups, "electricity:kwh"), total(rollups, "own_solar:kwh")
    if not has_own_solar(period.plant) or used_kwh is None:
        return None
    covered_kwh, each_kwh = (
        total(rollups, "own_solar:electricity_kwh"),
        quarters.sum("own_solar:kwh"),
    )
    is_priced = quarters.tariff.export_price is not None and solar_kwh is not None
    export_prices = quarters.export_prices
    return OwnSolar(
        currency=quarters.tariff.currency,
        solar_share=ratio(solar_kwh, covered_kwh),
        solar_kwh=solar_kwh,
        grid_kwh=used_kwh - (solar_kwh or 0),
        unknown_kwh=round(used_kwh - (covered_kwh or 0), 6),
        pv_kwh=total(rollups, "pv:kwh"),
        forgone_export=known(valued(each_kwh, export_prices).sum()) if is_priced else None,
        saved=known(valued(each_kwh, quarters.grid_prices - export_prices).sum())
        if is_priced
        else None,
    )


def solar_course(period: Period, step: Step) -> SolarCourse:
    steps = grouped(period, step)
    solar_kwh = steps.sum("own_solar:kwh")
    grid_kwh = steps.sum("electricity:kwh") - np.nan_to_num(solar_kwh)
    return SolarCourse(solar_kwh=solar_kwh, grid_kwh=grid_kwh)


def own_solar_findings(period: Period) -> list[Finding]:
    """At night a building imports at least what its plant draws, unless it has a battery."""
    quarters = Quarters(period)
    if not quarters.has("own_solar:kwh"):
        return []
    used_kwh = quarters.sum("own_solar:electricity_kwh")
    night = np.isin(quarters.times.tz_convert(period.plant.timezone).hour, _NIGHT) & (used_kwh > 0)
    # A roof that is seen to make power shows that this is no night.
    night &= quarters.sum("pv:kwh") < 0.1 * used_kwh
    imported_kwh = float((quarters.sum("grid:kwh") - quarters.sum("export:kwh"))[night].sum())
    drawn_kwh = float(used_kwh[night].sum())
    if night.sum() < 4 * _FEWEST_NIGHT_HOURS or imported_kwh > (1 - _NIGHT_SHARE) * drawn_kwh:
        return []
    key = main_channel(period.plant, "grid")
    return [
        Finding(
            "import_below_use",
            key,
            msg(
                "Around midnight the plant drew {drawn:.1f} kWh, but the building imported "
                "{imported:.1f} kWh. Unless a battery gave the rest, the solar share is wrong, and "
                "so is the cost of electricity.",
                drawn=drawn_kwh,
                imported=imported_kwh,
            ),
            "warning" if imported_kwh < -_NIGHT_SHARE * drawn_kwh else "info",
            evidence={
                "drawn_kwh": fact("Drawn by the plant around midnight", drawn_kwh, "kWh"),
                "imported_kwh": fact("Imported by the building meanwhile", imported_kwh, "kWh"),
            },
            check=joined(
                msg("Check that the building's meter includes the plant, and its unit and sign."),
                remedy("If it counts export as positive, set scale = -1 for {key}.", key=key),
            ),
            signals=("grid_kw", "electricity_kw"),
            rests_on=Meter.ELECTRICITY,
        )
    ]
