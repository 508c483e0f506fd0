"""What the plant saved: its baselines side by side, by service, by day, and their models."""

from collections.abc import Callable, Sequence
from typing import Any

from heatlens.analysis.assessment import Assessment
from heatlens.analysis.savings.baselines import baselines_of
from heatlens.analysis.savings.figures import SAVING_METERS, Saving, SavingInFull, ServiceSaving
from heatlens.figures import BASES
from heatlens.text import Number, Text, Time, joined, money, msg, remedy
from heatlens.views.blocks import Banner, Block, Chart, Empty, Paragraph, Series, Table, Tile, Tone
from heatlens.views.layout import band, chart_step, is_blank, is_shown, table, tile, tiles
from heatlens.views.names import DUTIES, MODES
from heatlens.views.over_time import days_text, last_year_table, period_months
from heatlens.views.regression import model_blocks
from heatlens.views.tariffs import side_by_side
from heatlens.views.topic import Topic

_BASELINES_IN_A_TABLE = 4
_SERVICES = DUTIES | {
    "solar": msg("Solar heat"),
    "recovery": msg("Heat recovery"),
    "tariff_shift": msg("Ice bank's tariff shift"),
    "whole_site": msg("Whole site"),
}
_EXAMPLE = """[tariff]
currency = "EUR"
price = 0.25

[[baseline]]
type = "fuel"
efficiency = 0.9
price = 0.09"""


def lay_out(assessment: Assessment) -> list[Block]:
    """A report has the tiles on its first page, and the months of its whole year."""
    cost, saved = assessment.electricity_cost, saving_tiles(assessment.savings)
    return [
        *tiles(_unpriced(assessment), *saved, tile(cost, "total") if cost else None),
        *(comparisons(assessment) or _why_nothing(assessment)),
        *side_by_side(assessment),
        *period_months(assessment),
        *last_year_table(assessment),
        *(block for saving in assessment.baselines for block in model_blocks(saving)),
    ]


def _unpriced(assessment: Assessment) -> Tile | None:
    saving = assessment.savings
    if saving is None or is_shown(money := saving.reading("money")):
        return None
    needs = msg("Needs a price for the electricity and for the baseline, at all times.")
    return Tile(money.figure.label, money.number, money.figure.help, needs, setting="prices")


def saving_tiles(saving: Saving | None) -> list[Tile]:
    """Money, energy and CO₂, as far as they are known."""
    if saving is None:
        return []
    keys = [key for key in ("money", "kwh", "co2_kg") if getattr(saving, key) is not None]
    return [saving_tile(saving, key, lead=key == keys[0]) for key in keys]


def saving_tile(saving: Saving, key: str, lead: bool = False) -> Tile:
    spread = band(saving.reading(f"{key}_uncertainty").number)
    note = joined(spread, msg("against: {name}", name=saving.baseline), by="; ")
    return tile(saving, key, note, tone=tone_of(getattr(saving, key)), lead=lead)


def tone_of(saved: float | None) -> Tone:
    return "plain" if not saved else "good" if saved > 0 else "bad"


def comparisons(assessment: Assessment) -> list[Block]:
    """Every baseline that gave a figure, and the first one in detail."""
    every = assessment.baselines
    compared = [saving for saving in every if saving.kwh is not None]
    if not compared:
        return []
    blocks: list[Block] = []
    for at in range(0, len(compared), _BASELINES_IN_A_TABLE):
        blocks += _side_by_side(compared[at : at + _BASELINES_IN_A_TABLE])
    blocks += [Paragraph(text, small=True) for text in _caveats(every)]
    if assessment.savings:
        blocks += [*_services(every[0]), _chart(assessment, every[0])]
    return blocks


