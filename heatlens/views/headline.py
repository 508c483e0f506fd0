"""A period's main figures, as Live, History, a new plant's trial and a report show them."""

from dataclasses import replace

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.capabilities import capabilities
from heatlens.analysis.grouping import Step
from heatlens.text import Text, Time, joined, msg
from heatlens.views import solar
from heatlens.views.blocks import Banner, Block, Chart, Colour, Series, Tile
from heatlens.views.layout import band, is_shown, tile, tiles
from heatlens.views.names import BOUNDARIES
from heatlens.views.savings import saving_tiles

ENERGY_TITLES: dict[Step, Text] = {
    "hour": msg("Energy by hour"),
    "day": msg("Energy by day"),
    "month": msg("Energy by month"),
}
_LEAST_ESTIMATE_SHOWN = 0.0005
_COLOURS: dict[str, Colour] = {
    "heat_kwh": "heat",
    "cooling_kwh": "cooling",
    "recovered_heat_kwh": "recovered",
    "electricity_kwh": "electricity",
}


def energy_tiles(assessment: Assessment) -> list[Tile]:
    """The COP or EER, the energies and the coverage. A main figure that is absent says why."""
    energy, traits = assessment.energy, assessment.plant.traits
    main = [f"{traits.main_output}_kwh"]
    if traits.has_compressor:
        only_cooled = is_shown(energy.reading("eer")) and not is_shown(energy.reading("cop"))
        main = ["eer" if only_cooled or not traits.is_heat_pump else "cop", *main]
        main.append("electricity_kwh")
    made = []
    for key in ("cop", "eer", *_COLOURS):
        reading = energy.reading(key)
        if key in main and not is_shown(reading):
            why = assessment.why_absent(key)
            empty = Tile(reading.figure.label, reading.number, reading.figure.help, why)
            is_able = (able := capabilities(assessment.plant).get(key)) is None or able.available
            made.append(empty if is_able else replace(empty, setting="channels"))
        elif key in main or reading.value or reading.withheld:
            note: Text = ""
            if key in ("cop", "eer"):
                spread = band(energy.reading(f"{key}_uncertainty").number)
                boundary = energy.boundary if key == "cop" else energy.eer_boundary
                note = joined(spread, BOUNDARIES[boundary], by="; ")
            made.append(tile(energy, key, note, lead=key == main[0]))
    estimated: Text = ""
    if energy.estimated_share >= _LEAST_ESTIMATE_SHOWN:
        share = energy.reading("estimated_share").number
        estimated = msg("{share} of the energy is estimated", share=share)
    return [*made, tile(energy, "coverage", joined(_covered_part(assessment), estimated, by="; "))]


def _covered_part(assessment: Assessment) -> Text:
    """A plant's first period is fully covered, yet its totals are not a whole period's."""
    period = assessment.period
    start = period.expected[0]
    if not assessment.has_data or (start - period.start).total_seconds() < 3600:
        return ""
    first = Time(start.tz_convert(assessment.plant.timezone), "day")
    return msg("since the first sample, on {day}", day=first)


def range_figures(assessment: Assessment, with_saving: bool = False) -> list[Block]:
    """The main tiles of a page's range, after the reasons why any is withheld."""
    *energies, coverage = energy_tiles(assessment)
    field = [] if assessment.plant.traits.has_compressor else solar.headline_tiles(assessment)
    saved = saving_tiles(assessment.savings)[:1] if with_saving else []
    shown = tiles(*energies, *field, coverage, *(replace(one, lead=False) for one in saved))
    return [*withheld_banners(assessment), *shown]


def withheld_banners(assessment: Assessment) -> list[Block]:
    """Why any of the main figures is withheld."""
    energy = assessment.energy
    reasons = dict.fromkeys(filter(None, map(energy.why_withheld, energy.figure_keys())))
    return [Banner("", [reason]) for reason in reasons]


def energy_chart(assessment: Assessment, step: Step, optional: bool = False) -> list[Block]:
    """Each energy by day or by month; nothing if none is known."""
    course, energy = assessment.by(step), assessment.energy
    series = [
        Series(energy.declared(key).label, getattr(course, key).tolist(), colour=colour)
        for key, colour in _COLOURS.items()
        if getattr(energy, key) and getattr(course, key) is not None
    ]
    times = [Time(start, "month" if step == "month" else "day") for start in course.starts]
    return [Chart(ENERGY_TITLES[step], times, series, "kWh", optional=optional)] if series else []
