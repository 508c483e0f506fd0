"""Page one, for the owner: what was saved, how the plant did, and what to do."""

from collections.abc import Iterator
from dataclasses import replace

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.figures.energy import Energy
from heatlens.analysis.savings.figures import Saving
from heatlens.analysis.savings.life import YearToDate
from heatlens.analysis.savings.payback import Payback
from heatlens.figures import BASES
from heatlens.reports.pages.hero import hero
from heatlens.text import Text, Time, joined, msg, percent
from heatlens.views.actions import action_blocks
from heatlens.views.blocks import Block, Chart, Heading, Series, Tile, Tiles
from heatlens.views.changes import fresh_result
from heatlens.views.headline import energy_chart, energy_tiles
from heatlens.views.layout import band, chart_step, is_shown, tile
from heatlens.views.peers import among_peers
from heatlens.views.savings import tone_of
from heatlens.views.verdict import against_design

_FEWEST_COLUMNS, _MOST_COLUMNS = 4, 5
_INCLUDED = {
    "H1": msg("compressor alone"),
    "H2": msg("with source fan or pump"),
    "H3": msg("with backup heater"),
    "H4": msg("with all pumps and heaters"),
}
_SHARES = (
    ("efficiency", msg("of the sunlight on it")),
    ("solar_fraction", msg("of the demand for heat")),
)


def first_page(
    assessment: Assessment, year: YearToDate | None, payback: Payback | None
) -> list[Block]:
    """`payback` is against the first baseline."""
    rows = [list(_measured_tiles(assessment)), list(_progress_tiles(assessment, year, payback))]
    columns = min(max(_FEWEST_COLUMNS, *map(len, rows)), _MOST_COLUMNS)
    if len(rows[0]) > columns:
        rows = [rows[0] + rows[1]]
    blocks: list[Block] = [
        hero(assessment),
        *(Tiles(row, columns) for row in rows if row),
        Heading(msg("Against its design")),
        *against_design(assessment),
        *among_peers(assessment),
        *fresh_result(assessment),
        Heading(msg("What is worth doing")),
        *action_blocks(assessment),
    ]
    if saving := assessment.savings:
        step = chart_step(assessment)
        blocks += _year_chart(saving, year) or energy_chart(assessment, step, optional=True)
    return blocks


def _measured_tiles(assessment: Assessment) -> Iterator[Tile]:
    """A figure that the plant cannot measure has no tile: the hero's text names the meter."""
    energy, cost = assessment.energy, assessment.electricity_cost
    *main, covered = (one for one in energy_tiles(assessment) if one.reading)
    is_estimated = energy.estimated_share >= 0.01
    for one in main:
        notes: list[Text] = [one.note]
        for key in ("cop", "eer"):
            if one.reading == energy.reading(key) and getattr(energy, key) is not None:
                notes = [_plain_ratio_note(energy, key)]
        # Other tiles name only a basis that is not "measured". A customer is told that too.
        if one.reading and one.reading.value is not None and one.reading.basis == "measured":
            notes.insert(0, msg("partly estimated") if is_estimated else BASES["measured"])
        if one.reading == energy.reading("electricity_kwh") and cost and cost.total is not None:
            notes.append(cost.reading("total").number)
        yield replace(one, note=joined(*notes, by="; "))
    if solar := assessment.solar:
        yield from (tile(solar, key, of) for key, of in _SHARES if is_shown(solar.reading(key)))
    if (hybrid := assessment.hybrid) and is_shown(hybrid.reading("heat_pump_share")):
        yield tile(hybrid, "heat_pump_share", msg("of the heat; the boiler gave the rest"))
    if (roof := assessment.own_solar) and is_shown(roof.reading("solar_share")):
        yield tile(roof, "solar_share", msg("of the electricity"))
    if energy.cop is None and assessment.refrigerant.refrigerant_cop is not None:
        yield tile(assessment.refrigerant, "refrigerant_cop")
    if (saving := assessment.savings) and saving.reading("coverage").number != covered.value:
        counted = msg("{share} counts for the saving", share=saving.reading("coverage").number)
        covered = replace(covered, note=joined(covered.note, counted, by="; "))
    yield covered


def _plain_ratio_note(energy: Energy, key: str) -> Text:
    """What the electricity includes, without the boundary's code."""
    spread = band(energy.reading(f"{key}_uncertainty").number)
    return tile(energy, key, joined(spread, _INCLUDED.get(energy.boundary), by="; ")).note


def _progress_tiles(
    assessment: Assessment, year: YearToDate | None, payback: Payback | None
) -> Iterator[Tile]:
    if saving := assessment.savings:
        # Without money, the hero has the energy.
        for key in ("co2_kg",) if saving.money is None else ("kwh", "co2_kg"):
            if (saved := getattr(saving, key)) is not None:
                spread = band(saving.reading(f"{key}_uncertainty").number)
                yield tile(saving, key, spread, tone=tone_of(saved))
        if year and (so_far := year.total.first_saving):
            key = "kwh" if so_far.money is None else "money"
            first = next(month for month, record in year.months.items() if record.first_saving)
            since = msg("from {month}", month=Time(first, "month"))
            note = joined(BASES[saving.reading(key).basis], since, by="; ")
            label, tone = msg("Saved this year"), tone_of(getattr(so_far, key))
            yield replace(tile(so_far, key), label=label, note=note, tone=tone)
    if (both := assessment.last_year) and both.change is not None:
        is_yield, is_corrected = both.quantity == "heat", both.corrected_kwh is not None
        yield tile(
            both,
            "change",
            msg("corrected for weather") if is_corrected else msg("not corrected for weather"),
            label=msg("Yield against last year") if is_yield else msg("Use against last year"),
        )
    if saving and payback and (share := payback.share) is not None:
        investment = replace(payback.reading("investment").number, digits=0)
        yield tile(
            payback,
            "share",
            msg("of {investment}", investment=investment),
            value=percent(share, int(abs(share) < 0.1)),
            progress=min(max(share, 0), 1),
        )


def _year_chart(saving: Saving, year: YearToDate | None) -> list[Block]:
    """What each month of this year saved, once there are two."""
    saved = {month: record.first_saving for month, record in year.months.items()} if year else {}
    if year is None or sum(bool(one and one.kwh) for one in saved.values()) < 2:
        return []
    in_money = getattr(year.total.first_saving, "money", None) is not None
    key, unit = ("money", saving.currency) if in_money else ("kwh", "kWh")
    months = [f"{min(saved)[:4]}-{number:02}" for number in range(1, 13)]
    values = [getattr(saved.get(month), key, None) for month in months]
    title: Text = msg("Saved each month: {name}", name=saving.baseline)
    series = Series(saving.declared(key).label, values, colour="saving")
    return [Chart(title, [Time(one, "month") for one in months], [series], unit, optional=True)]