def note_text(note: dict[str, Any]) -> Text:
    """What a comparison leaves out or assumes, or why it gives no saving."""
    match note["code"]:
        case "recovery_estimated":
            return msg(
                "The heat of {name} has no meter, and is estimated from the refrigerant side.",
                name=note["name"],
            )
        case "heating_estimated":
            return msg(
                "The heat has no meter. It is estimated from the refrigerant side, to within "
                "{share:.0%}.",
                share=note["share"],
            )
        case "cooling_estimated":
            return msg(
                "The cooling has no meter. It is estimated from the refrigerant side, to within "
                "{share:.0%}.",
                share=note["share"],
            )
        case "demand_assumed":
            return msg(
                "The use of cooling is not metered, and is taken to be even over {hours}.",
                hours=note["hours"],
            )
        case "history_too_short":
            return msg(
                "No saving is given: the history has {days} of usable data, and a model needs "
                "{needed}.",
                days=days_text(note["days"]),
                needed=days_text(note["needed"]),
            )
        case "history_poor_fit":
            return msg(
                "No saving is given: weather explains too little of the earlier use. CV(RMSE) is "
                "{share:.0%}, and the limit is {limit:.0%}.",
                share=note["share"],
                limit=note["limit"],
            )
        case "history_extrapolated":
            return msg(
                "For {days} the weather lay outside what the history saw, so the model is "
                "extrapolated.",
                days=days_text(note["days"]),
            )
        case "boiler_modelled":
            method = msg(
                "The boiler's efficiency follows each day's load by EN 15316-4-1, on the net "
                "calorific value. Its losses are not credited to the building, which overstates "
                "the saving somewhat if it stood indoors. What is not known of it is taken from "
                "the standard's tables."
            )
            return joined(method, remedy("Defaults used: {defaults}.", defaults=note["defaults"]))
        case "boiler_too_small":
            return msg(
                "For {days} the heat exceeded the boiler's output, and the rest is counted at its "
                "full-load efficiency.",
                days=days_text(note["days"]),
            )
    return _PLAIN_NOTES[note["code"]]


_PLAIN_NOTES = {
    "cooling_not_compared": msg(
        "It does not cool, so the plant's cooling and its electricity are left out of this "
        "comparison."
    ),
    "heating_not_compared": msg(
        "It does not heat, so the plant's heat is left out of this comparison."
    ),
    "boiler_left_out": msg(
        "Only the heat pump's own heat is credited. The heat and the fuel of the boiler beside it "
        "are left out of both sides."
    ),
    "history_less_boiler": msg(
        "The fuel that the boiler still burns is taken off the earlier use."
    ),
    "history_without_boiler": msg(
        "No saving is given: beside a boiler, that takes a history of its fuel and a fuel meter."
    ),
    "solar_yield": msg(
        "The yield is credited as its meter shows it: losses behind the meter are not deducted."
    ),
    "solar_net": msg("The yield is credited less the tank's losses."),
    "solar_pump_unmetered": msg("The pump's electricity has no meter, and is not deducted."),
    "demand_missing": msg("The use of cooling was not measured, so no tariff shift is credited."),
    "history_not_over": msg(
        "No saving is given: this period lies within the history itself, or before it."
    ),
    "history_no_whole_days": msg(
        "No saving is given: no day has both its electricity and its outdoor temperature."
    ),
}


def service_name(service: ServiceSaving) -> Text:
    only_stood = service.service == "heating" and service.delivered_kwh == 0
    name = MODES["standby"] if only_stood else _SERVICES[service.service]
    return joined(name, service.name, by=": ")


def _caveats(savings: Sequence[SavingInFull]) -> list[Text]:
    return [
        joined(saving.baseline, joined(*map(note_text, saving.notes)), by=": ")
        for saving in savings
        if saving.notes
    ]


def _why_nothing(assessment: Assessment) -> list[Block]:
    if not baselines_of(assessment.plant):
        advice = joined(
            msg(
                "A saving needs a baseline: the system that the site would run without this plant."
            ),
            remedy("Add one to the plant file, with your own prices:"),
        )
        return [Empty(msg("Nothing to compare with"), advice, _EXAMPLE, "prices")]
    if reason := assessment.doubt(SAVING_METERS):
        return [Banner(msg("The saving is withheld"), [reason])]
    unpaired = msg("There is no time in this period that all the meters of the comparison cover.")
    return [Empty(msg("No saving to show"), joined(*_caveats(assessment.baselines)) or unpaired)]


