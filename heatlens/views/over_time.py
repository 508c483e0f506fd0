"""A period among others: month by month, against last year, and on the way to payback."""

from dataclasses import replace

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.figures import Saved
from heatlens.analysis.savings.last_year import COOLING_BASE_C, HEATING_BASE_C, LastYear
from heatlens.analysis.savings.life import YearToDate
from heatlens.analysis.savings.payback import Payback
from heatlens.analysis.savings.steps import Record
from heatlens.figures import Section
from heatlens.text import Number, Text, Time, counted, coverage, exact, joined, listed, msg
from heatlens.views.blocks import Block, Facts
from heatlens.views.layout import cell_of, heading_of, is_blank, pairs, table
from heatlens.views.names import BOUNDARIES

_MEASURED = (
    "heat_kwh",
    "cooling_kwh",
    "recovered_heat_kwh",
    "electricity_kwh",
    "cop",
    "eer",
    "coverage",
)
_SAVED = ("kwh", "co2_kg", "money")
_LEAST_SHORTFALL = 0.01
_DRIVERS = {
    "heating": msg("Heating degree days below {base}", base=exact(HEATING_BASE_C, "°C")),
    "cooling": msg("Cooling degree days above {base}", base=exact(COOLING_BASE_C, "°C")),
    "irradiation": msg("Irradiation in the collector plane, kWh/m²"),
}


def days_text(count: float) -> Text:
    return counted(count, "{count}\u00a0day", "{count}\u00a0days")


def period_months(assessment: Assessment) -> list[Block]:
    """The months of a period that has several."""
    if len(assessment.by("month").starts) < 2:
        return []
    total = assessment.energy, assessment.savings
    return _months(assessment, msg("Month by month"), assessment.records("month"), total)


def year_months(assessment: Assessment, year: YearToDate) -> list[Block]:
    notes = []
    if year.months_in_doubt:
        doubtful = listed(Time(month, "month") for month in year.months_in_doubt)
        notes.append(msg("Left out, because the meters are in doubt: {months}.", months=doubtful))
    for month, record in year.months.items():
        if record.cop and record.boundary != year.total.boundary:
            notes.append(
                msg(
                    "{month:cap} has its COP at another boundary than the total: {boundary}.",
                    month=Time(month, "month"),
                    boundary=BOUNDARIES[record.boundary],
                )
            )
    total = year.total, year.total.first_saving
    return _months(assessment, msg("Year to date"), year.months, total, joined(*notes))


def last_year_table(assessment: Assessment) -> list[Block]:
    if (both := assessment.last_year) is None:
        return []

    def row(last_key: str, this_key: str, label: Text = None) -> list[Text]:
        numbers = (both.reading(key).number for key in (last_key, this_key))
        return [label or LastYear.declared(last_key).label, *numbers]

    quantity = assessment.energy.declared(f"{both.quantity}_kwh").label
    rows = [
        row("last_year_days", "this_year_days"),
        row("last_year_outdoor_c", "this_year_outdoor_c"),
        row("last_year_kwh", "this_year_kwh", quantity),
    ]
    for part in both.corrections:
        drivers = (Number(value, digits=1) for value in (part.last_year, part.this_year))
        driven = part.reading("last_year_kwh")
        rows += [[_DRIVERS[part.driver], *drivers], [driven.figure.label, driven.number, ""]]
    rows = [one for one in (*rows, row("corrected_kwh", "this_year_kwh")) if not is_blank(one[1])]
    change = both.reading("change")
    scaled = msg(
        "Both years are scaled from their whole days to {days}.", days=days_text(both.days)
    )
    corrected = msg(
        "The part that follows the weather is then multiplied by this year's figure over last "
        "year's, so the change is an estimate."
    )
    uncorrected = msg("The weather gives no ground for a correction.")
    return table(
        msg("Against the same period last year"),
        ["", msg("Last year"), msg("This year")],
        [*rows, [change.figure.label, "", change.number]],
        note=joined(scaled, corrected if both.corrections else uncorrected),
        totals=(-1,),
    )


def payback_facts(baseline: Text, payback: Payback | None) -> list[Block]:
    if payback is None or payback.saved is None or payback.since is None:
        return []
    saved = payback.reading("saved").number
    since = msg(
        "Saved since {day} ({days} with data)",
        day=Time(payback.since),
        days=days_text(payback.days_counted),
    )
    rows = [
        *pairs(payback, "investment"),
        (since, saved),
        (
            msg("Still to pay back"),
            replace(saved, value=max(payback.investment - payback.saved, 0)),
        ),
        *pairs(payback, "yearly_saving", "years"),
    ]
    if payback.years_on_energy_alone != payback.years:
        rows += pairs(payback, "years_on_energy_alone")
    notes = [msg("Simple payback, with no interest or change of prices.")]
    if payback.yearly_saving is None:
        notes.append(
            msg("The payback time takes a year of data, so that one season does not stand for all.")
        )
    elif payback.years is None:
        notes.append(msg("At this rate the investment is never paid back."))
    if unpriced := payback.days_unpriced:
        notes.append(msg("Left out for lack of a price: {days}.", days=days_text(unpriced)))
    return [Facts(msg("Payback: {name}", name=baseline), rows, note=joined(*notes))]


def _months(
    assessment: Assessment,
    title: Text,
    months: dict[str, Record],
    total: tuple[Section, Saved | None],
    note: Text = "",
) -> list[Block]:
    def cell(section: Section | None, key: str) -> Text:
        if section is None:
            return None
        value = cell_of(section.reading(key))
        is_amount = key.endswith(("kwh", "kg"))
        return replace(value, digits=0) if is_amount and isinstance(value, Number) else value

    def cells(label: Text, measured: Section, saved: Saved | None) -> list[Text]:
        return [label, *(cell(measured, k) for k in _MEASURED), *(cell(saved, k) for k in _SAVED)]

    rows = [
        cells(msg("{month:cap}", month=Time(month, "month")), record, record.first_saving)
        for month, record in months.items()
        if record.coverage
    ]
    if len(rows) < 2:
        return []
    note = joined(note, *(_partly_counted(month, record) for month, record in months.items()))
    figures = *map(assessment.energy.declared, _MEASURED), *map(Saved.declared, _SAVED)
    columns = [msg("Month"), *map(heading_of, figures)]
    return table(title, columns, [*rows, cells(msg("Total"), *total)], note=note, totals=(-1,))


def _partly_counted(month: str, record: Record) -> Text:
    """Where the row's coverage would overstate the time that its saving is for."""
    saved = record.first_saving
    if saved is None or saved.counted_share > record.coverage - _LEAST_SHORTFALL:
        return ""
    return msg(
        "{month:cap}: the saving counts {share} of the time.",
        month=Time(month, "month"),
        share=coverage(saved.counted_share),
    )
