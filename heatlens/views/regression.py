"""The model of a site's earlier use: its fit, and what its terms come to in this period."""

from datetime import date

from heatlens.analysis.savings.figures import SavingInFull
from heatlens.analysis.savings.regression import FittedTerm
from heatlens.plant.times import WEEKDAYS
from heatlens.text import Number, Text, Time, exact, joined, msg
from heatlens.views.blocks import Block, Chart, Facts, Series
from heatlens.views.layout import pairs, table

_MODELS = {
    "linear": msg("linear"),
    "change-point": msg("change point"),
    "day-of-week": msg("day of week and temperature"),
}


def model_blocks(saving: SavingInFull) -> list[Block]:
    """Nothing for a baseline that is not fitted to a history."""
    if (model := saving.model) is None:
        return []
    chart = Chart(
        msg("The model of earlier use: {name}", name=saving.baseline),
        model.outdoor_c,
        [
            Series(msg("Measured"), model.kwh_per_day, "dot", "neutral"),
            Series(msg("Model"), model.fitted_kwh_per_day, "dot", "electricity"),
        ],
        msg("kWh a day"),
        msg("Outdoor temperature, °C"),
    )
    history = joined(Time(model.first_day), Time(model.last_day), by=" – ")
    statistics = Facts(
        "",
        [(msg("Model"), _MODELS[model.model]), (msg("Fitted to"), history), *pairs(model)],
        note=msg(
            "IPMVP option C. The uncertainty is that of ASHRAE Guideline 14 at 90 % confidence, "
            "corrected for autocorrelation."
        ),
    )
    keys = FittedTerm.figure_keys()
    rows = [
        [
            _term_name(term),
            *(term.reading(key).number for key in keys),
            Number(None if term.sum is None else term.sum * term.kwh_per_day, digits=1),
        ]
        for term in model.terms
    ]
    note = msg(
        "The products add up to the baseline's use, except that a day's use is never taken as "
        "below zero."
    )
    columns = ["", *(FittedTerm.declared(key).label for key in keys), "kWh"]
    return [chart, statistics, *table("", columns, rows, note=note)]


def _term_name(term: FittedTerm) -> Text:
    match term.term:
        case "constant":
            return msg("Base, kWh a day")
        case "temperature":
            return msg("Plus, for each °C of outdoor temperature")
        case "below":
            return msg("Plus, for each kelvin below {at}", at=exact(term.at_c, "°C"))
        case "above":
            return msg("Plus, for each kelvin above {at}", at=exact(term.at_c, "°C"))
    in_any_week = date.fromisocalendar(2001, 1, WEEKDAYS.index(term.term) + 1)
    return msg("Base, kWh a day: {day}", day=Time(in_any_week, "weekday"))