def _side_by_side(savings: Sequence[SavingInFull]) -> list[Block]:
    def row(label: Text, cell: Callable[[SavingInFull], Text]) -> list[Text]:
        return [label, *map(cell, savings)]

    def declared(key: str) -> list[Text]:
        return row(Saving.declared(key).label, lambda one: one.reading(key).number)

    def spread(key: str) -> list[Text]:
        return row(Saving.declared(key).label, lambda one: band(one.reading(key).number) or None)

    def priced(label: Text, amount: Callable[[SavingInFull], float]) -> list[Text]:
        return row(
            label, lambda one: None if one.money is None else money(amount(one), one.currency)
        )

    sides = [side for one in savings for side in (one.against, one.plant)]
    less_plant = msg("Less this plant's electricity")
    rows = [
        row(msg("Baseline is"), lambda one: BASES[one.basis]),
        priced(msg("Its energy would have cost"), lambda one: one.against.money or 0),
        priced(less_plant, lambda one: -(one.plant.money or 0)),
    ]
    if any(side.demand for side in sides):
        label = msg("Demand charges avoided")
        rows.append(priced(label, lambda one: (one.against.demand or 0) - (one.plant.demand or 0)))
    if any(side.fixed for side in sides) and any(one.money is not None for one in savings):
        rows += [declared("energy_money"), declared("fixed_money")]
    totals = declared("money"), declared("kwh")
    rows += [
        totals[0],
        spread("money_uncertainty"),
        row(msg("Energy it would have bought"), lambda one: one.against.reading("kwh").number),
        row(less_plant, lambda one: Number(-(one.plant.kwh or 0.0), "kWh")),
        totals[1],
        spread("kwh_uncertainty"),
        *map(declared, ("co2_kg", "primary_kwh", "coverage")),
    ]
    rows = [cells for cells in rows if not all(map(is_blank, cells[1:]))]
    note = ""
    if all(one.co2_kg is None for one in savings):
        note = msg("CO₂ is not shown, because its factors are not given for this period.")
    return [
        Table(
            "",
            row(msg("Against"), lambda one: one.baseline),
            rows,
            note=note,
            totals=tuple(at for at, cells in enumerate(rows) if cells in totals),
        )
    ]


def _services(saving: SavingInFull) -> list[Block]:
    if len(saving.services) < 2:
        return []
    rows: list[list[Text]] = [
        [
            service_name(one),
            one.reading("delivered_kwh").number,
            Number(one.baseline_fuel_kwh + one.baseline_electricity_kwh, "kWh"),
            one.reading("electricity_kwh").number,
            one.reading("money").number,
        ]
        for one in saving.services
    ]
    delivered, used, saved = (
        ServiceSaving.declared(key).label for key in ("delivered_kwh", "electricity_kwh", "money")
    )
    columns = [msg("Service"), delivered, msg("Baseline would buy"), used, saved]
    return table(msg("By service: {name}", name=saving.baseline), columns, rows)


def _chart(assessment: Assessment, saving: SavingInFull) -> Chart:
    step = chart_step(assessment)
    records = assessment.records(step)
    key, unit = ("kwh", "kWh") if saving.money is None else ("energy_money", saving.currency)
    values = [getattr(record.first_saving, key, None) for record in records.values()]
    is_partial = saving.fixed_money and saving.money is not None
    return Chart(
        msg("Saved each day: {name}", name=saving.baseline)
        if step == "day"
        else msg("Saved each month: {name}", name=saving.baseline),
        [Time(label, step) for label in records],
        [Series(Saving.declared(key).label, values, colour="saving")],
        unit,
        help=Saving.declared(key).help,
        note=msg("On energy alone, without fixed costs.") if is_partial else "",
    )


TOPIC = Topic("savings", msg("Savings"), lay_out)
